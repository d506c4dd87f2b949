"""What the search decides on, and what binds it.

A *facility* is a link, a pair of opposite links that run alike, one of today's routes, or a shuttle
zone. Each has levels of its own. Only the first kind has to be balanced: the others are loops at a
terminal that exists for them alone. Here a *design* is one level per facility. A *point* gives each
facility a share of each level.
"""

from typing import NamedTuple, Protocol

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels
from odmts_core.solver.problem import Ladders, Problem

LINK, ROUTE, ZONE = range(3)
_ROUNDING = 1e-12


class Facilities(NamedTuple):
    """Sorted by tail. The tables are as in `Ladders`."""

    kind: Ints
    tail: Ints
    head: Ints
    opposite: Ints
    minutes: Floats
    size: Floats
    opening_cost: Floats
    operating_cost: Floats
    """What counts against the budget."""
    extra_cost: Floats
    changes: Floats
    """A facility and its opposite together count for the larger of theirs."""
    allowed: Flags
    per_hour: Floats
    """By level: the buses that a link adds to the balance."""
    terminal_count: int
    budget: float
    max_changes: float
    owner: Ints
    """The facility of each link, route and zone of the problem."""


class Moves(NamedTuple):
    """Changes to a design, in order of promise."""

    edits: Ints
    """By move: pairs of a facility and its new level, ended by -1."""
    opening_cost: Floats
    """What each move adds."""
    usage: Floats
    """By move: what it adds to the spending, and to the changes."""
    room: Floats
    """What is left of both limits."""
    least_gain: float


class Riders(Protocol):
    """What riders pay in a design: `base` with everything open, and their regrets on top."""

    @property
    def base(self) -> float: ...

    def regrets(self, design: Levels) -> float: ...

    def changes(self, design: Levels) -> tuple[Floats, Floats]:
        """By facility and level, what moving it alone there changes; and each trip's regret."""

    def move(self, moves: Moves, design: Levels, regret: Floats) -> int:
        """Makes, in turn, each move that truly gains within the limits, and counts them."""


def facilities_of(problem: Problem) -> Facilities:
    links = problem.links
    number = np.arange(len(links.opposite))
    own, owner = np.unique(
        np.minimum(number, links.opposite) if problem.two_way else number, return_inverse=True
    )
    zones = problem.zones.levels
    kinds = [
        _link_ladders(problem, own.astype(np.int32)),
        problem.route_levels,
        zones._replace(operating_cost=np.zeros_like(zones.operating_cost)),
    ]
    width = max(each.allowed.shape[1] for each in kinds)
    ladders = Ladders._make(
        map(np.vstack, zip(*(each.padded(width) for each in kinds), strict=True))
    )
    count = len(ladders.allowed)
    tail = np.full(count, problem.terminal_count, np.int32)
    head = tail.copy()
    opposite = np.arange(count, dtype=np.int32)
    if not problem.two_way:
        tail[own] = links.rides.tail
        head[own] = links.rides.head
        opposite[own] = links.opposite
    return Facilities(
        kind=np.repeat([LINK, ROUTE, ZONE], [len(each.size) for each in kinds]).astype(np.int32),
        tail=tail,
        head=head,
        opposite=opposite,
        minutes=np.append(links.rides.minutes[own], np.zeros(count - len(own))),
        size=ladders.size,
        opening_cost=ladders.opening_cost,
        operating_cost=ladders.operating_cost,
        extra_cost=ladders.extra_cost,
        changes=ladders.is_change.astype(np.float64),
        allowed=ladders.allowed,
        per_hour=links.per_hour[np.minimum(np.arange(width), len(links.per_hour) - 1)],
        terminal_count=problem.terminal_count + 1,
        budget=float(problem.budget),
        max_changes=float(problem.max_changes),
        owner=np.append(owner, np.arange(len(own), count)).astype(np.int32),
    )


