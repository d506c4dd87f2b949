"""The dashboard in real Chromium, with no GPU."""

import tempfile
from importlib import import_module
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.common import case, row, table
from odmts_core import Scenario, load_scenario, route_today, solve
from odmts_core.loading import REALISTIC_DEMO
from odmts_core.workspace.store import Workspace

_DRAGS, _REST_MS = 7, 1500
_TIME_THE_DROP = """() => {
    const map = odmtsMap, before = map.drawn.split(' ')[1];
    window.times = {};
    addEventListener('pointerup', event => { times.drop = event.timeStamp }, true);
    map.afterRender = () => {
        const [kind, hubs] = map.drawn.split(' ');
        if (hubs === before || kind === 'old') return;
        // By the next frame, this one is on the screen.
        requestAnimationFrame(() => {
            times.first ??= performance.now() - times.drop;
            if (kind === 'design') times.proven ??= performance.now() - times.drop;
        });
    };
}"""
_FINISH = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _drops(planner: Any) -> tuple[float, float]:
    """Each of the busiest hubs is moved by about 1.5 km."""
    times, random = [], np.random.default_rng(0)
    planner.until_solved()
    for number in range(_DRAGS):
        planner.page.wait_for_timeout(_REST_MS)
        hub, angle = planner.rows("hubs")[number], random.uniform(0, 2 * np.pi)
        planner.map.evaluate(_TIME_THE_DROP)
        start = hub["x"], hub["y"]
        planner.drag(start, (start[0] + 0.015 * np.cos(angle), start[1] + 0.015 * np.sin(angle)))
        planner.map.wait_for_function("times.proven", polling=100)
        times.append(planner.map.evaluate("[times.first, times.proven]"))
    first, proven = np.median(times, axis=0) / 1000
    return first, proven


def _tab_seconds(planner: Any, tab: str) -> float:
    planner.tab("Export")
    planner.page.wait_for_timeout(_REST_MS)
    started = perf_counter()
    planner.page.get_by_role("tab", name=tab).dispatch_event("click")
    planner.map.evaluate(_FINISH)
    return perf_counter() - started


def main() -> None:
    driver = import_module("tests.browser.driver")
    if not driver.CHROMIUM:
        return
    cases: dict[str, Scenario | None] = {
        "The demo": load_scenario(REALISTIC_DEMO),
        "The paper's demo": load_scenario(),
    }
    if tampa := case("tampa/hubs-12"):
        cases["tampa/hubs-12, routes chosen"] = tampa.with_parameters(
            todays_routes="choose", two_way=True
        )
    cases["atlanta/tenfold"] = case("atlanta/tenfold")
    with tempfile.TemporaryDirectory() as folder:
        workspace, saved = Workspace(Path(folder)), {}
        for name, scenario in cases.items():
            if scenario:
                saved[name] = workspace.save(workspace.record_of(scenario, solve(scenario))).id
                if scenario.city.timetable:
                    route_today(scenario)
        with driver.Dashboard(folder) as dashboard, driver.chromium() as browser:
            planner = driver.Planner(browser)
            table("From dropping a hub", "To a new network drawn", "To the proven one drawn")
            for name in list(saved)[:3]:
                planner.visit(f"{dashboard.url}/?scenario={saved[name]}")
                row(name, *(f"{seconds:.2f} s" for seconds in _drops(planner)))
            table("Opening a Service tab with a map", "Median", "Slowest")
            for name in list(saved)[-2:]:
                planner.visit(f"{dashboard.url}/service?scenario={saved[name]}")
                tabs = ["Routes and fleet", "Explain a trip", "Explain a link"]
                tabs += (
                    ["Against today", "Today's routes"]
                    if "tampa" in name
                    else ["Map of travel time"]
                )
                times = {tab: _tab_seconds(planner, tab) for tab in tabs}
                slowest = max(times, key=times.__getitem__)
                row(name, f"{median(times.values()):.1f} s", f"{times[slowest]:.1f} s ({slowest})")
