"""Steps through a captured shader with RenderDoc's own module, for `shader_debugging.rs` to assert on.

Usage: step_through.py CAPTURE.rdc NAME SUMMARY.json

It finds the first draw that has a vertex or pixel shader of this name, and debugs that draw's first vertex, or the
pixel at (0, 0).
"""

from __future__ import annotations

import sys

import renderdoc as rd
from replay import draws, summarise

# Tells RenderDoc to choose the sample and the primitive itself.
ANY = 0xFFFFFFFF


def step_through(
    replay: rd.ReplayController, shader: rd.ShaderReflection, trace: rd.ShaderDebugTrace
) -> dict[str, object]:
    """The lines of source that ran, the functions that were on the stack, and the variables that could be seen."""
    files = [file.contents.splitlines() for file in shader.debugInfo.files]
    places = list(trace.instInfo)
    lines: set[str] = set()
    calls: set[str] = set()
    variables: set[str] = set()
    while states := replay.ContinueDebug(trace.debugger):
        for state in states:
            calls.update(state.callstack)
            # An instruction that has no entry of its own shares the one before it.
            for place in [it for it in places if it.instruction <= state.nextInstruction][-1:]:
                variables.update(variable.name for variable in place.sourceVars)
                if place.lineInfo.fileIndex >= 0:
                    line = place.lineInfo.lineStart
                    lines.update(text.strip() for text in files[place.lineInfo.fileIndex][line - 1 : line])
    return {
        "lines": sorted(lines),
        "calls": sorted(calls),
        "variables": sorted(variables),
        "flags": " ".join(flag.value for flag in shader.debugInfo.compileFlags.flags),
    }


def describe(replay: rd.ReplayController, name: str) -> dict[str, object]:
    names = {resource.resourceId: resource.name for resource in replay.GetResources()}
    for action, _ in draws(replay.GetRootActions(), []):
        replay.SetFrameEvent(action.eventId, False)
        state = replay.GetVulkanPipelineState()
        vertex, pixel = state.vertexShader, state.fragmentShader
        if names.get(vertex.resourceId) == name:
            return step_through(replay, vertex.reflection, replay.DebugVertex(0, 0, 0, 0))
        if names.get(pixel.resourceId) == name:
            return step_through(replay, pixel.reflection, replay.DebugPixel(0, 0, ANY, ANY))
    raise SystemExit(f"no draw has a shader called {name}, among {sorted(names.values())}")


def main(capture: str, name: str, summary: str) -> None:
    summarise(capture, summary, lambda replay: describe(replay, name))


if __name__ == "__main__":
    main(*sys.argv[1:])
