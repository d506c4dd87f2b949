"""Lists each trip's options: the sets of facilities that it could ride, each with its least cost.

A set is left out if one of its subsets is as cheap. The search goes leg by leg. A *state* is a
sequence of facilities, and its *frontier* the places where a rider who rode them may board next.
Costs to go, with everything open, cut the frontiers short.

Places are the routes' stops, then the terminals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from odmts_core.compiled import Flags, Floats, Ints, Offsets, kernel, step
from odmts_core.solver.problem import Access, Adjacency, Routes, Spans, Trips, Walks

FREE, CLOSED = -1, -2
"""In place of a facility: for what always runs, and what never does."""
_NOISE = 1e-12
Keys = NDArray[np.uint64]


class Supply(NamedTuple):
    rail: Adjacency
    bus: Adjacency
    """Labelled by facility."""
    routes: Routes
    facility_of_route: Ints
    key: Keys
    """Random, by facility. A set is known by the sum of its members' keys."""


class Listed(NamedTuple):
    counts: Ints
    """By trip. Its first option needs no facility."""
    cost: Floats
    """Per rider, at the highest frequencies."""
    members: Ints
    """By option, filled up with FREE."""
    is_real: Flags
    """If not, it stands for larger sets that there was no room for, and is as cheap as any."""


class _ToGo(NamedTuple):
    """The least cost to the destination, by the legs left."""

    ready: Floats
    """By place."""
    alighted: Floats
    """By stop."""
    boarding: Floats
    """By call."""


class _Sets(NamedTuple):
    """A hash table."""

    slot: Ints
    key: Keys
    home: Ints
    cost: Floats
    relaxed_cost: Floats
    members: Ints
    used: Offsets


class _States(NamedTuple):
    parent: Ints
    legs: Ints
    set: Ints
    first: Offsets
    place: Ints
    cost: Floats
    used: Offsets


class _Scratch(NamedTuple):
    """Costs are infinite between uses."""

    arrival: Floats
    """By call."""
    left: Floats
    """By place: having just left a vehicle there."""
    left_at: Ints
    ready: Floats
    ready_at: Ints
    known: Floats
    """By place: what the state's ancestors reached it for."""
    freely: Floats
    """By legs and place: what it is reached for with no facility."""
    by_route: Floats
    nothing: Floats
    """A zero for each place."""


@step
def _relax(into: Floats, call: int, cost: float, spans: Spans) -> None:
    rides = spans.cost[spans.start[call] : spans.start[call + 1]]
    ends = into[spans.first_call[call] :]
    for each in range(len(rides)):
        there = cost + rides[each]
        ends[each] = there if there < ends[each] else ends[each]


@step
def _walk(into: Floats, offset: int, start: int, cost: float, walks: Walks) -> None:
    for walk in range(walks.start[start], walks.start[start + 1]):
        to = offset + walks.to[walk]
        into[to] = min(into[to], cost + walks.cost[walk])


@step
def _copy(into: Floats, values: Floats) -> None:
    for each in range(len(into)):
        into[each] = values[each]


