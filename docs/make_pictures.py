"""Takes the manual's pictures, and the README's animation, from the demos in real Chromium."""

import io
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

HERE = Path(__file__).parent
_DRAGS = (("Roswell", (-84.39, 33.985)), ("Morrow", (-84.3, 33.63)))


def _shot(planner: Any) -> Image.Image:
    return Image.open(io.BytesIO(planner.page.screenshot())).convert("RGB")


def _keep(planner: Any, name: str) -> None:
    planner.page.wait_for_timeout(1500)
    _shot(planner).quantize(256, Image.Quantize.FASTOCTREE).save(
        HERE / f"{name}.png", optimize=True
    )


def _animate(planner: Any) -> None:
    mouse, frames, times = planner.page.mouse, [_shot(planner)], [1200]
    for name, place in _DRAGS:
        hub = next(each for each in planner.rows("hubs") if each["t"] == name)
        start, end = planner.on_map(hub["x"], hub["y"]), planner.on_map(*place)
        mouse.move(*start)
        mouse.down()
        for point in np.linspace(start, end, 12)[1:]:
            mouse.move(*point)
            frames.append(_shot(planner))
            times.append(70)
        mouse.up()
        planner.solve()
        frames.append(_shot(planner))
        times.append(2000)
    colours = frames[-1].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=colours, dither=Image.Dither.NONE) for each in frames)
    first.save(HERE / "drag.gif", save_all=True, append_images=rest, duration=times, loop=0)


def main() -> None:
    driver = import_module("tests.browser.driver")
    with (
        tempfile.TemporaryDirectory() as folder,
        driver.Dashboard(folder) as dashboard,
        driver.chromium() as browser,
    ):
        planner = driver.Planner(browser)
        planner.page.set_viewport_size({"width": 1280, "height": 760})
        planner.visit(dashboard.url)
        planner.sees("vs today")
        planner.press("Drop")
        planner.solve()
        _animate(planner)
        planner.page.set_viewport_size({"width": 1400, "height": 900})
        planner.visit(dashboard.url)
        planner.solve()
        _keep(planner, "design")
        planner.go_to("Service")
        _keep(planner, "service")
        planner.tab("Simulation")
        planner.press("Simulate")
        planner.map.locator("#clock").wait_for()
        _keep(planner, "simulation")
        planner.go_to("Explore")
        planner.fill("Legs per trip (K)", "2, 3")
        planner.press("Run sweep")
        planner.sees("8 of 8 points solved")
        _keep(planner, "explore")


if __name__ == "__main__":
    main()
