"""Simulates a design, and corrects a plan's shuttle assumptions until the two agree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from odmts_core.jobs.runners import run_all
from odmts_core.jobs.task import Context, Order, Stage, Task
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, NoDesignError, counted
from odmts_core.model.parameters import Parameters, range_of
from odmts_core.model.progress import FIT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution, solution_of
from odmts_core.planning import Solver, backend_named, restore, solve
from odmts_core.simulation import runs as running
from odmts_core.simulation.outcome import (
    Figures,
    Simulation,
    curve_around,
    first_run,
    simulation_of,
)
from odmts_core.simulation.results import crowding_of, figures_of
from odmts_core.simulation.sizing import size_fleet

AGREEMENT, MOST_ROUNDS, MOST_SEEDS = 0.025, 12, 100
ASSUMPTIONS = {
    "shuttle_wait_minutes": "mean_shuttle_wait_minutes",
    "shuttle_detour": "shuttle_detour",
    "shuttle_occupancy": "shuttle_occupancy",
    "shuttle_empty_percent": "shuttle_empty_percent",
}
"""Each with the figure that measures it."""
_CROWDING_PACE = 0.3
_COMPARED = ("mean_travel_minutes", "operating_cost")


def _teller(
    on_progress: Callable[[str], None] | None, cancelled: Callable[[], bool] | None
) -> Callable[[str], None]:
    def tell(text: str) -> None:
        if cancelled and cancelled():
            raise NoDesignError("Cancelled before the simulation was done.")
        if on_progress:
            on_progress(text)

    return tell


@dataclass(frozen=True)
class RunSeed(Task[Figures]):
    solution: Solution
    shuttles: int
    seed: int

    def run(self, scenario: Scenario, context: Context) -> Figures:
        return figures_of(
            running.Stage(restore(scenario, self.solution)).run(self.shuttles, self.seed)
        )


def simulate(
    design: Design,
    *,
    shuttles: int | None = None,
    seed: int = 0,
    seeds: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Simulation:
    """Runs the design's period rider by rider. Without `shuttles` it sizes the fleet.

    With several `seeds`, the further ones give each figure a range. They run as jobs on this
    machine's cores, or on the Dask `scheduler`'s cluster.
    """
    if not 1 <= seeds <= MOST_SEEDS:
        raise InputError(f"The number of seeds cannot be {seeds}. Give 1 to {MOST_SEEDS}.")
    tell, others = _teller(on_progress, cancelled), []
    run, curve = first_run(design, shuttles, seed, tell)
    orders = {
        each: Order(RunSeed(solution_of(design), run.shuttles, each), design.scenario)
        for each in range(seed + 1, seed + seeds)
    }
    for _, reply in run_all(design.scenario.city, orders, cancelled or (lambda: False), scheduler):
        if reply.answer is None:
            raise NoDesignError(reply.error or "A seed's run was cancelled.")
        others.append(reply.answer)
        tell(f"{len(others) + 1} of {seeds} seeds")
    tell("Summing up")
    return simulation_of(run, curve, others)


class Calibration(NamedTuple):
    design: Design
    """Its scenario has the corrected assumptions."""
    simulation: Simulation
    rounds: pd.DataFrame
    agrees: bool


def _corrected(parameters: Parameters, measured: Figures, pace: float) -> dict[str, float]:
    empty = min(90.0, max(0.0, measured["shuttle_empty_percent"]))
    # What the empty running cannot hold goes into the occupancy, so that the cost is kept.
    occupancy = (
        measured["shuttle_occupancy"] * (100 - measured["shuttle_empty_percent"]) / (100 - empty)
    )
    measured, values = (
        measured | {"shuttle_empty_percent": empty, "shuttle_occupancy": occupancy},
        {},
    )
    for name, figure in ASSUMPTIONS.items():
        low, high = range_of(name) or (0, 0)
        value = getattr(parameters, name) + pace * (measured[figure] - getattr(parameters, name))
        values[name] = round(min(high, max(low, value)), 3)
    return values


def _with_crowding(scenario: Scenario, measured: dict[str, float]) -> Scenario:
    """In small steps, as a route empties at once if it is charged its whole queue."""
    minutes = dict(scenario.crowding_minutes)
    for id_, lost in measured.items():
        minutes[id_] = round(
            min(1440, minutes.get(id_, 0) + _CROWDING_PACE * (lost - minutes.get(id_, 0))), 1
        )
    return replace(
        scenario, crowding_minutes=tuple(each for each in minutes.items() if each[1] >= 0.5)
    )


def calibrate(
    scenario: Scenario,
    *,
    solver: Solver = "auto",
    gap: float = FIT_GAP,
    time_limit: float | None = None,
    seed: int = 0,
    on_round: Callable[[dict[str, float]], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Calibration:
    """Solves, simulates, corrects the shuttle assumptions, and repeats.

    Kept routes whose buses are full get `crowding_minutes` as well.
    It ends once the plan's mean travel time and operating cost are within 2.5% of the simulation's.
    If they never are, the round that came nearest is given.
    """
    rounds, tell = list[dict[str, float]](), _teller(None, cancelled)
    design, fleet, best = None, None, None
    while len(rounds) < MOST_ROUNDS:
        design = solve(
            scenario,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            start=design,
            cancelled=cancelled,
        )
        run = size_fleet(running.Stage(design), seed, lambda _: tell(""), fleet)
        measured, fleet = figures_of(run), run.shuttles
        error = max(
            abs(design.indicators[key] - measured[key]) / (measured[key] or 1) for key in _COMPARED
        )
        rounds.append(
            {
                "round": len(rounds) + 1,
                **{name: getattr(scenario.parameters, name) for name in ASSUMPTIONS},
            }
            | {f"planned_{key}": design.indicators[key] for key in _COMPARED}
            | {key: measured[key] for key in (*_COMPARED, "shuttles")}
            | {"difference": error}
        )
        if on_round:
            on_round(rounds[-1])
        # The first round's assumptions were not measured, however well they happen to do.
        is_measured = len(rounds) > 1 or not measured["shuttle_rides"]
        if best is None or len(rounds) == 2 or error < best[0]:
            best = error, run
        if (error <= AGREEMENT and is_measured) or not measured["shuttle_rides"]:
            break
        # Half steps calm a plan that swings between two designs.
        pace = 1.0 if len(rounds) < 4 else 0.5
        scenario = scenario.with_parameters(**_corrected(scenario.parameters, measured, pace))
        scenario = _with_crowding(scenario, crowding_of(run))
    assert best
    simulation = simulation_of(best[1], curve_around(best[1]))
    simulation.summary["calibration"] = {"agrees": best[0] <= AGREEMENT, "rounds": rounds}
    return Calibration(simulation.design, simulation, pd.DataFrame(rounds), best[0] <= AGREEMENT)


def calibration_note(summary: dict[str, Any]) -> str:
    agrees, rounds = (summary["calibration"][key] for key in ("agrees", "rounds"))
    so_many = counted(len(rounds), "round")
    if agrees:
        return f"Plan and simulation agree within {AGREEMENT:.1%}, after {so_many}."
    least = min(each["difference"] for each in rounds[1:] or rounds)
    return (
        f"Plan and simulation did not come to agree in {so_many}: the nearest"
        f" differ by {least:.1%}. Full buses, uneven timetables or too few riders can cause that."
    )


@dataclass(frozen=True)
class Simulate(Task[dict[str, Any]]):
    """All its seeds in one worker, as a worker has no workers of its own."""

    solution: Solution
    shuttles: int | None
    seeds: int

    def run(self, scenario: Scenario, context: Context) -> dict[str, Any]:
        shares, others = iter(range(1, 10**6)), []
        tell = _teller(
            lambda text: context.report(Stage(text, min(0.95, next(shares) / (12 + self.seeds)))),
            context.cancelled,
        )
        tell("Running the period")
        run, curve = first_run(restore(scenario, self.solution), self.shuttles, 0, tell)
        for seed in range(1, self.seeds):
            tell(f"Seed {seed + 1} of {self.seeds}")
            others.append(figures_of(run.stage.run(run.shuttles, seed)))
        return simulation_of(run, curve, others).summary


class Calibrated(NamedTuple):
    assumptions: dict[str, float]
    crowding_minutes: tuple[tuple[str, float], ...]
    solution: Solution


@dataclass(frozen=True)
class Calibrate(Task[Calibrated]):
    solver: str
    gap: float
    time_limit: float | None

    def run(self, scenario: Scenario, context: Context) -> Calibrated:
        def report(done: dict[str, float]) -> None:
            text = (
                f"Round {done['round']:g}: plan and simulation differ by {done['difference']:.1%}"
            )
            context.report(Stage(text, done["round"] / MOST_ROUNDS))

        design = calibrate(
            scenario,
            solver=backend_named(self.solver),
            gap=max(self.gap, FIT_GAP),
            time_limit=self.time_limit,
            on_round=report,
            cancelled=context.cancelled,
        ).design
        values = {name: getattr(design.scenario.parameters, name) for name in ASSUMPTIONS}
        return Calibrated(values, design.scenario.crowding_minutes, solution_of(design))
