"""A connection scan, backwards in time, for every departure minute and many destinations at once.

A label is the arrival in milliseconds, times 16, plus the vehicles used. So the least label is the
earliest arrival, and of those the one with the fewest changes.
"""

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Offsets, kernel
from odmts_core.today.connections import Hops, Rules, Walks

LANES = 16
"""Destinations to a scan. Their labels fill a cache line, and are compared side by side."""
MOST_RIDES = 8
MINUTES, LEAVES, WALK, RIDE, RIDES, FIRST_HOP = range(6)
"""A journey's columns. From `FIRST_HOP` come the first and last hop of its first few rides."""
WIDTH = FIRST_HOP + 2 * MOST_RIDES
_NEVER = 2_000_000_000


@kernel
def _label(seconds: float) -> int:
    return round(1000 * seconds) * 16


@kernel
def _relax(
    hops: Hops, low: int, high: int, exits: Ints, has_exit: Flags, aboard: Ints, waiting: Ints
) -> None:
    """`aboard` is for a rider on a hop, and `waiting` for one at its stop in time for it."""
    best = np.empty(LANES, np.int32)
    for hop in range(high - 1, low - 1, -1):
        onward, stop = hops.onward[hop], hops.to_stop[hop]
        for lane in range(LANES):
            best[lane] = aboard[onward, lane]
        if has_exit[stop] and hops.can_alight[hop]:
            arrives = _label(hops.arrival[hop])
            for lane in range(LANES):
                best[lane] = min(best[lane], exits[stop, lane] + arrives)
        for change in range(hops.first_change[hop], hops.first_change[hop + 1]):
            other = hops.change[change]
            for lane in range(LANES):
                best[lane] = min(best[lane], waiting[other, lane])
        later = hops.later[hop]
        for lane in range(LANES):
            aboard[hop, lane] = best[lane]
        for lane in range(LANES):
            waiting[hop, lane] = min(best[lane] + 1, waiting[later, lane])


@kernel
def _scan(hops: Hops, exits: Ints, has_exit: Flags, aboard: Ints, waiting: Ints) -> None:
    done = len(hops.departure)
    aboard[done], waiting[done] = _NEVER, _NEVER
    for knot in range(len(hops.knots) - 1, -1, -1):
        low, high = hops.knots[knot]
        _relax(hops, high, done, exits, has_exit, aboard, waiting)
        waiting[low:high], before, total = _NEVER, -1, 0
        while total != before:
            _relax(hops, low, high, exits, has_exit, aboard, waiting)
            before, total = total, waiting[low:high].sum()
        done = low
    _relax(hops, 0, done, exits, has_exit, aboard, waiting)


