"""Usage: run.py COMMIT FOLDER

Builds and runs the examples and the `gpu` and `render` tests of a release, which is unpacked in FOLDER.

Cargo would build the library afresh for a crate in another folder, which takes minutes. So this calls rustc itself,
with the libraries that today's tests were linked with.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

# The modules of tests/suite that test `gpu` and `render`, under the names of any release, and what they share.
TEST_MODULES = ["gpu", "hlsl", "render", "renderer", "light", "scene", "support"]
# These read the library's source, and do not call it.
SOURCE_TESTS = "gpu::source::"


@dataclass
class Today:
    """What Cargo has built from the working tree."""

    link_arguments: list[str]
    command: str


def output_of(*command: str | Path, folder: Path | None = None) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_today() -> Today:
    cargo = ["--locked", "--all-features"]
    tree = output_of("cargo", "tree", *cargo, "--depth=1", "--edges=normal,dev", "--prefix=none")
    # A line reads "ash v0.38.0", and a package's ID ends with "#ash@0.38.0".
    direct = tuple(f"#{name}@{version[1:]}" for name, version, *_ in map(str.split, tree.splitlines()))

    # scripts/test has built exactly this.
    messages = output_of("cargo", "test", *cargo, "--no-run", "--test=suite", "--message-format=json-render-diagnostics")
    libraries: dict[str, str] = {}
    search_paths: set[str] = set()
    command = ""
    for message in map(json.loads, messages.splitlines()):
        search_paths.update(message.get("linked_paths", []))
        if message["reason"] != "compiler-artifact":
            continue
        name = message["target"]["name"].replace("-", "_")
        if message["target"]["kind"] == ["bin"]:
            command = message["executable"]
        for file in map(Path, message["filenames"]):
            if file.suffix in (".rlib", ".so"):
                search_paths.add(f"dependency={file.parent}")
            if file.suffix == ".rlib" and (name == "southpaw" or message["package_id"].endswith(direct)):
                libraries[name] = str(file)

    arguments = [f"--extern={name}={file}" for name, file in libraries.items()]
    return Today(arguments + [f"-L{path}" for path in sorted(search_paths)], command)


def compile_program(today: Today, source: Path, *arguments: str) -> Path:
    program = source.with_suffix(".bin")
    # A release cannot answer a warning, such as that of a deprecation.
    rustc = ["rustc", "--edition=2024", "--cap-lints=allow", "-Cstrip=debuginfo", *today.link_arguments]
    subprocess.run([*rustc, *arguments, source, "-o", program], check=True)
    return program


def provide_shaders(today: Today, release: Path) -> None:
    """Fills the folder that `shader!` reads: with the release's SPIR-V, and by its README's build script."""
    shutil.copytree(release / "shaders/spirv", os.environ["OUT_DIR"])
    script = release / "readme_build.rs"
    if script.exists():
        told = output_of(compile_program(today, script), folder=release)
        if "cargo::error" in told:
            sys.exit(told)


def run_examples(today: Today, release: Path) -> list[str]:
    """Links the examples into one program, since linking is slow. Gives the names of those that fail."""
    # raw_triangle calls ash alone.
    examples = sorted(path for path in release.glob("examples/*.rs") if path.stem != "raw_triangle")
    modules = arms = ""
    for example in examples:
        # `main` is private to its module, so each example gains a public way to call it.
        with example.open("a") as file:
            file.write("pub fn run_main() -> std::process::ExitCode { std::process::Termination::report(main()) }\n")
        modules += f'#[path = "examples/{example.name}"] mod {example.stem};\n'
        arms += f'"{example.stem}" => {example.stem}::run_main(),\n'
    source = release / "all_examples.rs"
    choice = 'match std::env::var("EXAMPLE").unwrap().as_str()'
    source.write_text(f"{modules}fn main() -> std::process::ExitCode {{ {choice} {{ {arms} _ => panic!() }} }}")
    program = compile_program(today, source)

    failed = []
    for example in examples:
        print(f"example {example.stem}", flush=True)
        picture = release / f"{example.stem}.png"
        arguments = ["--validate", "--size=320x180", "--frames=3", f"--output={picture}"]
        environment = {**os.environ, "EXAMPLE": example.stem, "SOUTHPAW_GPU": "lavapipe"}
        if subprocess.run([program, *arguments], cwd=release, env=environment, check=False).returncode != 0:
            failed.append(f"the example {example.stem}")
    return failed


def run_tests(today: Today, release: Path, corrected: Iterable[str]) -> list[str]:
    """Runs the tests but for those of corrected results. Gives what went wrong."""
    suite = release / "tests/suite"
    modules = [name for name in TEST_MODULES if (suite / name).is_dir() or (suite / f"{name}.rs").exists()]
    source = suite / "library_tests.rs"
    source.write_text("".join(f"mod {name};\n" for name in modules))
    features = tomllib.loads((release / "Cargo.toml").read_text())["features"]
    program = compile_program(today, source, "--test", *(f'--cfg=feature="{name}"' for name in features))

    tests = [line.removesuffix(": test") for line in output_of(program, "--list", "--format=terse").splitlines()]
    failed = [f"corrected.toml, as there is no test {name}" for name in corrected if name not in tests]
    chosen = [name for name in tests if name not in corrected and not name.startswith(SOURCE_TESTS)]
    if subprocess.run([program, "--exact", *chosen], cwd=release, check=False).returncode != 0:
        failed.append("the tests above")
    return failed


def main() -> None:
    commit, folder = sys.argv[1:]
    release = Path(folder).resolve()
    corrected = tomllib.loads(Path(__file__).with_name("corrected.toml").read_text()).get(commit, {})
    today = build_today()
    # Cargo would have set these.
    os.environ.update(
        OUT_DIR=str(release / "out"),
        CARGO_MANIFEST_DIR=str(release),
        CARGO_TARGET_TMPDIR=str(release),
        CARGO_BIN_EXE_southpaw=today.command,
        XDG_CACHE_HOME=str(release / "cache"),
    )
    provide_shaders(today, release)
    failed = run_examples(today, release) + run_tests(today, release, corrected)
    if failed:
        sys.exit("Failed: " + ", ".join(failed))


if __name__ == "__main__":
    main()
