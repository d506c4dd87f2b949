"""What the search decides on, and what binds it.

A *facility* is a link, a pair of opposite links that run alike, or one of today's routes. Only the
first kind has to be balanced: the others are loops at a terminal that exists for them alone. Here a
*design* is one level per facility. A *point* gives each facility a share of each level.
"""

from typing import NamedTuple, Protocol

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels
from odmts_core.solver.problem import Problem


class Facilities(NamedTuple):
    """Sorted by tail. The tables are as in `Links`."""

    tail: Ints
    head: Ints
    opposite: Ints
    minutes: Floats
    opening_cost: Floats
    operating_cost: Floats
    allowed: Flags
    per_hour: Floats
    extra_cost: Floats
    terminal_count: int
    budget: float
    owner: Ints
    """The facility of each link, and then of each route."""


class Riders(Protocol):
    """What riders pay in a design: `base` with everything open, and their regrets on top."""

    @property
    def base(self) -> float: ...

    def regrets(self, design: Levels) -> float: ...

    def changes(self, design: Levels) -> tuple[Floats, Floats]:
        """By facility and level, what moving it alone there changes; and each trip's regret."""

    def move(
        self, facilities: Facilities, moves: Ints, design: Levels, regret: Floats, least_gain: float
    ) -> int:
        """Makes, in turn, each move that truly gains within the budget, and counts them."""


def facilities_of(problem: Problem) -> Facilities:
    links, routes, spare = problem.links, problem.routes, problem.terminal_count
    number = np.arange(len(links.opposite))
    own, owner = np.unique(
        np.minimum(number, links.opposite) if problem.two_way else number, return_inverse=True
    )
    count, is_open = len(own) + len(routes.allowed), links.per_hour > 0
    tail, head, opposite = np.full(count, spare), np.full(count, spare), np.arange(count)
    if not problem.two_way:
        tail[own], head[own], opposite[own] = links.rides.tail, links.rides.head, links.opposite

    def costs(of_links: Floats, of_routes: Floats) -> Floats:
        both_ways = of_links[own] + problem.two_way * of_links[links.opposite[own]]
        return np.vstack([both_ways, np.outer(of_routes, is_open)])

    may_run = np.zeros((len(routes.allowed), len(is_open)), np.bool_)
    may_run[:, [0, -1]] = routes.allowed
    return Facilities(
        tail.astype(np.int32),
        head.astype(np.int32),
        opposite.astype(np.int32),
        np.append(links.rides.minutes[own], np.zeros(len(may_run))),
        costs(links.opening_cost, routes.opening_cost),
        costs(links.operating_cost, routes.operating_cost),
        np.vstack([links.allowed[own], may_run]),
        links.per_hour,
        links.extra_cost,
        spare + 1,
        float(problem.budget),
        np.append(owner, np.arange(len(own), count)).astype(np.int32),
    )


def gathered(facilities: Facilities, by_link_and_route: Levels) -> Levels:
    """Each facility at the highest level of its parts."""
    design = np.zeros(len(facilities.tail), np.int8)
    np.maximum.at(design, facilities.owner, by_link_and_route)
    return design


def opening_cost(facilities: Facilities, design: Levels) -> float:
    return float(facilities.opening_cost[np.arange(len(design)), design].sum())


def least_opening_cost(facilities: Facilities, allowed: Flags) -> float:
    return float(np.where(allowed, facilities.opening_cost, np.inf).min(axis=1).sum())


def spending(facilities: Facilities, design: Levels) -> float:
    return float(facilities.operating_cost[np.arange(len(design)), design].sum())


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
        and spending(facilities, design) <= facilities.budget * (1 + 1e-12)
    )
