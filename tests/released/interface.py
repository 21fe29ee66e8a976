"""Usage: interface.py record BINARY FILE | check BINARY FILE...

Lists all that a script can rely on in the command, one fact to a line: commands, flags, demos, controls,
their values, and the keys of each JSON output. `record` saves the list, and `check` fails if a saved
line does not hold. It needs lavapipe and a display.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RANGE = re.compile(r"(?P<control>.*) takes a (?P<whole>whole )?number from (?P<low>\S+) to (?P<high>\S+)")
USAGE_ERROR = 2


class Binary:
    """The command, run in a folder of its own."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path = path.resolve()
        self.folder = folder

    def run(self, line: str, exit_code: int = 0) -> subprocess.CompletedProcess[str]:
        environment = {**os.environ, "XDG_CACHE_HOME": str(self.folder), "SOUTHPAW_GPU": "lavapipe"}
        environment.pop("WAYLAND_DISPLAY", None)
        command = [str(self.path), *line.split()]
        result = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, timeout=120
        )
        if result.returncode != exit_code:
            sys.exit(f"error: `southpaw {line}` exited with {result.returncode}\n{result.stderr}")
        return result

    def json(self, line: str) -> Any:
        return json.loads(self.run(line).stdout)

    def advice(self, line: str, pattern: str) -> str:
        """Makes a usage error, and returns the part of its message that says what is valid."""
        message = self.run(f"{line} --output unused.png", USAGE_ERROR).stderr
        found = re.search(pattern, message)
        if not found:
            sys.exit(f"error: `southpaw {line}` does not say what is valid\n{message}")
        return found[1]


def flags(binary: Binary, command: str = "") -> Iterator[str]:
    """The flags of a command and of those below it, with the values that its help names."""
    text = binary.run(f"{command} -h").stdout
    name = f"southpaw {command}".strip()
    yield f"command {name}"

    # An entry starts with a flag or a positional argument, and its description may take more lines.
    for entry in re.split(r"\n(?= {2,6}[-<\[])", text)[1:]:
        heading = re.split(r"\s{2,}|\n", entry.strip())[0]
        spellings = re.findall(r"(?:^| )(--?\w[\w-]*)", heading) or re.findall(r"\w+", heading)[:1]
        listed = re.search(r"\[possible values: ([^\]]*)\]", entry)
        # In a placeholder such as <COLOR|transparent>, a word in lower case is a value.
        values = re.findall(r"(?<=[<|])[a-z][a-z0-9]*(?=[|>])", heading)
        values += listed[1].replace(",", " ").split() if listed else []
        yield from (f"flag {name} {spelling}" for spelling in spellings)
        yield from (f"flag {name} {spellings[-1]} takes {value}" for value in values)

    section = re.search(r"^Commands:\n((?:  .*\n)+)", text, re.MULTILINE)
    for below in re.findall(r"^  (\S+)", section[1] if section else "", re.MULTILINE):
        if below != "help":
            yield from flags(binary, f"{command} {below}".strip())


def control_values(binary: Binary, command: str, control: str) -> list[str]:
    """A control's values, or its range in words."""
    valid = binary.advice(f"{command} --set {control}=?", r"(?:it takes|the model has) (.*)")
    if valid == "none":
        return ["a name from the model"]
    if valid == "on or off":
        return ["on", "off"]
    return valid.removeprefix("one of: ").split(", ")


def controls(binary: Binary) -> Iterator[str]:
    for name in binary.advice("--set ?=?", r"the controls are: (.*)").split(", "):
        yield from (f"control viewer {name} takes {value}" for value in control_values(binary, "", name))

    for demo in binary.json("demo --json"):
        command = f"demo {demo['name']}"
        yield command
        for control in demo["controls"]:
            values = control.get("values") or control_values(binary, command, control["name"])
            yield from (f"control {command} {control['name']} takes {value}" for value in values)


def key_paths(value: Any, path: str = "") -> Iterator[str]:
    """The path of every key, as jq writes it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")


def json_keys(binary: Binary) -> Iterator[str]:
    # A frame's GPU times arrive some frames later.
    report = "--size 64x64 --frames 5 --report -"
    trace = "trace --vertex 0,1,0 --vertex 1,0,0 --vertex -1,0,0 --eye 0,0,-5 --size 64x64 --json"
    outputs = {
        "report-offscreen": binary.json(f"{report} --output picture.png --trace-file timelines.json"),
        "report-window": binary.json(f"demo triangle {report}"),
        "trace-file": json.loads((binary.folder / "timelines.json").read_text()),
        "demo": binary.json("demo --json"),
        "trace": binary.json(trace),
        "trace-verify": binary.json(f"{trace} --verify"),
        "info": binary.json("info --json"),
    }
    for name, output in outputs.items():
        yield from (f"json {name} {path}" for path in key_paths(output))


def interface(path: Path) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        binary = Binary(path, Path(folder))
        return {*flags(binary), *controls(binary), *json_keys(binary)}


def contains(wide: re.Match[str], narrow: re.Match[str]) -> bool:
    """Whether a control that takes the range `wide` takes every number of the range `narrow`."""
    if wide["control"] != narrow["control"] or (wide["whole"] and not narrow["whole"]):
        return False
    return float(wide["low"]) <= float(narrow["low"]) and float(narrow["high"]) <= float(wide["high"])


def still_holds(line: str, today: set[str]) -> bool:
    released_range = RANGE.fullmatch(line)
    if not released_range:
        return line in today
    return any(contains(found, released_range) for found in map(RANGE.fullmatch, today) if found)


def check(today: set[str], releases: list[Path]) -> None:
    lost = []
    for release in releases:
        lines = release.read_text().splitlines()
        lost += [f"  {release.stem}: {line}" for line in lines if not still_holds(line, today)]
    if lost:
        sys.exit("error: these were released, and today's command lacks them:\n" + "\n".join(lost))
    print(f"Today's command has all of: {', '.join(release.stem for release in releases)}")


def main() -> None:
    match sys.argv[1:]:
        case ["record", binary, file]:
            Path(file).write_text("".join(f"{line}\n" for line in sorted(interface(Path(binary)))))
        case ["check", binary, *files] if files:
            check(interface(Path(binary)), [Path(file) for file in files])
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
