"""A browser with no WebGL, and a Mac's keyboard."""

import io

import numpy as np
from PIL import Image
from pytest import approx

from odmts_core.workspace.store import Workspace
from tests.cities import east

NO_WEBGL = """
const canvas = HTMLCanvasElement.prototype, contextOf = canvas.getContext;
canvas.getContext = function (kind, ...rest) {
    return kind.includes('webgl') ? null : contextOf.call(this, kind, ...rest);
};
"""


def test_the_map_is_drawn_moved_and_edited_without_webgl(planner, dashboard, tiny):
    workspace = Workspace(dashboard.workspace)
    planner.page.add_init_script(NO_WEBGL)
    planner.visit(f"{dashboard.url}/?scenario={workspace.save(workspace.record_of(tiny)).id}")
    planner.until_solved()
    planner.settle()

    def darkest_near(miles):
        x, y = planner.on_map(east(miles), 0)
        shot = planner.page.screenshot(clip={"x": x - 3, "y": y - 10, "width": 6, "height": 20})
        return np.asarray(Image.open(io.BytesIO(shot)).convert("L")).min()

    assert darkest_near(5) < 180, "the bus link"
    credit = "map => (odmtsMap.args.shows_basemap = true, odmtsMap.credit())"
    assert "no WebGL" in planner.map.evaluate(credit)
    assert planner.map.evaluate("odmtsMap.args.shows_basemap = false") is False

    x, y = planner.on_map(east(7), 0)
    planner.page.mouse.move(x, y + 80)
    planner.page.mouse.down()
    planner.page.mouse.move(x + 20, y + 50, steps=3)
    planner.page.mouse.up()
    assert planner.on_map(east(7), 0) == approx((x + 20, y - 30), abs=1.5)
    west = planner.on_map(east(2), 0)[0]
    planner.page.mouse.wheel(0, 100)
    planner.map.wait_for_function(
        "at => odmtsMap.toScreen(at[0], 0)[0] > at[1]",
        arg=[east(2), west - planner.map_element.bounding_box()["x"] + 20],
    )
    assert planner.on_map(east(7), 0)[0] == approx(x + 20, abs=1.5)

    planner.click_map(east(2), 0)
    planner.page.keyboard.press("Backspace")
    planner.map.wait_for_function("odmtsMap.rowsOf('hubs').length === 1")
    planner.until_solved()
    assert [hub["t"] for hub in planner.rows("hubs")] == ["East hub"]
