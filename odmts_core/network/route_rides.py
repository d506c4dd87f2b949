"""The legs that today's bus routes offer: from any stop to any later one of the same trip."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.compiled import Floats, Ints, Offsets
from odmts_core.model.city import City
from odmts_core.model.geometry import km_between
from odmts_core.model.scenario import Scenario
from odmts_core.readers.gtfs.rides import rail_table, rides_in
from odmts_core.readers.gtfs.timetable import Timetable


class Layout(NamedTuple):
    """Where each ride lies among those of its call, as in `Spans`."""

    start: Offsets
    first_call: Ints
    position: NDArray[np.intp]

    def spread(self, values: Floats, blank: float = np.inf) -> Floats:
        spread = np.full(self.start[-1], blank)
        spread[self.position] = values
        return spread


class RouteRides(NamedTuple):
    stops: pd.DataFrame
    """The timetable's, as far as bus routes call there, with their `row` in it."""
    route_of: Ints
    """By call: a row of the city's bus routes."""
    stop_of: Ints
    rides: pd.DataFrame
    """`from` and `to`, which are calls, in order; `per_hour`, and the median `minutes`."""
    onward: Layout
    back: Layout
    runs: Timetable
    """Those under way in the period. Its stops are calls, and `km` is from the trip's start."""


_known: WeakKeyDictionary[City, dict[float, RouteRides]] = WeakKeyDictionary()


def period_minutes(scenario: Scenario) -> float:
    """The part of the period that the timetable covers."""
    horizon = scenario.parameters.horizon_minutes
    return min(scenario.city.about.window_minutes or horizon, horizon)


def route_rides(scenario: Scenario) -> RouteRides:
    known, minutes = _known.setdefault(scenario.city, {}), period_minutes(scenario)
    if minutes not in known:
        known.clear()
        known[minutes] = _work_out(scenario.city, minutes)
    return known[minutes]


def _work_out(city: City, minutes: float) -> RouteRides:
    assert city.timetable
    trips, start = city.timetable.trips, city.about.start_seconds
    window = (start, start + 60 * minutes)
    route = pd.Index(list(city.route_names)).get_indexer(pd.Index(trips["route_id"]))
    is_own = (route >= 0) & (trips["mode"] == "bus").to_numpy()
    whole = Timetable(city.timetable.calls, city.timetable.runs[["trip", "shift"]])
    calls, runs = whole.of_trips(is_own).within(window)
    rows, stop = np.unique(calls["stop"], return_inverse=True)
    stops = city.timetable.stops.iloc[rows].assign(row=rows).reset_index(drop=True)
    trip = calls["trip"].to_numpy()
    # Numbered along each route's longest trips first, so that a call's rides lie close together.
    order = np.lexsort((-np.bincount(trip)[trip], route[trip]))
    call = np.empty(len(calls), np.int32)
    call[order], keys = pd.factorize((route[trip] * len(rows) + stop)[order])
    where = stops[["lon", "lat"]].to_numpy()[stop]
    along = np.cumsum(km_between(where, np.roll(where, 1, axis=0)))
    own = Timetable(calls.assign(stop=call, km=along - along[np.searchsorted(trip, trip)]), runs)
    rides = rail_table(rides_in(own, window), minutes / 60)
    on, off = rides["from"].to_numpy(), rides["to"].to_numpy()
    return RouteRides(
        stops,
        (keys // max(1, len(rows))).astype(np.int32),
        (keys % max(1, len(rows))).astype(np.int32),
        rides,
        _layout(on, off, len(keys)),
        _layout(off, on, len(keys)),
        own,
    )


def _layout(call: Ints, other: Ints, count: int) -> Layout:
    first, end = np.full(count, count, np.int32), np.zeros(count, np.int32)
    np.minimum.at(first, call, other)
    np.maximum.at(end, call, other + 1)
    start = np.append(0, np.cumsum(np.maximum(0, end - first), dtype=np.int64))
    return Layout(start, np.minimum(first, end), start[call] + other - first[call])
