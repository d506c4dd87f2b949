"""The solver's input.

A link's *level* is 0 when it is closed, and f when it runs at the f-th lowest frequency.
A *design* is one level per link, and then one per route of today's: the highest if it is kept.
Tables by link and level have a column for level 0.
"""

from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Offsets


class Arcs(NamedTuple):
    """Rides between terminals. Cost and minutes are per rider, and include the wait."""

    tail: Ints
    head: Ints
    cost: Floats
    minutes: Floats


class Access(NamedTuple):
    """The ways between trip ends (rows) and terminals."""

    shuttle_cost: Floats
    """Infinite where no shuttle goes."""
    shuttle_minutes: Floats
    foot_start: Offsets
    """Each end's slice of the `foot_` arrays: the terminals that it reaches without a leg."""
    foot_terminal: Ints
    foot_cost: Floats
    foot_minutes: Floats


class Trips(NamedTuple):
    origin: Ints
    """A row of `Problem.access`. Runs of one origin are routed together."""
    destination: Ints
    """A row of `Problem.egress`."""
    riders: Floats
    direct_cost: Floats
    """Infinite if the trip cannot be made in one go."""
    direct_minutes: Floats
    direct_legs: Ints
    """1 by shuttle, 0 on foot."""
    penalty: Floats
    """The most that a rider costs the objective, with a path or without."""


class Links(NamedTuple):
    """Candidate bus links. Each has its opposite among them."""

    rides: Arcs
    """Priced at the highest frequency."""
    opposite: Ints
    opening_cost: Floats
    """By link and level."""
    operating_cost: Floats
    """By link and level: what counts against the budget."""
    allowed: Flags
    """By link and level. A locked link has one level allowed."""
    per_hour: Floats
    """By level."""
    extra_cost: Floats
    """By level: what a ride costs more than at the highest frequency. Infinite when closed."""
    extra_minutes: Floats


class Walks(NamedTuple):
    """For each place, the others in reach on foot."""

    start: Offsets
    to: Ints
    cost: Floats
    minutes: Floats


class Spans(NamedTuple):
    """For each call, its rides to (or from) a run of calls; infinite where none goes."""

    start: Offsets
    first_call: Ints
    cost: Floats


class Routes(NamedTuple):
    """Today's routes, as far as they may be kept. A *call* is one route at one of its stops."""

    opening_cost: Floats
    operating_cost: Floats
    allowed: Flags
    """By route: whether it may be dropped, and whether it may be kept."""
    first_call: Offsets
    route_of: Ints
    stop_of: Ints
    first_at: Offsets
    calls_at: Ints
    """By stop."""
    onward: Spans
    minutes: Floats
    """Of the onward rides."""
    back: Spans
    changes: Walks
    """From stop to stop, itself included."""
    to_terminals: Walks
    from_terminals: Walks
    from_ends: Walks
    """From the rows of `Problem.access` to stops. Every walk takes as long both ways."""


class Problem(NamedTuple):
    terminal_count: int
    max_legs: int
    rail: Arcs
    links: Links
    trips: Trips
    access: Access
    egress: Access
    routes: Routes
    budget: float = np.inf
    two_way: bool = False


class Adjacency(NamedTuple):
    """Arcs sorted by the terminal that they leave."""

    start: Offsets
    to: Ints
    cost: Floats
    minutes: Floats
    label: Ints
    """The caller's number for each arc."""


def no_routes(ends: int, terminals: int) -> Routes:
    ints, floats, zero = np.empty(0, np.int32), np.empty(0), np.zeros(1, np.int64)
    spans, allowed = Spans(zero, ints, floats), np.empty((0, 2), np.bool_)
    walks = (
        Walks(np.zeros(n + 1, np.int64), ints, floats, floats) for n in (0, 0, terminals, ends)
    )
    return Routes(
        floats, floats, allowed, zero, ints, ints, zero, ints, spans, floats, spans, *walks
    )


def adjacency(arcs: Arcs, terminal_count: int, label: Ints | None = None) -> Adjacency:
    order = np.argsort(arcs.tail, kind="stable").astype(np.int32)
    start = np.searchsorted(arcs.tail[order], np.arange(terminal_count + 1)).astype(np.int64)
    labels = order if label is None else label[order]
    return Adjacency(start, arcs.head[order], arcs.cost[order], arcs.minutes[order], labels)


def reversed_arcs(arcs: Arcs) -> Arcs:
    return arcs._replace(tail=arcs.head, head=arcs.tail)


def sampled(problem: Problem, count: int) -> Problem:
    """About so many of the trips, drawn by their riders, who together stand for all."""
    riders = problem.trips.riders
    if len(riders) <= count:
        return problem
    share = riders.sum() / count
    draws = np.diff(np.floor(np.cumsum(riders) / share + 0.5), prepend=0)
    drawn = np.flatnonzero(draws)
    trips = Trips._make(column[drawn] for column in problem.trips)
    return problem._replace(trips=trips._replace(riders=draws[drawn] * share))
