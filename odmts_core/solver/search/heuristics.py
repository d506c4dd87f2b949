"""Good balanced designs, quickly: rounding, and local search over cycles."""

from collections.abc import Iterator

import numpy as np

from odmts_core.compiled import Flags, Floats, Levels
from odmts_core.solver.problem import Problem, opening_cost, spending
from odmts_core.solver.search import moves
from odmts_core.solver.trips.subproblem import Subproblem
from odmts_core.solver.watch import Watch


def _surcharge(subproblem: Subproblem, design: Levels) -> Floats:
    return np.append(subproblem.extra_cost[design], 0.0)


def objective_of(problem: Problem, subproblem: Subproblem, design: Levels) -> float:
    regret = moves.regrets(subproblem.graphs, _surcharge(subproblem, design), subproblem.limits[0])
    riders_pay = subproblem.base + subproblem.groups.regret.sum() + regret.sum()
    return float(riders_pay + opening_cost(problem.links, design))


def rounded_in_pairs(problem: Problem, point: Floats, anchor: Levels) -> Levels:
    """The feasible design `anchor` where locks or the budget demand it; elsewhere the point, with
    each link at its opposite's level, which always balances."""
    links = problem.links
    buses = point @ links.per_hour
    mean = (buses + buses[links.opposite]) / 2
    permitted = links.allowed & links.allowed[links.opposite]
    design = np.where(permitted, np.abs(mean[:, None] - links.per_hour), np.inf).argmin(axis=1)
    if not links.allowed[:, 0].all():
        keep = (anchor != anchor[links.opposite]) | ~permitted.any(axis=1)
        design[keep] = anchor[keep]
    rounded: Levels = design.astype(np.int8)
    for link in np.argsort(mean, kind="stable") if problem.budget < np.inf else ():
        if rounded[link] and permitted[link, 0] and rounded[link] == rounded[links.opposite[link]]:
            if spending(links, rounded) <= problem.budget:
                break
            rounded[[link, links.opposite[link]]] = 0
    return rounded


def improvements(
    problem: Problem, subproblem: Subproblem, allowed: Flags, start: Levels, watch: Watch
) -> Iterator[Levels]:
    """Ever better designs, until no short cycle of changes gains."""
    links, graphs, nodes = problem.links, subproblem.graphs, subproblem.limits[0]
    design, surcharge = start.copy(), _surcharge(subproblem, start)
    rows = np.arange(len(design))
    regret = moves.regrets(graphs, surcharge, nodes)
    index = moves.graphs_by_link(graphs, len(design))
    leaving = np.searchsorted(links.rides.tail, np.arange(problem.terminal_count + 1))
    steps = np.unique(links.per_hour[:, None] - links.per_hour)
    least_gain = 1e-10 * (subproblem.base + subproblem.worst.sum())
    while True:
        change = moves.single_changes(graphs, design, surcharge, links.extra_cost, nodes)
        change += links.opening_cost - links.opening_cost[rows, design][:, None]
        change[~allowed] = np.inf
        found = [moves.pair_moves(links, design, change)]
        for step in steps[steps > 0][:6]:
            watch.check()
            found.append(moves.cycle_moves(links, leaving, design, change, step))
        guess, candidates = map(np.concatenate, zip(*found, strict=True))
        money_left = problem.budget - spending(links, design)
        if not moves.apply_moves(
            graphs,
            *index,
            links,
            candidates[np.argsort(guess, kind="stable")],
            design,
            surcharge,
            regret,
            money_left,
            least_gain,
            nodes,
        ):
            return
        yield design.copy()
