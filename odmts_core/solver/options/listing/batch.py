"""Searches a span of trips, with one set of working arrays."""

import numpy as np

from odmts_core.compiled import kernel
from odmts_core.solver.options.listing.arrays import FREE, Listed, Supply
from odmts_core.solver.options.listing.frontiers import Scratch, States, begin, search
from odmts_core.solver.options.listing.sets import Sets, write_options
from odmts_core.solver.options.listing.to_go import label_to_go, new_to_go
from odmts_core.solver.problem import Access, Trips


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
    free = new_to_go(max_legs + 1, stops, terminals, calls)
    best = new_to_go(max_legs, stops, terminals, calls)
    most, slots = room + children, 64
    while slots < 3 * most:
        slots *= 2
    sets = Sets(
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
    states = States(
        np.empty(most, np.int32),
        np.empty(most + 1, np.int32),
        np.empty(most, np.int32),
        np.zeros(most + 2, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
        np.zeros(1, np.int64),
    )
    work = Scratch(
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
        origin, end = trips.origin[trip], trips.destination[trip]
        direct = min(trips.direct_cost[trip], trips.penalty[trip])
        label_to_go(free, end, direct, egress, supply, False)
        fallback = begin(origin, direct, access, states, sets, work, free, routes)
        label_to_go(best, end, fallback, egress, supply, True)
        search(access.shuttle_cost[origin], room, states, sets, work, free, best, supply)
        if size + 2 * sets.used[0] > len(cost):
            cost, is_real = np.concatenate((cost, cost)), np.concatenate((is_real, is_real))
            members = np.concatenate((members, members))
        counts[trip - first] = write_options(
            sets, supply.key, cost[size:], members[size:], is_real[size:]
        )
        size += counts[trip - first]
    return Listed(counts, cost[:size].copy(), members[:size].copy(), is_real[:size].copy())
