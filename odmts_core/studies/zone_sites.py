"""A first guess at hubs for shuttle zones: demand that is served badly, near frequent service."""

import numpy as np
from scipy.sparse import csr_array

from odmts_core.compiled import Floats
from odmts_core.model.geometry import km_between, pairs_within, square_cells
from odmts_core.model.parameters import DEFAULT_TRAINS_PER_HOUR, KM_PER_UNIT
from odmts_core.model.scenario import Scenario
from odmts_core.network.route_rides import route_rides
from odmts_core.network.travel import km_per_hour
from odmts_core.today.baseline import route_today

_FREQUENT = 8.0
"""Departures an hour, all ways together, at which a place is half as well served as can be."""
_CELLS_PER_RADIUS = 8


def wants_zone_sites(scenario: Scenario) -> bool:
    """Whether hubs offer zones, and there is service today for those to feed."""
    parameters = scenario.parameters
    has_service = scenario.may_keep_routes or len(scenario.city.rail) > 0
    return parameters.shuttle_service == "zones" and parameters.zone_radius > 0 and has_service


def _service(scenario: Scenario, places: Floats, distance: float) -> Floats:
    """From 0 to 1: how often buses and trains leave within that distance of each place."""
    city = scenario.city
    parameters = scenario.parameters
    trains = city.rail["per_hour"].fillna(parameters.trains_per_hour or DEFAULT_TRAINS_PER_HOUR)
    by_station = trains.groupby(city.rail["from_stop"]).max()
    stations = city.point_lon_lat[city.point_ids.get_indexer(by_station.index)]
    km = distance * KM_PER_UNIT[parameters.distance_unit] + 1e-6
    place, station, _ = pairs_within(places, stations, km)
    per_hour = np.zeros(len(places))
    np.add.at(per_hour, place, 2 * by_station.to_numpy()[station])
    if scenario.may_keep_routes:
        offer = route_rides(scenario)
        by_call = np.zeros(len(offer.route_of))
        np.maximum.at(by_call, offer.rides["from"], offer.rides["per_hour"])
        calls = offer.stops[["lon", "lat"]].to_numpy()[offer.stop_of]
        place, call, _ = pairs_within(places, calls, km)
        by_route = np.zeros((len(places), len(city.route_names)))
        np.maximum.at(by_route, (place, offer.route_of[call]), by_call[call])
        per_hour += 2 * by_route.sum(axis=1)
    return per_hour / (per_hour + _FREQUENT)


def _minutes_to_gain(scenario: Scenario) -> Floats:
    """By trip, for all its riders: today's time, or the penalty, beyond twice the drive."""
    city = scenario.city
    minutes = np.full(len(city.trips), scenario.parameters.unserved_minutes)
    if city.timetable:
        today = route_today(scenario)
        minutes[today.is_served] = today.minutes[today.is_served]
    km = km_between(*(city.point_lon_lat[end] for end in city.trip_ends))
    gain: Floats = np.maximum(0, minutes - 2 * 60 * km / km_per_hour(scenario))
    return gain * city.trips["riders"].to_numpy()


class ZoneSites:
    """Scores the stops as hubs of zones."""

    def __init__(self, scenario: Scenario) -> None:
        city = scenario.city
        parameters = scenario.parameters
        self._scenario = scenario
        self._km = parameters.zone_radius * KM_PER_UNIT[parameters.distance_unit]
        self._stops = city.point_lon_lat[: len(city.stops)]
        self._service = _service(scenario, self._stops, parameters.change_distance)
        ends = np.concatenate(city.trip_ends)
        cell = square_cells(city.point_lon_lat[ends], 1000 * self._km / _CELLS_PER_RADIUS)
        used, row = np.unique(ends, return_inverse=True)
        # The end that has the worse service is the one that a zone would help.
        lack = 1 - _service(scenario, city.point_lon_lat[used], parameters.walk_distance)[row]
        self._need = np.bincount(cell, np.tile(_minutes_to_gain(scenario), 2) * lack**2)
        self._cells = city.point_lon_lat[ends[np.unique(cell, return_index=True)[1]]]
        self._covers = self._cells_around(self._stops)

    def _cells_around(self, places: Floats) -> csr_array:
        place, cell, _ = pairs_within(places, self._cells, self._km)
        return csr_array((np.ones(len(place)), (place, cell)), (len(places), len(self._cells)))

    def appeal(self) -> Floats:
        """By stop."""
        appeal: Floats = self._service * (self._covers @ self._need)
        return appeal

    def best(self, count: int) -> list[str]:
        """Up to so many stops, each for the demand that the scenario's hubs and the earlier ones
        leave. Fewer where none is left."""
        hubs = self._scenario.terminals[self._scenario.terminals["is_hub"]]
        need = self._need.copy()
        need[self._cells_around(hubs[["lon", "lat"]].to_numpy()).indices] = 0
        chosen: list[str] = []
        while len(chosen) < count and (score := self._service * (self._covers @ need)).any():
            stop = int(score.argmax())
            chosen.append(str(self._scenario.city.point_ids[stop]))
            need[self._covers[[stop]].indices] = 0
        return chosen
