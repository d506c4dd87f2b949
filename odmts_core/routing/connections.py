"""The timetable as hops from stop to stop, each knowing the hops that a rider can take next.

None of that depends on where anyone is going, so it is worked out once.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from odmts_core.compiled import Flags, Floats, Ints, Offsets, kernel
from odmts_core.model.geometry import EARTH_RADIUS_KM, km_between, on_unit_sphere
from odmts_core.model.timetable import LONGEST_TRIP_MINUTES, Timetable


class Rules(NamedTuple):
    """All that a trip's time today depends on, besides the timetable."""

    start: float
    """Seconds from midnight."""
    minutes: int
    walk_km: float
    change_km: float
    seconds_per_km: float
    boarding_seconds: float


class Hops(NamedTuple):
    """By departure, in seconds from the period's start. The number after the last means none."""

    departure: Floats
    arrival: Floats
    from_stop: Ints
    to_stop: Ints
    trip: Ints
    can_board: Flags
    can_alight: Flags
    onward: Ints
    """The same vehicle's next hop."""
    later: Ints
    """The next hop that can be boarded at the same stop."""
    first_at: Offsets
    leaving: Ints
    """The hops that can be boarded, by stop and then by time."""
    first_change: Offsets
    change: Ints
    """After each hop, the first one that can be caught at each stop nearby; the nearest first."""
    change_seconds: Floats
    knots: Offsets
    """The first hop and the end of each moment whose hops take no time and lead to each other."""


class Walks(NamedTuple):
    """For each place, the stops in reach; the nearest first."""

    first: Offsets
    stop: Ints
    seconds: Floats


def _near(places: Floats, stops: Floats, km: float, tree: KDTree | None = None) -> pd.DataFrame:
    chord = 2 * np.sin(km / EARTH_RADIUS_KM / 2) + 1e-12
    pairs = KDTree(on_unit_sphere(places)).sparse_distance_matrix(
        tree or KDTree(on_unit_sphere(stops)), chord, output_type="ndarray"
    )
    return pd.DataFrame(
        {
            "from_stop": pairs["i"],
            "to_stop": pairs["j"],
            "km": 2 * EARTH_RADIUS_KM * np.arcsin(pairs["v"] / 2),
        }
    )


def _as_walks(
    start: NDArray[np.integer], end: NDArray[np.integer], seconds: Floats, count: int
) -> Walks:
    order = np.lexsort((seconds, start))
    return Walks(
        np.searchsorted(start[order], np.arange(count + 1)).astype(np.int64),
        end[order].astype(np.int32),
        seconds[order],
    )


def walks_from(places: Floats, stops: Floats, tree: KDTree, rules: Rules) -> Walks:
    reach = min(rules.walk_km, 60 * LONGEST_TRIP_MINUTES / rules.seconds_per_km)
    near = _near(places, stops, reach, tree)
    return _as_walks(
        near["from_stop"].to_numpy(),
        near["to_stop"].to_numpy(),
        near["km"].to_numpy() * rules.seconds_per_km,
        len(places),
    )


def _changes(timetable: Timetable, rules: Rules) -> Walks:
    where, stated = timetable.stops[["lon", "lat"]].to_numpy(), timetable.transfers
    pairs = pd.concat([stated, _near(where, where, rules.change_km)]).drop_duplicates(
        ["from_stop", "to_stop"]
    )
    pairs = pairs[pairs["seconds"] != np.inf]
    start, end, seconds = (pairs[name].to_numpy() for name in ("from_stop", "to_stop", "seconds"))
    on_foot = km_between(where[start], where[end]) * rules.seconds_per_km
    return _as_walks(start, end, np.where(np.isnan(seconds), on_foot, seconds), len(where))


