"""A simulation as users get it, and whether it still belongs to a design."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, counted
from odmts_core.model.parameters import stored_values
from odmts_core.model.solution import solution_of
from odmts_core.readers.stored.city_folder import FORMAT
from odmts_core.simulation.results import (
    FIGURES,
    figures_of,
    planned_figures,
    tables_of,
    todays_figures,
)
from odmts_core.simulation.runs import Run, Stage
from odmts_core.simulation.sizing import curve_sizes, size_fleet

Figures = dict[str, float]
_ON_THE_CURVE = (
    "shuttles",
    "on_time_percent",
    "mean_shuttle_wait_minutes",
    "p90_shuttle_wait_minutes",
    "mean_travel_minutes",
    "operating_cost",
)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    summary: dict[str, Any]
    """As in simulation.json."""
    _run: Run

    @property
    def rides(self) -> pd.DataFrame:
        """As in rides.csv."""
        return self._run.rides

    @property
    def design(self) -> Design:
        """With this simulation, which is then saved and reported with it."""
        return replace(self._run.stage.design, simulation=self.summary)


def fingerprint(design: Design) -> str:
    choices = solution_of(design).model_dump(include={"bus_links", "kept_routes"})
    facts = [stored_values(design.scenario.parameters), choices, f"{design.objective:.7g}"]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def current_summary(design: Design) -> dict[str, Any] | None:
    """None if it has none, or only a stale one."""
    summary = design.simulation
    return summary if summary and summary.get("design") == fingerprint(design) else None


def _point(run: Run) -> Figures:
    figures = figures_of(run)
    return {key: figures[key] for key in _ON_THE_CURVE}


def curve_around(run: Run) -> list[Figures]:
    sizes = sorted([run.shuttles, *curve_sizes(run.shuttles)])
    return [
        _point(run if size == run.shuttles else run.stage.run(size, run.seed)) for size in sizes
    ]


def first_run(
    design: Design, shuttles: int | None, seed: int, tell: Callable[[str], None]
) -> tuple[Run, list[Figures]]:
    """With the curve of fleets, if the fleet is sized. `tell` may raise, to stop."""
    if seed < 0:
        raise InputError(f"The seed cannot be {seed}. Give a whole number, 0 or more.")
    stage, curve = Stage(design), dict[int, Figures]()

    def note(run: Run) -> None:
        curve[run.shuttles] = _point(run)
        tell(f"{run.shuttles:,} shuttles are {run.on_time_percent:.1f}% on time")

    if shuttles is not None:
        return stage.run(shuttles, seed), []
    run = size_fleet(stage, seed, note)
    for size in curve_sizes(run.shuttles):
        if all(abs(size - known) > 0.05 * size for known in curve):
            note(other := stage.run(size, seed))
            if (
                other.on_time_percent >= design.scenario.parameters.on_time_percent
                and size < run.shuttles
            ):
                run = other
    return run, [curve[size] for size in sorted(curve)]


def simulation_of(
    run: Run, curve: Sequence[Figures] = (), others: Sequence[Figures] = ()
) -> Simulation:
    """`others` are of the following seeds, with the same fleet."""
    design, own = run.stage.design, figures_of(run)
    values = {
        key: [each[key] for each in (own, *others) if key in each] for key in FIGURES if key in own
    }
    summary = {
        "format": FORMAT,
        "design": fingerprint(design),
        **own,
        "seconds": run.seconds,
        "seeds": list(range(run.seed, run.seed + 1 + len(others))),
        "ranges": {key: [min(each), max(each)] for key, each in values.items() if others},
        "plan": planned_figures(design),
        "today": todays_figures(design),
        "fleet_curve": list(curve),
        **tables_of(run),
    }
    return Simulation(summary, run)


def remarks(summary: dict[str, Any], design: Design) -> list[str]:
    """What went wrong in it, in the planner's words."""
    target, said = design.scenario.parameters.on_time_percent, []
    if summary["on_time_percent"] < target:
        cause = " No fleet that was tried does better: allow a longer wait." * bool(
            summary["fleet_curve"]
        )
        said.append(
            f"Only {summary['on_time_percent']:.1f}% of shuttle rides are on time, against a target"
            f" of {target:g}%.{cause}"
        )
    crowded = [each for each in summary["bus_loads"] if each["left_behind"]]
    said += [
        f"{link['name']} leaves {counted(link['left_behind'], 'rider')} behind."
        f" {link['per_hour_needed']} buses an hour would carry them."
        for link in [each for each in crowded if not each["route_id"]][:8]
    ]
    if routes := [
        f"{each['name']} ({each['left_behind']:,})" for each in crowded if each["route_id"]
    ]:
        others = f", and {len(routes) - 8} more" * (len(routes) > 8)
        said.append(
            f"Riders are left behind on {counted(len(routes), 'kept route')}, which would need"
            f" more trips than today: {', '.join(routes[:8])}{others}."
        )
    return said
