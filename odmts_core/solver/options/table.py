"""What riders pay in a design, from the lists of their options."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels, Offsets, in_threads, spans
from odmts_core.solver.facilities import Facilities, spending
from odmts_core.solver.options import prices
from odmts_core.solver.options.listing import CLOSED, FREE, Listed, Supply, list_options
from odmts_core.solver.options.lists import Lists, as_lists, joined, options_by_facility, usable
from odmts_core.solver.problem import Problem, adjacency, sampled
from odmts_core.solver.trips.graphs import SINK, SOURCE, tighten
from odmts_core.solver.trips.pruning import RawGraphs
from odmts_core.solver.trips.subproblem import Subproblem, subproblem_of
from odmts_core.solver.watch import Watch

MOST_OPTIONS = 20_000_000
MOST_PER_TRIP = 30_000
_LEAST_ROOM, _SHARE_OF_TIME, _SECONDS_TO_SPARE = 8, 0.6, 3.0
_TRIPS_PER_TASK = 128
_PILOT_TRIPS = 96


@dataclass(frozen=True, eq=False)
class Options:
    """Designs are priced by real options alone, so cut lists can only overstate their cost."""

    lists: Lists
    base: float
    extra_cost: Floats
    facility_count: int
    is_hurried: bool = False
    """Whether a time limit cut the lists short, so that another solve should list afresh."""

    @cached_property
    def is_complete(self) -> bool:
        return bool(self.lists.is_real.all())

    @cached_property
    def stake(self) -> float:
        """What riders regret with nothing open."""
        return float(self._fallback @ self.lists.riders) - self.base

    @cached_property
    def _fallback(self) -> Floats:
        return self.lists.cost[self.lists.start[1:] - 1]

    @cached_property
    def _by_facility(self) -> tuple[Offsets, Ints]:
        return options_by_facility(self.lists, self.facility_count)

    def _surcharge(self, design: Levels) -> Floats:
        return self.extra_cost[design].take(self.lists.use_facility)

    def regrets(self, design: Levels) -> float:
        least = prices.least_prices(self.lists, self._surcharge(design), True)
        return float(least @ self.lists.riders) - self.base

    def changes(self, design: Levels) -> tuple[Floats, Floats]:
        return prices.single_changes(
            self.lists, self._surcharge(design), self.extra_cost, self.facility_count, True
        )

    def move(
        self, facilities: Facilities, moves: Ints, design: Levels, regret: Floats, least_gain: float
    ) -> int:
        left = facilities.budget - spending(facilities, design)
        return prices.apply_moves(
            self.lists, *self._by_facility, facilities, moves, design, regret, left, least_gain
        )

    def within(self, allowed: Flags) -> "Options":
        """Shorter lists that price the same for designs at the allowed levels."""
        surcharge = np.where(allowed, self.extra_cost, np.inf).min(axis=1)
        return replace(self, lists=usable(self.lists, surcharge))

    def as_graphs(self, facilities: Facilities) -> Subproblem:
        """Each option as a chain of arcs, for the master problem."""
        lists, sizes = self.lists, np.diff(self.lists.first_need)
        option, arc = np.repeat(np.arange(len(sizes)), sizes), np.arange(len(lists.need))
        start = lists.first_need[lists.start]
        node = (2 + arc - start[lists.trip[option]]).astype(np.int32)
        is_first, is_last = arc == lists.first_need[option], arc + 1 == lists.first_need[option + 1]
        trips = np.flatnonzero(np.diff(start)).astype(np.int32)
        raw = RawGraphs(
            trips,
            self._fallback[trips],
            np.append(start[trips], start[-1]),
            np.where(is_first, SOURCE, node - 1),
            np.where(is_last, SINK, node),
            lists.use_facility[lists.need],
            lists.cost[option] * is_first,
        )
        nodes = int(node.max(initial=1)) + 1
        graphs = tighten(raw, lists.riders, np.zeros(self.facility_count), nodes)
        return subproblem_of(graphs, facilities, self.base + self.stake)


def roles_of_routes(problem: Problem, facilities: Facilities) -> Ints:
    """While any route is to be chosen, locked ones are facilities too, so lists outlast locks."""
    may_drop, may_keep = problem.routes.allowed.T
    if (may_drop & may_keep).any():
        return facilities.owner[len(problem.links.opposite) :]
    return np.where(may_keep, FREE, CLOSED).astype(np.int32)


def supply_of(problem: Problem, facilities: Facilities) -> Supply:
    count = problem.terminal_count
    return Supply(
        adjacency(problem.rail, count),
        adjacency(problem.links.rides, count, facilities.owner),
        problem.routes,
        roles_of_routes(problem, facilities),
        np.random.default_rng(0).integers(2**64, size=len(facilities.tail), dtype=np.uint64),
    )


def _listed(problem: Problem, supply: Supply, room: int, first: int, last: int) -> Listed:
    return list_options(
        first, last, problem.max_legs, room, problem.trips, problem.access, problem.egress, supply
    )


def pilot_counts(problem: Problem, facilities: Facilities) -> Ints:
    """How many options some of the trips have."""
    pilot = sampled(problem, _PILOT_TRIPS)
    work = partial(_listed, pilot, supply_of(pilot, facilities), MOST_PER_TRIP)
    parts = in_threads(work, spans(len(pilot.trips.riders), _PILOT_TRIPS // 2))
    return np.concatenate([part.counts for part in parts])


def build_options(
    problem: Problem, facilities: Facilities, pilot: Ints | None, watch: Watch
) -> Options:
    supply, riders, count = (
        supply_of(problem, facilities),
        problem.trips.riders,
        len(facilities.tail),
    )
    room, pilot = MOST_PER_TRIP, pilot_counts(problem, facilities) if pilot is None else pilot
    while room > _LEAST_ROOM and np.minimum(pilot, room).mean() * len(riders) > MOST_OPTIONS:
        room = int(room * 0.8)

    started, seconds = watch.seconds, _SHARE_OF_TIME * watch.seconds_left

    hurried: list[int] = []

    def work(first: int, last: int) -> Lists:
        # Short lists and a weak bound are better than none by the time limit.
        spent = watch.seconds - started
        is_behind = spent > max(_SECONDS_TO_SPARE, seconds * first / len(riders))
        if is_behind:
            hurried.append(first)
        listed = _listed(problem, supply, _LEAST_ROOM if is_behind else room, first, last)
        return as_lists(listed, riders[first:last], count)

    parts = []
    for part in in_threads(work, spans(len(riders), _TRIPS_PER_TASK)):
        watch.check()
        parts.append(part)
    lists = joined(parts)
    base = float(lists.cost[lists.start[:-1]] @ riders)
    return Options(lists, base, facilities.extra_cost, count, bool(hurried))