def build_hops(timetable: Timetable, rules: Rules) -> Hops:
    calls, runs = timetable.calls, timetable.runs
    trip, own = calls["trip"].to_numpy(), runs["trip"].to_numpy()
    first = np.searchsorted(trip, own)
    counts = np.maximum(0, np.searchsorted(trip, own, "right") - first - 1)
    run = np.repeat(np.arange(len(runs)), counts)
    call = first[run] + np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    shift = runs["shift"].to_numpy()[run] - rules.start
    arrival = calls["arrival"].to_numpy()
    # A few feeds have a vehicle leave a stop before it has come.
    departure = np.maximum(calls["departure"].to_numpy(), arrival)[call] + shift
    arrival = np.maximum(arrival[call + 1] + shift, departure)
    useful = np.flatnonzero(
        (departure >= 0) & (arrival <= 60 * (rules.minutes + LONGEST_TRIP_MINUTES))
    )
    order = useful[np.lexsort((arrival[useful], departure[useful]))]
    count, call, departure, arrival = len(order), call[order], departure[order], arrival[order]
    number = np.full(len(run) + 1, count, np.int32)
    number[order] = np.arange(count)
    onward = np.where(np.append(run, -1)[order + 1] == run[order], number[order + 1], count).astype(
        np.int32
    )

    onward[onward <= np.arange(count)] = count  # Times that run backwards.

    stop = calls["stop"].to_numpy(np.int32)
    can_board, can_alight = (
        calls["can_board"].to_numpy()[call],
        calls["can_alight"].to_numpy()[call + 1],
    )
    boardable = np.flatnonzero(can_board)
    leaving = boardable[np.argsort(stop[call][boardable], kind="stable")].astype(np.int32)
    at = stop[call][leaving]
    later = np.full(count, count, np.int32)
    later[leaving[:-1]] = np.where(at[1:] == at[:-1], leaving[1:], count)
    first_at = np.searchsorted(at, np.arange(len(timetable.stops) + 1)).astype(np.int64)
    first_change, change, seconds, leads_back = _link_changes(
        departure,
        arrival,
        stop[call + 1],
        can_alight,
        first_at,
        leaving,
        _changes(timetable, rules),
        rules.boarding_seconds,
    )
    moments = np.unique(departure[leads_back])
    knots = np.column_stack(
        [np.searchsorted(departure, moments), np.searchsorted(departure, moments, "right")]
    ).astype(np.int64)
    return Hops(
        departure,
        arrival,
        stop[call],
        stop[call + 1],
        trip[call].astype(np.int32),
        can_board,
        can_alight,
        onward,
        later,
        first_at,
        leaving,
        first_change,
        change,
        seconds,
        knots,
    )


@kernel
def _link_changes(
    departure: Floats,
    arrival: Floats,
    to_stop: Ints,
    can_alight: Flags,
    first_at: Offsets,
    leaving: Ints,
    walks: Walks,
    boarding: float,
) -> tuple[Offsets, Ints, Floats, Flags]:
    count, most = len(departure), 0
    for hop in range(count):
        most += walks.first[to_stop[hop] + 1] - walks.first[to_stop[hop]]
    first, change, seconds = np.zeros(count + 1, np.int64), np.empty(most, np.int32), np.empty(most)
    leads_back, size = np.zeros(count, np.bool_), 0
    for hop in range(count):
        for walk in range(
            walks.first[to_stop[hop]], walks.first[to_stop[hop] + 1] * can_alight[hop]
        ):
            ready = arrival[hop] + walks.seconds[walk] + boarding
            low, end = first_at[walks.stop[walk]], first_at[walks.stop[walk] + 1]
            high = end
            while low < high:
                middle = (low + high) // 2
                if departure[leaving[middle]] < ready:
                    low = middle + 1
                else:
                    high = middle
            if low < end:
                change[size], seconds[size] = leaving[low], walks.seconds[walk]
                leads_back[hop] |= leaving[low] <= hop
                size += 1
        first[hop + 1] = size
    return first, change[:size], seconds[:size], leads_back