@step
def _label(
    go: _ToGo, end: int, ceiling: float, egress: Access, supply: Supply, is_open: bool
) -> None:
    """With every facility open, or none. Costs of `ceiling` or more may be overstated."""
    routes, stops = supply.routes, go.alighted.shape[1]
    terminals, rides_routes = go.ready.shape[1] - stops, False
    for facility in supply.facility_of_route:
        rides_routes |= facility == FREE or (is_open and facility >= 0)
    for legs in range(len(go.ready)):
        ready, alighted, boarding = go.ready[legs], go.alighted[legs], go.boarding[legs]
        before = go.ready[legs - 1]
        if legs == 0:
            ready[:], alighted[:] = np.inf, np.inf
            for way in range(egress.foot_start[end], egress.foot_start[end + 1]):
                ready[stops + egress.foot_terminal[way]] = egress.foot_cost[way]
            _walk(alighted, 0, end, 0.0, routes.from_ends)
        else:
            _copy(ready, before)
            _copy(alighted, go.alighted[legs - 1])
        for at in range(terminals if legs else 0):
            best = min(ready[stops + at], egress.shuttle_cost[end, at])
            for ride in range(supply.rail.start[at], supply.rail.start[at + 1]):
                best = min(best, supply.rail.cost[ride] + before[stops + supply.rail.to[ride]])
            for ride in range(supply.bus.start[at], supply.bus.start[at + 1] * is_open):
                best = min(best, supply.bus.cost[ride] + before[stops + supply.bus.to[ride]])
            ready[stops + at] = best
        if legs and rides_routes:
            _copy(boarding, go.boarding[legs - 1])
            for stop in range(stops):
                rest = go.alighted[legs - 1, stop]
                if rest < ceiling and (legs == 1 or rest < go.alighted[legs - 2, stop]):
                    for call in routes.calls_at[routes.first_at[stop] : routes.first_at[stop + 1]]:
                        facility = supply.facility_of_route[routes.route_of[call]]
                        if facility == FREE or (is_open and facility >= 0):
                            _relax(boarding, call, rest, routes.back)
            for call in range(len(boarding)):
                ready[routes.stop_of[call]] = min(ready[routes.stop_of[call]], boarding[call])
            for stop in range(stops):
                if ready[stop] < min(ceiling, before[stop]):
                    _walk(alighted, 0, stop, ready[stop], routes.changes)
                    _walk(ready, stops, stop, ready[stop], routes.to_terminals)
        for at in range(terminals):
            if ready[stops + at] < ceiling:
                _walk(alighted, 0, at, ready[stops + at], routes.from_terminals)