def _link_ladders(problem: Problem, own: Ints) -> Ladders:
    links = problem.links
    back = links.opposite[own]

    def both_ways(cost: Floats) -> Floats:
        return cost[own] + cost[back] if problem.two_way else cost[own]

    # Two hubs that a lock joins are joined by the planner, whichever way the buses run.
    is_solvers_choice = links.allowed[own, 0] & links.allowed[back, 0]
    return Ladders(
        size=np.tile(links.per_hour, (len(own), 1)),
        opening_cost=both_ways(links.opening_cost),
        operating_cost=both_ways(links.operating_cost),
        extra_cost=np.tile(links.extra_cost, (len(own), 1)),
        is_change=np.outer(is_solvers_choice, links.per_hour > 0),
        allowed=links.allowed[own],
    )


def gathered(facilities: Facilities, by_part: Levels) -> Levels:
    """Each facility at the highest level of its parts."""
    design = np.zeros(len(facilities.tail), np.int8)
    np.maximum.at(design, facilities.owner, by_part)
    return design


def at_levels(table: Floats, design: Levels) -> Floats:
    return table[np.arange(len(design)), design]


def opening_cost(facilities: Facilities, design: Levels) -> float:
    return float(at_levels(facilities.opening_cost, design).sum())


def least_opening_cost(facilities: Facilities, allowed: Flags) -> float:
    return float(np.where(allowed, facilities.opening_cost, np.inf).min(axis=1).sum())


def spending(facilities: Facilities, design: Levels) -> float:
    return float(at_levels(facilities.operating_cost, design).sum())


def changes_made(facilities: Facilities, design: Levels) -> float:
    own = at_levels(facilities.changes, design)
    is_first = np.arange(len(own)) <= facilities.opposite
    return float(np.maximum(own, own[facilities.opposite])[is_first].sum())


def is_limited(facilities: Facilities) -> bool:
    return min(facilities.budget, facilities.max_changes) < np.inf


def room_left(facilities: Facilities, design: Levels) -> Floats:
    """Of the budget, and of the changes."""
    room = np.array([facilities.budget, facilities.max_changes])
    if is_limited(facilities):
        room -= spending(facilities, design), changes_made(facilities, design)
    return room


def is_within_limits(facilities: Facilities, design: Levels) -> bool:
    if not is_limited(facilities):
        return True
    money, changes = room_left(facilities, design)
    return bool(money >= -_ROUNDING * facilities.budget and changes >= 0)


def linear_limits(facilities: Facilities, openness: Floats) -> list[tuple[Floats, float]]:
    """Each limit that is set: what each facility and level uses of it, and how much there is.

    Of two opposite links, the more open one counts as the change. So no design is cut off, and the
    count is exact where `openness` is a design's.
    """
    limits = []
    if facilities.budget < np.inf:
        limits.append((facilities.operating_cost, facilities.budget))
    if facilities.max_changes < np.inf:
        share = 0.5 + 0.5 * np.sign(openness - openness[facilities.opposite])
        share[facilities.tail == facilities.head] = 1
        limits.append((facilities.changes * share[:, None], facilities.max_changes))
    return limits


def least_changed(facilities: Facilities, allowed: Flags) -> Levels:
    """Today's network, as far as the allowed levels go."""
    design: Levels = np.where(allowed, facilities.changes, np.inf).argmin(axis=1).astype(np.int8)
    return design


def objective_of(facilities: Facilities, riders: Riders, design: Levels) -> float:
    return riders.base + riders.regrets(design) + opening_cost(facilities, design)


def surplus(facilities: Facilities, design: Levels) -> Floats:
    """Buses out minus buses in, per hour, at each terminal that has links."""
    buses = facilities.per_hour[design]
    difference = np.bincount(facilities.tail, buses - buses[facilities.opposite]).astype(np.float64)
    difference[np.abs(difference) < 1e-9] = 0
    return difference


def as_point(facilities: Facilities, design: Levels) -> Floats:
    point: Floats = np.eye(len(facilities.per_hour))[design]
    return point


def is_feasible(facilities: Facilities, design: Levels) -> bool:
    return bool(
        facilities.allowed[np.arange(len(design)), design].all()
        and not surplus(facilities, design).any()
        and is_within_limits(facilities, design)
    )
