"""The solver's arrays as tables of legs and links."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.compiled import Levels
from odmts_core.model.geometry import km_between
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.network.pricing import Network, shuttle_operating_cost, shuttle_price, walk_minutes
from odmts_core.network.travel import terminal_sites
from odmts_core.solver.trips.routing import NONE, Itineraries

MODES = pd.array(["walk", "shuttle", "bus", "rail"], dtype="str")
WALK, SHUTTLE, BUS, RAIL = range(4)
Columns = dict[str, NDArray[Any]]


def legs_table(network: Network, design: Levels, found: Itineraries) -> pd.DataFrame:
    scenario, city = network.scenario, network.scenario.city
    points = terminal_sites(scenario).point
    # Free points are numbered after the city's own.
    ids = city.point_ids.append(pd.Index(scenario.terminals["stop_id"])).array
    numbers = np.where(points < 0, len(city.point_ids) + np.arange(len(points)), points)
    direct, first, last = _end_legs(network, found, numbers)
    parts = [direct, first, _rides(network, design, found, numbers), last]
    merged = {name: np.concatenate([part[name] for part in parts]) for name in last}
    order = np.argsort(network.trip_row[merged["trip"]], kind="stable")
    legs = {name: column[order] for name, column in merged.items()}
    trip = network.trip_row[legs["trip"]]
    return pd.DataFrame(
        {
            "trip": trip,
            "origin": city.trips["origin"].array.take(trip),
            "destination": city.trips["destination"].array.take(trip),
            "step": np.arange(len(trip)) - np.searchsorted(trip, trip) + 1,
            "mode": MODES.take(legs["mode"]),
            "from_stop": ids.take(legs["from"]),
            "to_stop": ids.take(legs["to"]),
            "riders": network.problem.trips.riders[legs["trip"]],
            "per_hour": legs["per_hour"],
            "wait_minutes": legs["wait"],
            "ride_minutes": legs["ride"],
            "distance": legs["km"] / KM_PER_UNIT[scenario.parameters.distance_unit],
            "cost_per_rider": legs["cost"],
            "operating_cost_per_rider": legs["operating_cost"],
        }
    )


def _end_legs(
    network: Network, found: Itineraries, numbers: NDArray[np.intp]
) -> tuple[Columns, Columns, Columns]:
    """Direct trips, first legs and last legs."""
    problem, city, parameters = network.problem, network.scenario.city, network.scenario.parameters
    origin, destination = (end[network.trip_row] for end in city.trip_ends)
    where = np.vstack([city.point_lon_lat, terminal_sites(network.scenario).lon_lat])
    wait = parameters.shuttle_wait_minutes

    def legs(*columns: NDArray[Any]) -> Columns:
        keep = columns[1] != columns[2]
        trip, start, end, by_shuttle, km, minutes = (column[keep] for column in columns)
        km = np.where(by_shuttle, km, km_between(where[start], where[end]))
        minutes = np.where(by_shuttle, minutes, walk_minutes(parameters, km))
        return {
            "trip": trip,
            "from": start,
            "to": end,
            "mode": np.where(by_shuttle, SHUTTLE, WALK),
            "per_hour": np.full(len(trip), np.nan),
            "wait": by_shuttle * wait,
            "ride": minutes,
            "km": km,
            "cost": np.where(
                by_shuttle, shuttle_price(parameters, km, minutes), parameters.alpha * minutes
            ),
            "operating_cost": by_shuttle * shuttle_operating_cost(parameters, km, minutes),
        }

    trip = np.flatnonzero(found.first_terminal == NONE)
    by_shuttle = problem.trips.direct_legs[trip] == 1
    direct = legs(
        trip, origin[trip], destination[trip], by_shuttle, *(each[trip] for each in network.direct)
    )
    trip = np.flatnonzero(found.first_terminal != NONE)
    cell = problem.trips.origin[trip], found.first_terminal[trip]
    drive = network.access_km[cell], problem.access.shuttle_minutes[cell] - wait
    first = legs(trip, origin[trip], numbers[cell[1]], found.starts_by_shuttle[trip], *drive)
    cell = problem.trips.destination[trip], found.last_terminal[trip]
    drive = network.egress_km[cell], problem.egress.shuttle_minutes[cell] - wait
    return (
        direct,
        first,
        legs(trip, numbers[cell[1]], destination[trip], found.ends_by_shuttle[trip], *drive),
    )


def _rides(
    network: Network, design: Levels, found: Itineraries, numbers: NDArray[np.intp]
) -> Columns:
    rail, links, parameters = (
        network.problem.rail,
        network.problem.links,
        network.scenario.parameters,
    )
    trip, position = np.nonzero(found.rides != NONE)
    arc = found.rides[trip, position]

    def of_arc(of_rail: NDArray[Any], of_links: NDArray[Any]) -> NDArray[Any]:
        column: NDArray[Any] = np.concatenate([of_rail, of_links])[arc]
        return column

    per_hour = of_arc(network.rail_per_hour, links.per_hour[design])
    wait, ride = (
        parameters.transfer_minutes + 30 / per_hour,
        of_arc(network.rail.minutes, network.links.minutes),
    )
    return {
        "trip": trip,
        "from": numbers[of_arc(rail.tail, links.rides.tail)],
        "to": numbers[of_arc(rail.head, links.rides.head)],
        "mode": np.where(arc < len(rail.tail), RAIL, BUS),
        "per_hour": per_hour,
        "wait": wait,
        "ride": ride,
        "km": of_arc(network.rail.km, network.links.km),
        "cost": parameters.alpha * (wait + ride),
        "operating_cost": np.zeros(len(trip)),
    }


def links_table(network: Network, design: Levels, found: Itineraries) -> pd.DataFrame:
    problem, parameters = network.problem, network.scenario.parameters
    links, ids = problem.links, network.scenario.terminals["stop_id"].array
    trip, position = np.nonzero(found.rides >= len(problem.rail.tail))
    riders = np.bincount(
        found.rides[trip, position] - len(problem.rail.tail),
        problem.trips.riders[trip],
        len(design),
    )
    link = np.flatnonzero(design)
    per_hour = links.per_hour[design[link]]
    load = riders[link] / (per_hour * parameters.horizon_minutes / 60)
    return pd.DataFrame(
        {
            "from_stop": ids.take(links.rides.tail[link]),
            "to_stop": ids.take(links.rides.head[link]),
            "per_hour": per_hour,
            "distance": network.links.km[link] / KM_PER_UNIT[parameters.distance_unit],
            "minutes": network.links.minutes[link],
            "riders": riders[link].astype(np.float64),
            "riders_per_bus": load,
            "over_capacity": load > parameters.bus_seats,
            "operating_cost": links.operating_cost[link, design[link]],
            "opening_cost": links.opening_cost[link, design[link]],
            "locked": ~links.allowed[link, 0],
        }
    )
