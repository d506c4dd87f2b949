"""Good balanced designs, quickly: rounding, and local search over cycles."""

from collections.abc import Iterator

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels
from odmts_core.solver.facilities import (
    Facilities,
    Riders,
    as_point,
    is_feasible,
    opening_cost,
    spending,
    surplus,
)
from odmts_core.solver.search import moves
from odmts_core.solver.search.balancing import cheapest_balanced
from odmts_core.solver.watch import Watch


def rounded_in_pairs(links: Facilities, point: Floats, anchor: Levels) -> Levels:
    """The feasible design `anchor` where locks or the budget demand it; elsewhere the point, with
    each link at its opposite's level, which always balances."""
    buses = point @ links.per_hour
    mean = (buses + buses[links.opposite]) / 2
    permitted = links.allowed & links.allowed[links.opposite]
    design = np.where(permitted, np.abs(mean[:, None] - links.per_hour), np.inf).argmin(axis=1)
    if not links.allowed[:, 0].all():
        keep = (anchor != anchor[links.opposite]) | ~permitted.any(axis=1)
        design[keep] = anchor[keep]
    rounded: Levels = design.astype(np.int8)
    for link in np.argsort(mean, kind="stable") if links.budget < np.inf else ():
        if rounded[link] and permitted[link, 0] and rounded[link] == rounded[links.opposite[link]]:
            if spending(links, rounded) <= links.budget:
                break
            rounded[[link, links.opposite[link]]] = 0
    return rounded


def improvements(
    links: Facilities, riders: Riders, allowed: Flags, start: Levels, watch: Watch
) -> Iterator[Levels]:
    """Ever better designs, until no short cycle of changes gains."""
    design, rows = start.copy(), np.arange(len(start))
    leaving = np.searchsorted(links.tail, np.arange(links.terminal_count + 1))
    steps = np.unique(links.per_hour[:, None] - links.per_hour)
    while True:
        change, regret = riders.changes(design)
        change += links.opening_cost - links.opening_cost[rows, design][:, None]
        change[~allowed] = np.inf
        found = [moves.pair_moves(links, design, change)]
        for step in steps[steps > 0][:6]:
            watch.check()
            found.append(moves.cycle_moves(links, leaving, design, change, step))
        if links.budget < np.inf:
            found.append(_trades(links, design, change))
        guess, candidates = map(np.concatenate, zip(*found, strict=True))
        least_gain = 1e-10 * (riders.base + regret.sum() + opening_cost(links, design))
        in_order = candidates[np.argsort(guess, kind="stable")]
        if not riders.move(links, in_order, design, regret, least_gain):
            return
        yield design.copy()


def _trades(links: Facilities, design: Levels, change: Floats) -> tuple[Floats, Ints]:
    """Gains that the budget bars, each paid for by the least harmful saving."""
    facility, level = np.nonzero(np.isfinite(change) & (links.tail == links.head)[:, None])
    spend = links.operating_cost[facility, level] - links.operating_cost[facility, design[facility]]
    guess, left = change[facility, level], links.budget - spending(links, design)
    wanted, saving = np.flatnonzero((guess < 0) & (spend > left)), np.flatnonzero(spend < 0)
    fits = spend[wanted, None] + spend[saving] <= left
    both = np.where(fits, guess[wanted, None] + guess[saving], 0)
    one, other = np.nonzero((both < 0) & (facility[wanted, None] != facility[saving]))
    trades = np.full((len(one), moves.LONGEST_CYCLE, 2), -1, np.int32)
    for position, edit in enumerate((wanted[one], saving[other])):
        trades[:, position] = np.column_stack([facility[edit], level[edit]])
    return both[one, other], trades


def rounded_at_random(
    links: Facilities,
    allowed: Flags,
    point: Floats,
    anchor: Levels,
    random: np.random.Generator,
    watch: Watch,
) -> Levels:
    """A feasible design near the point and near `anchor`, which is one."""
    mixed = point + random.uniform(0, 0.4) * (as_point(links, anchor) - point)
    at_least = np.cumsum(mixed[:, ::-1], axis=1)[:, ::-1]
    threshold = random.uniform(0.1, 0.7, len(anchor))
    threshold = threshold[np.minimum(np.arange(len(anchor)), links.opposite), None]
    distance = np.cumsum(threshold - at_least, axis=1)
    design: Levels = np.where(allowed, distance, np.inf).argmin(axis=1).astype(np.int8)
    if surplus(links, design).any():
        balanced = cheapest_balanced(links, allowed, distance, watch, most_nodes=1)
        design = design if balanced is None else balanced
    if is_feasible(links, design):
        return design
    return rounded_in_pairs(links, 0.9 * as_point(links, design) + 0.1 * point, anchor)
