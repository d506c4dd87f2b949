"""Routes every trip through a design, on the whole network. This alone prices a design."""

from typing import Any, NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Levels, in_threads, kernel, spans
from odmts_core.solver.problem import Access, Adjacency, Arcs, Problem, Trips, adjacency

TIE = 1e-9
NONE = -1
_BY_SHUTTLE, _ON_FOOT = -1, -2
_TRIPS_PER_TASK = 4096


class Itineraries(NamedTuple):
    cost: Floats
    """Per rider."""
    first_terminal: Ints
    """NONE for a trip that goes direct."""
    last_terminal: Ints
    starts_by_shuttle: Flags
    ends_by_shuttle: Flags
    rides: Ints
    """By trip and position: a rail arc, a link plus the number of rail arcs, or NONE."""


def route(problem: Problem, design: Levels) -> Itineraries:
    """Each trip's cheapest path; among ties the fewest legs, then the least time."""
    rail, links = problem.rail, problem.links
    running = np.flatnonzero(design)
    buses = Arcs(
        links.rides.tail[running],
        links.rides.head[running],
        links.rides.cost[running] + links.extra_cost[design[running]],
        links.rides.minutes[running] + links.extra_minutes[design[running]],
    )
    labels = np.concatenate([np.arange(len(rail.tail)), running + len(rail.tail)]).astype(np.int32)
    arcs = Arcs(*(np.append(getattr(rail, name), getattr(buses, name)) for name in Arcs._fields))
    network = adjacency(arcs, problem.terminal_count, labels)

    count = len(problem.trips.riders)
    found = Itineraries(
        problem.trips.direct_cost.copy(),
        np.full(count, NONE, np.int32),
        np.full(count, NONE, np.int32),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.full((count, problem.max_legs), NONE, np.int32),
    )

    def route_span(first: int, last: int) -> None:
        _route_trips(first, last, problem.trips, problem.access, problem.egress, network, found)

    list(in_threads(route_span, spans(count, _TRIPS_PER_TASK)))
    return found


class _Tree(NamedTuple):
    """The best paths from one origin, by exact number of legs and terminal."""

    cost: Floats
    minutes: Floats
    arc: Ints
    previous: Ints


@kernel
def _route_trips(
    first: int,
    last: int,
    trips: Trips,
    access: Access,
    egress: Access,
    network: Adjacency,
    found: Itineraries,
) -> None:
    shape = (found.rides.shape[1] + 1, len(network.start) - 1)
    tree = _Tree(
        np.empty(shape), np.empty(shape), np.empty(shape, np.int32), np.empty(shape, np.int32)
    )
    trip = first
    while trip < last:
        origin, end, ceiling = trips.origin[trip], trip, 0.0
        while end < last and trips.origin[end] == origin:
            ceiling = max(ceiling, trips.direct_cost[end])
            end += 1
        _grow(tree, origin, ceiling * (1 + TIE), access, network)
        for each in range(trip, end):
            _finish(each, tree, trips, egress, network, found)
        trip = end


@kernel
def _grow(tree: _Tree, origin: int, ceiling: float, access: Access, network: Adjacency) -> None:
    cost, minutes, arc, previous = tree
    layers, terminals = cost.shape
    cost[:] = np.inf
    for way in range(access.foot_start[origin], access.foot_start[origin + 1]):
        at = access.foot_terminal[way]
        cost[0, at], minutes[0, at] = access.foot_cost[way], access.foot_minutes[way]
        arc[0, at] = _ON_FOOT
    for at in range(terminals):
        cost[1, at] = access.shuttle_cost[origin, at]
        minutes[1, at], arc[1, at] = access.shuttle_minutes[origin, at], _BY_SHUTTLE
    for legs in range(layers - 1):
        for at in range(terminals):
            here = cost[legs, at]
            useful = here <= ceiling
            for fewer in range(legs):
                useful = useful and here < cost[fewer, at]
            if not useful:
                continue
            for ride in range(network.start[at], network.start[at + 1]):
                to, there = network.to[ride], here + network.cost[ride]
                known = cost[legs + 1, to]
                if there > known * (1 + TIE):
                    continue
                time = minutes[legs, at] + network.minutes[ride]
                if there * (1 + TIE) < known or time < minutes[legs + 1, to]:
                    cost[legs + 1, to], minutes[legs + 1, to] = there, time
                    arc[legs + 1, to], previous[legs + 1, to] = ride, at


@kernel
def _is_better(path: tuple[float, int, float], best: tuple[float, int, float]) -> bool:
    if path[0] > best[0] * (1 + TIE):
        return False
    if path[0] * (1 + TIE) < best[0]:
        return True
    return path[1] < best[1] or (path[1] == best[1] and path[2] * (1 + TIE) < best[2])


@kernel
def _finish(
    trip: int, tree: _Tree, trips: Trips, egress: Access, network: Adjacency, found: Itineraries
) -> None:
    cost, minutes, arc, previous = tree
    layers, terminals = cost.shape
    end = trips.destination[trip]
    best = (trips.direct_cost[trip], _wide(trips.direct_legs[trip]), trips.direct_minutes[trip])
    last, by_shuttle = NONE, False
    for legs in range(layers):
        for way in range(egress.foot_start[end], egress.foot_start[end + 1]):
            at = egress.foot_terminal[way]
            time = minutes[legs, at] + egress.foot_minutes[way]
            path = (cost[legs, at] + egress.foot_cost[way], legs, time)
            if _is_better(path, best):
                best, last, by_shuttle = path, at, False
        for at in range(terminals if legs + 1 < layers else 0):
            time = minutes[legs, at] + egress.shuttle_minutes[end, at]
            path = (cost[legs, at] + egress.shuttle_cost[end, at], legs + 1, time)
            if _is_better(path, best):
                best, last, by_shuttle = path, at, True
    if last == NONE:
        return
    found.cost[trip], found.last_terminal[trip] = best[0], last
    found.ends_by_shuttle[trip] = by_shuttle
    legs, at = best[1] - by_shuttle, last
    while arc[legs, at] >= 0:
        found.rides[trip, legs - 1] = network.label[arc[legs, at]]
        legs, at = legs - 1, previous[legs, at]
    found.first_terminal[trip] = at
    found.starts_by_shuttle[trip] = arc[legs, at] == _BY_SHUTTLE


@kernel
def _wide(number: Any) -> int:
    """numba's int() keeps 32 bits, which do not mix with 64 in a tuple or a signature."""
    return int(np.int64(number))
