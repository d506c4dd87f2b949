"""The method, in outline."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Levels
from odmts_core.model.progress import Status, relative_gap
from odmts_core.solver.master.relaxation import Master
from odmts_core.solver.master.root import solve_root
from odmts_core.solver.master.tree import Tree
from odmts_core.solver.problem import Problem, as_point, is_feasible, opening_cost
from odmts_core.solver.search.balancing import first_design, without_idle_cycles
from odmts_core.solver.search.heuristics import objective_of, rounded_in_pairs
from odmts_core.solver.search.incumbent import Incumbent
from odmts_core.solver.trips.cuts import NO_GROUP, Cuts, selected
from odmts_core.solver.trips.routing import Itineraries, route
from odmts_core.solver.trips.subproblem import Subproblem, build_subproblem
from odmts_core.solver.watch import Stopped, Watch

Backend = Literal["highs", "gurobi"]
SMALLEST_GAP = 1e-9


class Outcome(NamedTuple):
    status: Status
    design: Levels
    objective: float
    lower_bound: float
    itineraries: Itineraries
    without_buses: Itineraries


@dataclass
class Memory:
    """Graphs and root cuts. They stay valid while riders' costs do: bus costs, the budget and
    locks may change."""

    problem: Problem | None = None
    subproblem: Subproblem | None = None
    cuts: Cuts | None = None

    def keep_what_fits(self, problem: Problem) -> None:
        if self.problem is None or not _equal(_riders_view(self.problem), _riders_view(problem)):
            self.subproblem = self.cuts = None
        self.problem = problem


def _riders_view(problem: Problem) -> tuple[object, ...]:
    links = problem.links
    return (
        problem.max_legs,
        links.rides,
        links.extra_cost,
        problem.rail,
        problem.trips,
        problem.access,
        problem.egress,
    )


def _equal(one: object, other: object) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return all(map(_equal, one, other))
    return np.array_equal(np.asarray(one), np.asarray(other))


def price(problem: Problem, design: Levels, itineraries: Itineraries) -> float:
    return opening_cost(problem.links, design) + float(itineraries.cost @ problem.trips.riders)


def optimise(
    problem: Problem,
    gap: float,
    watch: Watch,
    backend: Backend = "highs",
    start: Levels | None = None,
    memory: Memory | None = None,
) -> Outcome:
    """`start` is any design to begin from; it need not be feasible."""
    gap, memory = max(gap, SMALLEST_GAP), memory or Memory()
    memory.keep_what_fits(problem)
    design = first_design(problem, watch)
    without_buses = route(problem, np.zeros_like(design))
    first_price = price(problem, design, route(problem, design) if design.any() else without_buses)
    best = Incumbent(problem, design, first_price, gap, watch)
    status: Status = "optimal"
    try:
        memory.subproblem = memory.subproblem or build_subproblem(
            problem, without_buses.cost, watch
        )
        _search(best, memory.subproblem, backend, start, memory)
    except Stopped as stop:
        status = stop.status
        if start is not None and memory.subproblem is None:
            _fall_back_on(start, best)
    itineraries = route(problem, best.design) if best.design.any() else without_buses
    design = without_idle_cycles(problem, best.design, _ridden(problem, itineraries))
    objective = price(problem, design, itineraries)
    bound = min(best.lower_bound, objective)
    if relative_gap(objective, bound) <= gap:
        status = "optimal"
    elif status == "optimal":
        raise ArithmeticError(f"The search ended at {objective} with the bound {bound}.")
    watch.report(objective, bound, always=True)
    return Outcome(status, design, objective, bound, itineraries, without_buses)


def _fall_back_on(start: Levels, best: Incumbent) -> None:
    """For a stop that came before there were graphs to price the start with."""
    problem = best.problem
    if not is_feasible(problem, start):
        start = rounded_in_pairs(problem, as_point(problem.links, start), best.design)
    if (
        is_feasible(problem, start)
        and price(problem, start, route(problem, start)) < best.objective
    ):
        best.design = start


def estimate(problem: Problem, start: Levels, watch: Watch) -> tuple[Levels, float]:
    """A good design near `start` and its objective, by local search alone."""
    design = first_design(problem, watch)
    subproblem = build_subproblem(problem, route(problem, np.zeros_like(design)).cost, watch)
    best = Incumbent(
        problem, design, objective_of(problem, subproblem, design), SMALLEST_GAP, watch
    )
    _begin(best, subproblem, start)
    return best.design, best.objective


def _begin(best: Incumbent, subproblem: Subproblem, start: Levels | None) -> None:
    problem, links = best.problem, best.problem.links
    best.prove(
        subproblem.base + np.where(links.allowed, links.opening_cost, np.inf).min(axis=1).sum()
    )
    if not links.opening_cost.any() and len(best.design):
        highest = links.allowed.shape[1] - 1 - links.allowed[:, ::-1].argmax(axis=1)
        best.offer(subproblem, highest.astype(np.int8))
    if start is not None and not best.offer(subproblem, start):
        best.offer(subproblem, rounded_in_pairs(problem, as_point(links, start), best.design))
    if not best.is_proven:
        best.polish(subproblem, links.allowed, best.design)


def _ridden(problem: Problem, itineraries: Itineraries) -> Flags:
    links = itineraries.rides[itineraries.rides >= len(problem.rail.tail)] - len(problem.rail.tail)
    return np.bincount(links, minlength=len(problem.links.opposite)) > 0


def _search(
    best: Incumbent, subproblem: Subproblem, backend: Backend, start: Levels | None, memory: Memory
) -> None:
    problem, links = best.problem, best.problem.links
    _begin(best, subproblem, start)
    if best.is_proven:
        return
    # Levels that cost more than there is to gain would only strain the LP's arithmetic.
    allowed = links.allowed & (
        links.opening_cost <= (best.objective - subproblem.base) * (1 + 1e-6)
    )
    if backend == "gurobi":
        from odmts_core.solver.master.gurobi import branch_and_cut

        branch_and_cut(subproblem, best, allowed)
        return
    master = Master(problem, subproblem, best.objective, best.watch)
    if memory.cuts:
        master.add(memory.cuts)
    root = solve_root(master, subproblem, best, allowed)
    entries = np.arange(allowed.size, dtype=np.int32)
    memory.cuts = selected(master.cuts, master.cuts.group != NO_GROUP, entries)
    if not best.is_proven:
        Tree(master, subproblem, best, allowed).search(root)
