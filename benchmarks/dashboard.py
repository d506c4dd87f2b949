"""The dashboard: its worker, and real Chromium with software WebGL."""

import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

from benchmarks.common import case, row, table, timed
from odmts_core import Scenario, load_scenario, solve
from odmts_core.jobs.pool import Pool
from odmts_core.jobs.task import Order
from odmts_core.model.solution import Solution
from odmts_core.planning import restore
from odmts_core.studies.tasks import Solve
from odmts_core.workspace.store import Workspace

_REST_MS = 15_000
"""Long enough for software WebGL to finish the page before."""
_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _moved_hubs(workspace: Workspace, scenario: Scenario) -> list[float]:
    """What the Design page does between a change and having the new design to draw."""
    start: Solution | None = None
    stops = scenario.city.stops

    def resolve(changed: Scenario) -> Solution:
        order = Order(Solve("highs", start=start), changed)
        job = pool.submit(order, workspace.city_folder(changed.city))
        job.done.wait()
        assert job.reply.answer
        restore(changed, job.reply.answer)
        return job.reply.answer

    with Pool(1) as pool:
        start, times = resolve(scenario), []
        for hub in scenario.hubs:
            nearby = stops["stop_id"].iloc[scenario.city.row_of(str(hub)) + 40]
            times.append(
                timed(
                    resolve,
                    scenario.with_hubs(nearby if each == hub else each for each in scenario.hubs),
                )[0]
            )
    return times


def _until_drawn(
    planner: Any, arrivals: list[float], control: Any, text: str
) -> tuple[float, float]:
    """Seconds until the server's answer has arrived, and until it is drawn."""
    page = planner.page
    page.wait_for_timeout(_REST_MS)
    started = perf_counter()
    control.dispatch_event("click")
    page.wait_for_function("text => document.body.innerText.includes(text)", arg=text)
    page.wait_for_selector("[data-test-script-state=notRunning]")
    if control.get_attribute("role") == "tab":
        # A new map begins to draw a moment after the page is done.
        page.wait_for_timeout(300)
    page.evaluate(_TWO_FRAMES)
    return arrivals[-1] - started, perf_counter() - started


def _note_arrivals(page: Any) -> list[float]:
    """When each map or chart comes from the server."""
    arrivals: list[float] = []

    def note(frame: bytes) -> None:
        if len(frame) > 2000:
            arrivals.append(perf_counter())

    page.on("websocket", lambda socket: socket.on("framereceived", note))
    return arrivals


def _row(label: str, times: list[tuple[float, float]], of_all: Callable[..., float]) -> None:
    answered, drawn = map(of_all, zip(*times, strict=True))
    row(label, f"answered in {answered:.1f} s, drawn in {drawn:.1f} s")


def main() -> None:
    driver = import_module("tests.browser.driver")
    paper, tenfold = (case(f"atlanta/{name}") or load_scenario() for name in ("paper", "tenfold"))
    small, large = ("paper", "tenfold") if case("atlanta/paper") else ("demo", "demo")
    table("In the dashboard", "Time")
    with tempfile.TemporaryDirectory() as name:
        workspace = Workspace(Path(name))
        times = _moved_hubs(workspace, paper)
        row(
            f"Each hub of {small} moved in turn, to a design ready to draw",
            f"median {median(times):.2f} s, longest {max(times):.2f} s",
        )
        if not driver.CHROMIUM:
            return
        unsolved, solved = (
            workspace.save(workspace.record_of(paper)),
            workspace.save(workspace.record_of(tenfold, solve(tenfold))),
        )
        with driver.Dashboard(name) as dashboard, driver.chromium() as browser:
            planner, solves = driver.Planner(browser), []
            arrivals = _note_arrivals(planner.page)
            for _ in range(5):
                planner.visit(f"{dashboard.url}/?scenario={unsolved.id}")
                solves.append(
                    _until_drawn(planner, arrivals, planner.button("Solve"), "Bus, 6 an hour")
                )
            _row(f"Solve on {small}, in a newly opened page", solves, median)
            again = []
            for legs in "23232":
                planner.press(legs)
                again.append(_until_drawn(planner, arrivals, planner.button("Solve"), "Optimal"))
            _row("Solve again, with another K", again, median)
            planner.visit(f"{dashboard.url}/service?scenario={solved.id}")
            tabs = {
                "What riders get": "Busiest hubs",
                "Map of travel time": "min or less",
                "Explain a trip": "Direct shuttle",
                "Explain a link": "Where they end",
            }
            opened = [
                _until_drawn(planner, arrivals, planner.page.get_by_role("tab", name=tab), text)
                for tab, text in tabs.items()
            ]
            _row(f"Opening the slowest tab of the Service page on {large}", opened, max)
            planner.tab("Map of travel time")
            views = {"Time gained against no buses": "No change", "Travel time": "min or less"}
            switched = [
                _until_drawn(planner, arrivals, planner.button(view), text)
                for view, text in views.items()
            ]
            _row("Changing what its map shows", switched, max)
