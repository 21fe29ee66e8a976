"""F3D's side of the viewer benchmarks, at its default settings: no shadows and no MSAA.

f3d_peer.py MODEL OUT.png   saves one picture
f3d_peer.py MODEL           prints its camera, then draws and reads back a frame for each line of
                            input, and prints the seconds that took
"""

import sys
import time

import f3d


def serve_frames(window: f3d.Window) -> None:
    window.render()
    camera = window.camera
    print(*camera.position, *camera.focal_point, camera.view_angle, flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        window.render_to_image()
        print(time.perf_counter() - start, flush=True)


def main(model: str, output: str | None = None) -> None:
    f3d.Log.set_verbose_level(f3d.Log.VerboseLevel.ERROR)
    engine = f3d.Engine.create(offscreen=True)
    engine.window.size = (1280, 720)
    engine.scene.add(model)
    if output is None:
        serve_frames(engine.window)
    else:
        engine.window.render_to_image().save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
