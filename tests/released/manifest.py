"""Usage: manifest.py RELEASED TODAY

Rewrites a release's Cargo.toml for a crate that has no library of its own, and depends on today's.
"""

import json
import sys
import tomllib
from pathlib import Path
from typing import Any

Table = dict[str, Any]


def to_toml(value: Any) -> str:
    """Python reads TOML but does not write it. Apart from tables, JSON's values are valid TOML."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {to_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(to_toml(item) for item in value) + "]"
    return json.dumps(value)


def depend_on_today(released: Table, today: Table, folder: Path) -> Table:
    manifest = dict(released)
    del manifest["lib"]
    manifest["package"] = {**released["package"], "name": "southpaw-released"}
    manifest["workspace"] = {}
    # A release cannot answer a warning, such as that of a deprecation.
    manifest["lints"] = {"rust": {"warnings": "allow"}}

    # Naming the release's features checks that they still exist.
    features = sorted({*released["features"], *today["features"]})
    library = {"path": str(folder), "features": features}
    manifest["dependencies"] = {**released["dependencies"], released["package"]["name"]: library}

    # With today's profiles and test dependencies, Cargo reuses all that scripts/test has built.
    manifest["profile"] = today["profile"]
    manifest["dev-dependencies"] = {**released["dev-dependencies"], **today["dev-dependencies"]}
    for platform, tables in today["target"].items():
        for_tests = manifest["target"].setdefault(platform, {}).setdefault("dev-dependencies", {})
        for_tests.update(tables.get("dev-dependencies", {}))
    return manifest


def main() -> None:
    released_path, today_path = map(Path, sys.argv[1:])
    released = tomllib.loads(released_path.read_text())
    today = tomllib.loads(today_path.read_text())
    manifest = depend_on_today(released, today, today_path.resolve().parent)
    released_path.write_text("".join(f"{key} = {to_toml(value)}\n" for key, value in manifest.items()))


if __name__ == "__main__":
    main()
