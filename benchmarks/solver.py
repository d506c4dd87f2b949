"""The product beside three baselines, all to a gap of 1e-6."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median

from benchmarks.common import case, row, table, timed
from benchmarks.one_mip import solve_as_one_mip
from benchmarks.papers_method import Result, solve_as_in_the_paper
from odmts_core import Design, InputError, Scenario, solve
from odmts_core.network.pricing import build_network
from odmts_core.planning import Solver
from odmts_core.solver.master.licence import require_licence
from odmts_core.solver.problem import Problem
from odmts_core.solver.trips.routing import price, route

GAP = 1e-6
CASES = [
    "demo",
    *(f"atlanta/{name}" for name in ("paper", "legs-4", "three-frequencies", "hubs-25", "tenfold")),
    "ypsilanti/no-rail",
]


def _product(scenario: Scenario, solver: Solver, runs: int) -> tuple[float, Design]:
    designs = [solve(scenario, solver=solver, gap=GAP) for _ in range(runs)]
    return median(design.seconds for design in designs), designs[0]


def _baseline(method: Callable[[Problem], Result], scenario: Scenario) -> tuple[float, bool, float]:
    """Seconds, whether it finished, and its design's true cost."""
    problem = build_network(scenario).problem
    seconds, (design, is_finished) = timed(method, problem)
    return seconds, is_finished, price(problem, design, route(problem, design))


def _beside(
    method: Callable[[Problem], Result], scenario: Scenario, seconds: float, design: Design
) -> str:
    slower, is_finished, objective = _baseline(method, scenario)
    if is_finished and not math.isclose(objective, design.objective, rel_tol=10 * GAP):
        raise AssertionError(f"A baseline found {objective}, and the product {design.objective}.")
    over = "" if is_finished else "over "
    return f"{over}{slower:.1f} s, {over}{slower / seconds:,.1f}×"


def main() -> None:
    try:
        require_licence()
        has_gurobi = True
    except InputError:
        has_gurobi = False
    table("Case", "Objective", "HiGHS", "Gurobi", "(a) The paper's method", "(b) One MIP")
    for name in CASES:
        if scenario := case(name):
            seconds, design = _product(scenario, "highs", 5)
            try:
                on_gurobi = f"{_product(scenario, 'gurobi', 1)[0]:.2f} s"
            except InputError:
                on_gurobi = "no licence"
            as_in_paper = partial(solve_as_in_the_paper, gap=GAP, time_limit=600, is_expanded=True)
            by_paper = (
                _beside(as_in_paper, scenario, seconds, design)
                if has_gurobi and name == ("atlanta/paper" if case("atlanta/paper") else "demo")
                else ""
            )
            by_mip = _beside(
                partial(solve_as_one_mip, gap=GAP, time_limit=30), scenario, seconds, design
            )
            row(name, f"{design.objective:,.2f}", f"{seconds:.3f} s", on_gurobi, by_paper, by_mip)
    if has_gurobi:
        _without_expanded_graphs()


def _without_expanded_graphs() -> None:
    demo = case("demo")
    assert demo
    small = replace(
        demo, city=replace(demo.city, trips=demo.city.trips[:400]), hubs=demo.hubs[:8]
    ).with_parameters(demand_factor=10)
    table("The demo's first 400 trips, tenfold, and 8 hubs", "Time", "True cost of its design")
    seconds, design = _product(small, "highs", 5)
    row("The product", f"{seconds:.3f} s", f"{design.objective:,.2f}")
    for label, is_expanded in (
        ("(a) The paper's method", True),
        ("(c) Without transfer-expanded graphs", False),
    ):
        seconds, is_finished, cost = _baseline(
            partial(solve_as_in_the_paper, gap=GAP, time_limit=120, is_expanded=is_expanded), small
        )
        row(label, f"{'' if is_finished else 'over '}{seconds:.1f} s", f"{cost:,.2f}")
