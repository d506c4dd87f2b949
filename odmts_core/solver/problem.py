"""The solver's input.

A link's *level* is 0 when it is closed, and f when it runs at the f-th lowest frequency.
A *design* is one level per link. A *point* gives each link a share of each level, and may be
fractional. Tables by link and level have a column for level 0.
"""

from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels, Offsets


class Arcs(NamedTuple):
    """Rides between terminals. Cost and minutes are per rider, and include the wait."""

    tail: Ints
    head: Ints
    cost: Floats
    minutes: Floats


class Access(NamedTuple):
    """The ways between trip ends (rows) and terminals."""

    shuttle_cost: Floats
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
    direct_minutes: Floats
    direct_legs: Ints
    """1 by shuttle, 0 on foot."""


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


class Problem(NamedTuple):
    terminal_count: int
    max_legs: int
    rail: Arcs
    links: Links
    trips: Trips
    access: Access
    egress: Access
    budget: float = np.inf


class Adjacency(NamedTuple):
    """Arcs sorted by the terminal that they leave."""

    start: Offsets
    to: Ints
    cost: Floats
    minutes: Floats
    label: Ints
    """The caller's number for each arc."""


def adjacency(arcs: Arcs, terminal_count: int, label: Ints | None = None) -> Adjacency:
    order = np.argsort(arcs.tail, kind="stable").astype(np.int32)
    start = np.searchsorted(arcs.tail[order], np.arange(terminal_count + 1)).astype(np.int64)
    labels = order if label is None else label[order]
    return Adjacency(start, arcs.head[order], arcs.cost[order], arcs.minutes[order], labels)


def reversed_arcs(arcs: Arcs) -> Arcs:
    return arcs._replace(tail=arcs.head, head=arcs.tail)


def opening_cost(links: Links, design: Levels) -> float:
    return float(links.opening_cost[np.arange(len(design)), design].sum())


def surplus(links: Links, design: Levels) -> Floats:
    """Buses out minus buses in, per hour, at each terminal that has links."""
    buses = links.per_hour[design]
    difference = np.bincount(links.rides.tail, buses - buses[links.opposite]).astype(np.float64)
    difference[np.abs(difference) < 1e-9] = 0
    return difference


def as_point(links: Links, design: Levels) -> Floats:
    point: Floats = np.eye(len(links.per_hour))[design]
    return point


def spending(links: Links, design: Levels) -> float:
    return float(links.operating_cost[np.arange(len(design)), design].sum())


def is_feasible(problem: Problem, design: Levels) -> bool:
    links = problem.links
    return bool(
        links.allowed[np.arange(len(design)), design].all()
        and not surplus(links, design).any()
        and spending(links, design) <= problem.budget * (1 + 1e-12)
    )