@step
def _slot(sets: _Sets, key: np.uint64) -> int:
    mask = len(sets.slot) - 1
    slot = int(key >> np.uint64(32)) & mask
    while sets.slot[slot] >= 0 and sets.key[sets.slot[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@step
def _has(sets: _Sets, own: int, facility: int) -> bool:
    found = facility == FREE
    for position in range(sets.members.shape[1]):
        found |= sets.members[own, position] == facility
    return found


@step
def _least(sets: _Sets, keys: Keys, own: int, added: np.uint64, is_proper: bool) -> float:
    """The least cost of the set's subsets, each with `added` on its key."""
    size, least = 0, np.inf
    while size < sets.members.shape[1] and sets.members[own, size] != FREE:
        size += 1
    for chosen in range((1 << size) - is_proper):
        key = added
        for position in range(size):
            if chosen >> position & 1:
                key += keys[sets.members[own, position]]
        found = sets.slot[_slot(sets, key)]
        if found >= 0:
            least = min(least, sets.cost[found])
    return least


@step
def _record(sets: _Sets, keys: Keys, own: int, facility: int, cost: float) -> int:
    """Notes a cost for the set with one more member, and returns that set."""
    if not _has(sets, own, facility):
        key = sets.key[own] + keys[facility]
        slot = _slot(sets, key)
        if sets.slot[slot] < 0:
            new = sets.slot[slot] = sets.used[0]
            sets.used[0] += 1
            sets.key[new], sets.home[new] = key, slot
            sets.cost[new] = sets.relaxed_cost[new] = np.inf
            for position in range(sets.members.shape[1]):
                member = sets.members[own, position]
                sets.members[new, position] = facility if member == FREE else member
                facility = FREE if member == FREE else facility
        own = sets.slot[slot]
    sets.cost[own] = min(sets.cost[own], cost)
    return own


@step
def _lower(costs: Floats, listed: Ints, count: int, place: int, cost: float) -> int:
    if cost < costs[place]:
        if costs[place] == np.inf:
            listed[count] = place
            count += 1
        costs[place] = cost
    return count


@step
def _lower_around(
    work: _Scratch, count: int, offset: int, start: int, cost: float, walks: Walks
) -> int:
    for walk in range(walks.start[start], walks.start[start + 1]):
        there = cost + walks.cost[walk]
        count = _lower(work.ready, work.ready_at, count, offset + walks.to[walk], there)
    return count


@step
def _store(
    states: _States,
    work: _Scratch,
    count: int,
    legs: int,
    is_free: bool,
    to_go: Floats,
    ceiling: float,
    routes: Routes,
) -> bool:
    """Writes what is worth keeping of `work.ready` as the next state's frontier."""
    stops, new = len(routes.first_at) - 1, states.used[0]
    for each in range(count):
        at = work.ready_at[each] - stops
        if at >= 0:
            count = _lower_around(work, count, 0, at, work.ready[stops + at], routes.from_terminals)
    size = states.first[new]
    for place in work.ready_at[:count]:
        cost, work.ready[place] = work.ready[place], np.inf
        if cost + to_go[place] < ceiling and cost < min(
            work.known[place], work.freely[legs, place]
        ):
            states.place[size], states.cost[size] = place, cost
            size += 1
            for later in range(legs, len(work.freely) * is_free):
                work.freely[later, place] = cost
    states.first[new + 1], states.legs[new] = size, legs
    return bool(size > states.first[new])


@step
def _arrive(
    state: int,
    facility: int,
    count: int,
    ceiling: float,
    states: _States,
    sets: _Sets,
    work: _Scratch,
    free: _ToGo,
    best: _ToGo,
    supply: Supply,
) -> None:
    """Makes an option and a state of the `count` arrivals in `work.left`."""
    routes, own, legs = supply.routes, states.set[state], states.legs[state] + 1
    stops, left = free.alighted.shape[1], len(free.ready) - 1 - legs
    if not _has(sets, own, facility):
        ceiling = min(ceiling, _least(sets, supply.key, own, supply.key[facility], False))
    whole = np.inf
    for place in work.left_at[:count]:
        rest = free.alighted[left, place] if place < stops else free.ready[left, place]
        whole = min(whole, work.left[place] + rest)
    if whole < ceiling * (1 - _NOISE):
        _record(sets, supply.key, own, facility, whole)
    ceiling, reached = min(ceiling, whole) * (1 - _NOISE), 0
    for place in work.left_at[:count]:
        cost, work.left[place] = work.left[place], np.inf
        if place >= stops:
            if cost + best.ready[left, place] < ceiling:
                reached = _lower(work.ready, work.ready_at, reached, place, cost)
        elif cost + best.alighted[left, place] < ceiling:
            reached = _lower_around(work, reached, 0, place, cost, routes.changes)
            reached = _lower_around(work, reached, stops, place, cost, routes.to_terminals)
    is_free = own == 0 and facility == FREE
    if _store(states, work, reached, legs, is_free, best.ready[left], ceiling, routes):
        new = states.used[0]
        states.parent[new], states.used[0] = state, new + 1
        states.set[new] = _record(sets, supply.key, own, facility, np.inf)


@step
def _alight(
    route: int, count: int, ceiling: float, to_go: Floats, work: _Scratch, routes: Routes
) -> int:
    work.by_route[route] = np.inf
    for call in range(routes.first_call[route], routes.first_call[route + 1]):
        cost, work.arrival[call] = work.arrival[call], np.inf
        if cost + to_go[routes.stop_of[call]] < ceiling:
            count = _lower(work.left, work.left_at, count, routes.stop_of[call], cost)
    return count


@step
def _show_ancestors(state: int, states: _States, known: Floats, is_shown: bool) -> None:
    while state >= 0:
        for entry in range(states.first[state], states.first[state + 1]):
            place = states.place[entry]
            known[place] = min(known[place], states.cost[entry]) if is_shown else np.inf
        state = states.parent[state]


@step
def _expand(
    state: int,
    shuttles: Floats,
    states: _States,
    sets: _Sets,
    work: _Scratch,
    free: _ToGo,
    best: _ToGo,
    supply: Supply,
) -> None:
    """Rides one more leg, of each kind in turn: first all that always runs."""
    routes, rail, bus = supply.routes, supply.rail, supply.bus
    stops, left = free.alighted.shape[1], len(free.ready) - 1 - states.legs[state]
    ceiling = _least(sets, supply.key, states.set[state], np.uint64(0), False)
    _show_ancestors(state, states, work.known, True)
    count, after = 0, best.alighted[left - 1]
    for at in range(len(shuttles) if state == 0 else 0):
        count = _lower(work.left, work.left_at, count, stops + at, shuttles[at])
    for entry in range(states.first[state], states.first[state + 1]):
        place, cost = states.place[entry], states.cost[entry]
        if place >= stops:
            for ride in range(rail.start[place - stops], rail.start[place - stops + 1]):
                there = cost + rail.cost[ride]
                count = _lower(work.left, work.left_at, count, stops + rail.to[ride], there)
            continue
        for call in routes.calls_at[routes.first_at[place] : routes.first_at[place + 1]]:
            route = routes.route_of[call]
            if supply.facility_of_route[route] != CLOSED and (
                state == 0 or cost + best.boarding[left, call] < ceiling
            ):
                _relax(work.arrival, call, cost, routes.onward)
                work.by_route[route] = 0.0
    for route, facility in enumerate(supply.facility_of_route):
        if facility == FREE and work.by_route[route] == 0:
            count = _alight(route, count, ceiling, after, work, routes)
    _arrive(state, FREE, count, ceiling, states, sets, work, free, best, supply)
    for route, facility in enumerate(supply.facility_of_route):
        count = _alight(route, 0, ceiling, after, work, routes) if work.by_route[route] == 0 else 0
        if count:
            _arrive(state, facility, count, ceiling, states, sets, work, free, best, supply)
    for entry in range(states.first[state], states.first[state + 1]):
        at = states.place[entry] - stops
        if at < 0:
            continue
        for ride in range(bus.start[at], bus.start[at + 1]):
            place, cost = stops + bus.to[ride], states.cost[entry] + bus.cost[ride]
            if cost + best.ready[left - 1, place] < ceiling:
                work.left[place], work.left_at[0] = cost, place
                _arrive(state, bus.label[ride], 1, ceiling, states, sets, work, free, best, supply)
    _show_ancestors(state, states, work.known, False)


@step
def _offer(sets: _Sets, keys: Keys, own: int, facility: int, cost: float) -> None:
    added = np.uint64(0) if _has(sets, own, facility) else keys[facility]
    if cost < _least(sets, keys, own, added, False) * (1 - _NOISE):
        _record(sets, keys, own, facility, cost)


@step
def _finish(
    state: int, states: _States, sets: _Sets, work: _Scratch, best: _ToGo, supply: Supply
) -> None:
    """The last leg needs no search: its costs to go are exact."""
    routes, bus, own, stops = supply.routes, supply.bus, states.set[state], best.alighted.shape[1]
    ceiling = _least(sets, supply.key, own, np.uint64(0), False) * (1 - _NOISE)
    for entry in range(states.first[state], states.first[state + 1]):
        place, cost = states.place[entry], states.cost[entry]
        if place >= stops:
            for ride in range(bus.start[place - stops], bus.start[place - stops + 1]):
                whole = cost + bus.cost[ride] + best.ready[0, stops + bus.to[ride]]
                if whole < ceiling:
                    _offer(sets, supply.key, own, bus.label[ride], whole)
            continue
        for call in routes.calls_at[routes.first_at[place] : routes.first_at[place + 1]]:
            route = routes.route_of[call]
            work.by_route[route] = min(work.by_route[route], cost + best.boarding[1, call])
    for route, facility in enumerate(supply.facility_of_route):
        if work.by_route[route] < ceiling:
            _offer(sets, supply.key, own, facility, work.by_route[route])
        work.by_route[route] = np.inf


@step
def _begin(
    origin: int,
    direct: float,
    access: Access,
    states: _States,
    sets: _Sets,
    work: _Scratch,
    free: _ToGo,
    routes: Routes,
) -> float:
    """Makes the first state and the empty set, and returns that set's cost."""
    stops, to_go = free.alighted.shape[1], free.ready[-1]
    work.freely[:] = np.inf
    count = _lower_around(work, 0, 0, origin, 0.0, routes.from_ends)
    for way in range(access.foot_start[origin], access.foot_start[origin + 1]):
        place = stops + access.foot_terminal[way]
        count = _lower(work.ready, work.ready_at, count, place, access.foot_cost[way])
    for place in work.ready_at[:count]:
        direct = min(direct, work.ready[place] + to_go[place])
    for at in range(len(to_go) - stops):
        direct = min(direct, access.shuttle_cost[origin, at] + free.ready[-2, stops + at])
    states.used[0] = 0
    _store(states, work, count, 0, True, work.nothing, direct, routes)
    states.parent[0], states.set[0], states.used[0] = -1, 0, 1
    for own in range(sets.used[0]):
        sets.slot[sets.home[own]] = -1
    sets.slot[0], sets.cost[0], sets.relaxed_cost[0], sets.used[0] = 0, direct, np.inf, 1
    return direct


@step
def _search(
    shuttles: Floats,
    room: int,
    states: _States,
    sets: _Sets,
    work: _Scratch,
    free: _ToGo,
    best: _ToGo,
    supply: Supply,
) -> None:
    state, max_legs = 0, len(free.ready) - 1
    while state < states.used[0]:
        left, own = max_legs - states.legs[state], states.set[state]
        is_full = max(sets.used[0], states.used[0]) > room or (
            states.first[states.used[0]] > len(states.place) // 2
        )
        if state and is_full:
            for entry in range(states.first[state], states.first[state + 1]):
                least = states.cost[entry] + best.ready[left, states.place[entry]]
                sets.relaxed_cost[own] = min(sets.relaxed_cost[own], least)
        elif state and left == 1:
            _finish(state, states, sets, work, best, supply)
        else:
            _expand(state, shuttles, states, sets, work, free, best, supply)
        state += 1


@kernel
def _to_go(layers: int, stops: int, terminals: int, calls: int) -> _ToGo:
    return _ToGo(
        np.empty((layers, stops + terminals)),
        np.empty((layers, stops)),
        np.full((layers, calls), np.inf),
    )


@kernel
def list_options(
    first: int,
    last: int,
    max_legs: int,
    room: int,
    trips: Trips,
    access: Access,
    egress: Access,
    supply: Supply,
) -> Listed:
    """For the trips in [first, last): about `room` sets each at most."""
    routes, terminals = supply.routes, len(supply.rail.start) - 1
    stops, calls, route_count = len(routes.first_at) - 1, len(routes.stop_of), len(routes.allowed)
    places, children = stops + terminals, 2 + route_count + len(supply.bus.to)
    free = _to_go(max_legs + 1, stops, terminals, calls)
    best = _to_go(max_legs, stops, terminals, calls)
    most, slots = room + children, 64
    while slots < 3 * most:
        slots *= 2
    sets = _Sets(
        np.full(slots, -1, np.int32),
        np.zeros(most, np.uint64),
        np.zeros(most, np.int32),
        np.empty(most),
        np.empty(most),
        np.full((most, max_legs), FREE, np.int32),
        np.zeros(1, np.int64),
    )
    # One expansion fills half at most.
    around = np.diff(routes.from_terminals.start).max() if terminals else 0
    entries = 2 * max(64 * room, (2 + route_count) * places + len(supply.bus.to) * (1 + around))
    states = _States(
        np.empty(most, np.int32),
        np.empty(most + 1, np.int32),
        np.empty(most, np.int32),
        np.zeros(most + 2, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
        np.zeros(1, np.int64),
    )
    work = _Scratch(
        np.full(calls, np.inf),
        np.full(places, np.inf),
        np.empty(places, np.int32),
        np.full(places, np.inf),
        np.empty(places, np.int32),
        np.full(places, np.inf),
        np.empty((max_legs + 1, places)),
        np.full(route_count, np.inf),
        np.zeros(places),
    )
    counts, size = np.zeros(last - first, np.int32), 0
    cost, is_real = np.empty(2 * most), np.empty(2 * most, np.bool_)
    members = np.empty((2 * most, max_legs), np.int32)
    for trip in range(first, last):
        origin, end, direct = trips.origin[trip], trips.destination[trip], trips.direct_cost[trip]
        _label(free, end, direct, egress, supply, False)
        fallback = _begin(origin, direct, access, states, sets, work, free, routes)
        _label(best, end, fallback, egress, supply, True)
        _search(access.shuttle_cost[origin], room, states, sets, work, free, best, supply)
        if size + 2 * sets.used[0] > len(cost):
            cost, is_real = np.concatenate((cost, cost)), np.concatenate((is_real, is_real))
            members = np.concatenate((members, members))
        counts[trip - first] = _write(sets, supply.key, cost[size:], members[size:], is_real[size:])
        size += counts[trip - first]
    return Listed(counts, cost[:size].copy(), members[:size].copy(), is_real[:size].copy())


@step
def _write(sets: _Sets, keys: Keys, cost: Floats, members: Ints, is_real: Flags) -> int:
    size = 0
    for own in range(sets.used[0]):
        ceiling = _least(sets, keys, own, np.uint64(0), True)
        for real, price in ((True, sets.cost[own]), (False, sets.relaxed_cost[own])):
            if price < ceiling * (1 - _NOISE):
                cost[size], is_real[size], ceiling = price, real, price
                for position in range(members.shape[1]):
                    members[size, position] = sets.members[own, position]
                size += 1
    return size
