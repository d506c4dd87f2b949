"""Prices today's routes, and the walks to their stops, as docs/model.md defines."""

import numpy as np
from numpy.typing import NDArray

from odmts_core.compiled import Floats
from odmts_core.model.geometry import pairs_within
from odmts_core.model.parameters import KM_PER_UNIT, Parameters
from odmts_core.model.scenario import Scenario
from odmts_core.network.route_rides import route_rides
from odmts_core.solver.problem import Routes, Spans, Walks, no_routes


def walk_minutes(parameters: Parameters, km: Floats) -> Floats:
    return km * (60 / KM_PER_UNIT[parameters.distance_unit] / parameters.walk_speed)


def running_of_routes(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """The hours, distance and cost of each of today's bus routes in the period."""
    parameters, city = scenario.parameters, scenario.city
    if city.bus_routes is None:
        return np.empty(0), np.empty(0), np.empty(0)
    # The buses were counted in the period of the import.
    share = parameters.horizon_minutes / (city.about.window_minutes or parameters.horizon_minutes)
    hours = share * city.bus_routes["vehicle_hours"].to_numpy()
    distance = share * city.bus_routes["km"].to_numpy() / KM_PER_UNIT[parameters.distance_unit]
    return hours, distance, hours * parameters.bus_cost_per_hour + distance * parameters.bus_cost


def crowding_of_routes(scenario: Scenario) -> Floats:
    given = dict(scenario.crowding_minutes)
    return np.array([given.get(id_, 0.0) for id_ in scenario.city.route_names], np.float64)


def priced_routes(scenario: Scenario, ends: Floats, terminals: Floats) -> Routes:
    """`ends` and `terminals` are longitudes and latitudes."""
    if not scenario.may_keep_routes:
        return no_routes(len(ends), len(terminals))
    parameters, offer = scenario.parameters, route_rides(scenario)
    stops, rides = offer.stops[["lon", "lat"]].to_numpy(), offer.rides
    minutes = (rides["minutes"] + parameters.transfer_minutes + 30 / rides["per_hour"]).to_numpy()
    minutes = minutes + crowding_of_routes(scenario)[offer.route_of[rides["from"]]]
    cost = running_of_routes(scenario)[2]
    choices = np.array(list(scenario.route_choices.values()))
    by_stop = np.argsort(offer.stop_of, kind="stable").astype(np.int32)

    def walks(places: Floats, others: Floats, distance: float) -> Walks:
        km = distance * KM_PER_UNIT[parameters.distance_unit]
        start, to, apart = pairs_within(places, others, km)
        time = walk_minutes(parameters, apart)
        return Walks(
            _firsts(start, len(places)), to.astype(np.int32), parameters.alpha * time, time
        )

    onward, back = (
        Spans(layout.start, layout.first_call, layout.spread(parameters.alpha * minutes))
        for layout in (offer.onward, offer.back)
    )
    return Routes(
        opening_cost=(1 - parameters.alpha) * cost,
        operating_cost=cost,
        allowed=np.column_stack([choices != "keep", choices != "drop"]),
        first_call=_firsts(offer.route_of, len(cost)),
        route_of=offer.route_of,
        stop_of=offer.stop_of,
        first_at=_firsts(offer.stop_of[by_stop], len(stops)),
        calls_at=by_stop,
        onward=onward,
        minutes=offer.onward.spread(minutes),
        back=back,
        changes=walks(stops, stops, parameters.change_distance),
        to_terminals=walks(stops, terminals, parameters.change_distance),
        from_terminals=walks(terminals, stops, parameters.change_distance),
        from_ends=walks(ends, stops, parameters.walk_distance),
    )


def _firsts(rows: NDArray[np.integer], count: int) -> NDArray[np.int64]:
    return np.searchsorted(rows, np.arange(count + 1)).astype(np.int64)
