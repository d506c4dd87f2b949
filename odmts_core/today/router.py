"""Routes trips on a timetable, on every core."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from odmts_core.compiled import Floats, in_threads, spans
from odmts_core.model.geometry import km_between, on_unit_sphere
from odmts_core.model.timetable import LONGEST_TRIP_MINUTES, Timetable
from odmts_core.today.connections import Rules, build_hops, walks_from
from odmts_core.today.scan import LANES, WIDTH, route_trips

_DESTINATIONS_AT_ONCE = 16 * LANES


class Router:
    def __init__(self, timetable: Timetable, rules: Rules) -> None:
        self.rules, self.hops = rules, build_hops(timetable, rules)
        self.stops = timetable.stops[["lon", "lat"]].to_numpy()
        self._tree = KDTree(on_unit_sphere(self.stops))

    def journeys(
        self, starts: Floats, ends: Floats, tick: Callable[[float], None] = lambda _: None
    ) -> Floats:
        """A row for each trip, with the columns that `scan` names; NaN if it is not served."""
        rules, km = self.rules, km_between(starts, ends)
        direct = np.where(km <= rules.walk_km, km * rules.seconds_per_km, np.inf)
        destinations, destination = _distinct(ends)
        order = np.argsort(destination, kind="stable")
        first = np.searchsorted(destination[order], np.arange(len(destinations) + 1)).astype(
            np.int64
        )
        found = np.empty((len(starts), WIDTH))

        def route(low: int, high: int) -> int:
            trips = order[first[low] : first[high]]
            origins, origin = _distinct(starts[trips])
            access, egress = (
                walks_from(places, self.stops, self._tree, rules)
                for places in (origins, destinations[low:high])
            )
            found[trips] = route_trips(
                self.hops,
                rules,
                access,
                egress,
                origin.astype(np.int32),
                first[low : high + 1] - first[low],
                direct[trips],
                60.0 * LONGEST_TRIP_MINUTES,
            )
            return high

        for done in in_threads(route, spans(len(destinations), _DESTINATIONS_AT_ONCE)):
            tick(done / len(destinations))
        return found


def _distinct(places: Floats) -> tuple[Floats, NDArray[np.intp]]:
    _, rows, numbers = np.unique(
        places[:, 0] + 1j * places[:, 1], return_index=True, return_inverse=True
    )
    return places[rows], numbers


@lru_cache(maxsize=2)
def router_for(timetable: Timetable, rules: Rules) -> Router:
    return Router(timetable, rules)
