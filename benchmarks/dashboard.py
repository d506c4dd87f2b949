"""The dashboard: its worker, and real Chromium with software WebGL."""

import tempfile
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.common import case, row, table, timed
from odmts_core import Scenario, load_scenario, solve
from odmts_core.model.solution import Solution
from odmts_core.planning import restore
from odmts_core.studies.pool import Pool
from odmts_core.workspace.store import Workspace

_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def _moved_hubs(workspace: Workspace, scenario: Scenario) -> list[float]:
    """What the Design page does between a change and having the new design to draw."""
    start, stops = None, scenario.city.stops

    def resolve(changed: Scenario) -> Any:
        where = {
            "city": str(workspace.city_folder(changed.city)),
            "scenario": workspace.record_of(changed).scenario,
        }
        job = pool.submit(
            where
            | {"kind": "solve", "solver": "highs", "gap": 1e-4, "time_limit": None, "start": start}
        )
        job.done.wait()
        restore(changed, Solution.model_validate(job.result))
        return job.result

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


def _until_drawn(planner: Any, control: Any, text: str) -> float:
    def act() -> None:
        control.dispatch_event("click")
        planner.page.wait_for_function("text => document.body.innerText.includes(text)", arg=text)
        planner.page.wait_for_selector("[data-test-script-state=notRunning]")
        planner.page.evaluate(_TWO_FRAMES)

    return timed(act)[0]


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
            planner, times = driver.Planner(browser), []
            for _ in range(4):
                planner.visit(f"{dashboard.url}/?scenario={unsolved.id}")
                planner.page.wait_for_timeout(5000)
                times.append(_until_drawn(planner, planner.button("Solve"), "Bus, 6 an hour"))
            row(f"Solve to drawn map on {small}", f"{median(times[1:]):.1f} s")
            planner.visit(f"{dashboard.url}/service?scenario={solved.id}")
            tabs = {
                "What riders get": "Busiest hubs",
                "Map of travel time": "min or less",
                "Explain a trip": "Direct shuttle",
                "Explain a link": "Where they end",
            }
            slowest = max(
                _until_drawn(planner, planner.page.get_by_role("tab", name=tab), text)
                for tab, text in tabs.items()
            )
            row(f"The slowest tab of the Service page on {large}", f"{slowest:.1f} s")
