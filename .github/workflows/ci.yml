name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: scripts/${{ matrix.script }}
    runs-on: ubuntu-latest
    # The minimum Rust version, on Debian 12, whose packages hold both software drivers.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        script: [test, check-released, check-platforms, check-install]
    steps:
      - uses: actions/checkout@v4
        with:
          # `cargo install --git` cannot fetch from a shallow clone, and check-released reads old commits.
          fetch-depth: 0
      # The checkout belongs to the runner's user, and the container runs as root.
      - run: git config --global --add safe.directory '*'
      - run: scripts/${{ matrix.script }}
