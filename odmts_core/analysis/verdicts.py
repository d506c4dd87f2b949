"""A verdict on each of today's bus routes: what the other choice would do, with all else held."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.analysis.riders import journeys
from odmts_core.compiled import Floats, Levels
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.solution import solution_of
from odmts_core.network.pricing import Network, build_network, levels_in, shuttle_operating_cost
from odmts_core.solver.problem import Problem, Trips
from odmts_core.solver.trips.routing import NONE, TIE, Itineraries, route
from odmts_core.today.baseline import route_today, why_no_timetable

COLUMNS = [
    "route_id", "name", "kept", "locked", "operating_cost", "riders", "riders_today",
    "cost_change", "rider_hours_change", "objective_change", "minutes_today", "minutes_now",
    "travel_now",
]  # fmt: skip


def _shuttle_costs(network: Network, trips: NDArray[np.intp], found: Itineraries) -> Floats:
    """Per rider. `found` is of those trips alone."""
    problem, parameters = network.problem, network.scenario.parameters
    is_direct = (found.first_place == NONE) * problem.trips.direct_legs[trips]
    cost: Floats = is_direct * shuttle_operating_cost(
        parameters, *(each[trips] for each in network.direct)
    )
    for uses, end, place, km, access in (
        (
            found.starts_by_shuttle,
            problem.trips.origin,
            found.first_place,
            network.access_km,
            problem.access,
        ),
        (
            found.ends_by_shuttle,
            problem.trips.destination,
            found.last_place,
            network.egress_km,
            problem.egress,
        ),
    ):
        cell = end[trips][uses], place[uses]
        minutes = access.shuttle_minutes[cell] - parameters.shuttle_wait_minutes
        cost[uses] += shuttle_operating_cost(parameters, km[cell], minutes)
    return cost


def _routed(problem: Problem, trips: NDArray[np.intp], design: Levels) -> Itineraries:
    return route(problem._replace(trips=Trips._make(each[trips] for each in problem.trips)), design)


class Verdicts:
    """Each is worked out when it is asked for."""

    def __init__(self, design: Design) -> None:
        scenario = design.scenario
        if not scenario.city.timetable:
            raise InputError(why_no_timetable(scenario.city))
        free = replace(scenario, route_locks=()).with_parameters(todays_routes="choose")
        self._design, self._network = design, build_network(free)
        self._levels = levels_in(self._network, solution_of(design))
        self._journeys, legs = journeys(scenario, design.legs), design.legs
        self._cost, self._shuttles = (
            np.bincount(legs["trip"], legs[title])[self._network.trip_row]
            for title in ("cost_per_rider", "operating_cost_per_rider")
        )
        self._could_gain: NDArray[np.intp] | None = None
        self._known: dict[str, dict[str, Any]] = {}

    def _affected(self, route_id: str, is_kept: bool) -> NDArray[np.intp]:
        problem, legs = self._network.problem, self._design.legs
        if is_kept:
            riding = legs["trip"][legs["route_id"] == route_id]
            return np.flatnonzero(np.isin(self._network.trip_row, riding))
        if self._could_gain is None:
            every = self._levels.copy()
            every[len(problem.links.opposite) :] = 1
            found = route(problem, every)
            minutes = self._journeys["minutes"].to_numpy()[self._network.trip_row]
            is_same = np.isclose(found.cost, self._cost, TIE, 0) & np.isclose(
                found.minutes, minutes, TIE, 0
            )
            self._could_gain = np.flatnonzero(~is_same)
        return self._could_gain

    def of(self, route_id: str) -> dict[str, Any]:
        if route_id not in self._known:
            self._known[route_id] = self._work_out(route_id)
        return self._known[route_id]

    def _work_out(self, route_id: str) -> dict[str, Any]:
        network, scenario, kept = self._network, self._design.scenario, self._design.kept_routes
        problem, number = network.problem, list(scenario.city.route_names).index(route_id)
        flipped, at = self._levels.copy(), len(problem.links.opposite) + number
        is_kept = bool(flipped[at])
        flipped[at], sign = not is_kept, -1 if is_kept else 1
        trips = self._affected(route_id, is_kept)
        found, riders = _routed(problem, trips, flipped), problem.trips.riders[trips]
        minutes = self._journeys["minutes"].to_numpy()[network.trip_row[trips]]
        shuttles = _shuttle_costs(network, trips, found) - self._shuttles[trips]
        own_cost, own_weight = (
            problem.routes.operating_cost[number],
            problem.routes.opening_cost[number],
        )
        return {
            "route_id": route_id,
            "name": scenario.city.route_names[route_id],
            "kept": is_kept,
            "locked": any(lock.route_id == route_id for lock in scenario.route_locks),
            "operating_cost": own_cost,
            "riders": kept["riders"][kept["route_id"] == route_id].sum(),
            "cost_change": sign * own_cost + riders @ shuttles,
            "rider_hours_change": riders @ (found.minutes - minutes) / 60,
            "objective_change": sign * own_weight + riders @ (found.cost - self._cost[trips]),
            **self._of_todays_riders(route_id),
        }

    def _of_todays_riders(self, route_id: str) -> dict[str, Any]:
        today = route_today(self._design.scenario)
        own = self._journeys.assign(today=today.minutes)[today._rides_route(route_id)]
        riders = own["riders"].sum()
        shares = own.groupby("modes")["riders"].sum().nlargest(3) / riders
        return {
            "riders_today": riders,
            "minutes_today": own["riders"] @ own["today"] / riders if riders else np.nan,
            "minutes_now": own["riders"] @ own["minutes"] / riders if riders else np.nan,
            "travel_now": ", ".join(
                f"{share:.0%} {str(modes).lower()}"
                for modes, share in shares.items()
                if share >= 0.005
            ),
        }

    def table(self, route_ids: Collection[str]) -> pd.DataFrame:
        return pd.DataFrame(map(self.of, route_ids), columns=COLUMNS)


def has_verdicts(design: Design) -> bool:
    return bool(design.scenario.city.timetable and design.scenario.city.route_names)


def route_verdicts(design: Design) -> pd.DataFrame:
    """A row for each of today's bus routes.

    The changes are those of dropping a kept route or keeping a dropped one, with every trip routed
    again and nothing else changed. The last three columns are of those who ride it today.
    """
    return Verdicts(design).table(design.scenario.city.route_names)