@kernel
def route_trips(
    hops: Hops,
    rules: Rules,
    access: Walks,
    egress: Walks,
    origin: Ints,
    first_trip: Offsets,
    direct: Floats,
    longest: float,
) -> Floats:
    """Each trip's typical journey. The trips are in the order of `egress`'s destinations."""
    stops, count, destinations = len(hops.first_at) - 1, len(hops.departure), len(first_trip) - 1
    aboard, waiting = np.empty((count + 1, LANES), np.int32), np.empty((count + 1, LANES), np.int32)
    exits, has_exit = np.empty((stops, LANES), np.int32), np.empty(stops, np.bool_)
    journeys = np.full((len(origin), WIDTH), np.nan)
    labels, seconds = np.empty(rules.minutes, np.int32), np.empty(rules.minutes)
    for first in range(0, destinations, LANES):
        lanes = min(LANES, destinations - first)
        exits[:], has_exit[:] = _NEVER, False
        for lane in range(lanes):
            for walk in range(egress.first[first + lane], egress.first[first + lane + 1]):
                if egress.seconds[walk] <= longest:
                    exits[egress.stop[walk], lane] = _label(egress.seconds[walk])
                    has_exit[egress.stop[walk]] = True
        _scan(hops, exits, has_exit, aboard, waiting)
        for lane in range(lanes):
            for trip in range(first_trip[first + lane], first_trip[first + lane + 1]):
                _by_minute(hops, rules, access, origin[trip], waiting, lane, labels)
                for minute in range(rules.minutes):
                    by_vehicle = (
                        np.inf
                        if labels[minute] >= _NEVER
                        else labels[minute] // 16 / 1000 - 60 * minute
                    )
                    seconds[minute] = min(by_vehicle, direct[trip])
                minute = np.argsort(seconds)[(rules.minutes - 1) // 2]
                if seconds[minute] <= longest:
                    row = journeys[trip]
                    row[MINUTES], row[LEAVES] = seconds[minute] / 60, minute
                    row[WALK], row[RIDE], row[RIDES] = direct[trip] / 60, 0, 0
                    if seconds[minute] < direct[trip]:
                        _retrace(
                            hops,
                            rules,
                            access,
                            origin[trip],
                            exits[:, lane],
                            aboard[:, lane],
                            waiting[:, lane],
                            labels[minute],
                            row,
                        )
    return journeys


@kernel
def _by_minute(
    hops: Hops, rules: Rules, access: Walks, origin: int, waiting: Ints, lane: int, labels: Ints
) -> None:
    labels[:] = _NEVER
    for walk in range(access.first[origin], access.first[origin + 1]):
        stop, ahead = access.stop[walk], access.seconds[walk] + rules.boarding_seconds
        for at in range(hops.first_at[stop], hops.first_at[stop + 1]):
            hop = hops.leaving[at]
            latest = min(rules.minutes - 1, int(np.floor((hops.departure[hop] - ahead) / 60)))
            if latest >= 0:
                labels[latest] = min(labels[latest], waiting[hop, lane])
            if latest == rules.minutes - 1:
                break
    for minute in range(rules.minutes - 2, -1, -1):
        labels[minute] = min(labels[minute], labels[minute + 1])


@kernel
def _retrace(
    hops: Hops,
    rules: Rules,
    access: Walks,
    origin: int,
    exits: Ints,
    aboard: Ints,
    waiting: Ints,
    label: int,
    row: Floats,
) -> None:
    """Follows the labels forwards, with the shortest walk wherever there is a choice."""
    none, hop, walked, ridden, rides = len(hops.departure), len(hops.departure), 0.0, 0.0, 0
    for walk in range(access.first[origin], access.first[origin + 1]):
        stop, ahead = access.stop[walk], access.seconds[walk] + rules.boarding_seconds
        for at in range(hops.first_at[stop], hops.first_at[stop + 1]):
            is_in_time = np.floor((hops.departure[hops.leaving[at]] - ahead) / 60) >= row[LEAVES]
            if hop == none and is_in_time and waiting[hops.leaving[at]] == label:
                hop, walked = hops.leaving[at], access.seconds[walk]
    while hop != none:
        while aboard[hop] + 1 != label:
            hop = hops.later[hop]
        boarded, label, following = hop, label - 1, none
        while True:
            stop = hops.to_stop[hop]
            if hops.can_alight[hop] and exits[stop] + _label(hops.arrival[hop]) == label:
                walked += exits[stop] / 16_000
                break
            for change in range(hops.first_change[hop], hops.first_change[hop + 1]):
                if following == none and waiting[hops.change[change]] == label:
                    following = hops.change[change]
                    walked += hops.change_seconds[change]
            if following != none:
                break
            hop = hops.onward[hop]
        if rides < MOST_RIDES:
            row[FIRST_HOP + 2 * rides], row[FIRST_HOP + 2 * rides + 1] = boarded, hop
        ridden += hops.arrival[hop] - hops.departure[boarded]
        hop, rides = following, rides + 1
    row[WALK], row[RIDE], row[RIDES] = walked / 60, ridden / 60, rides
