"""A design's headline figures, each declared once with its label, unit and definition."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.parameters import KM_PER_UNIT, Parameters, shuttle_hours_per_rider_hour
from odmts_core.model.scenario import Scenario


class Indicator(NamedTuple):
    label: str
    unit: str
    decimals: int
    definition: str


INDICATORS = {
    "operating_cost": Indicator(
        "Operating cost", "{currency}", 0, "Buses and shuttles, for the period. Rail runs anyway."
    ),
    "bus_operating_cost": Indicator(
        "Bus cost", "{currency}", 0, "Running every open link and kept route."
    ),
    "shuttle_operating_cost": Indicator(
        "Shuttle cost", "{currency}", 0, "Every shuttle leg, times its riders."
    ),
    "operating_cost_per_rider": Indicator(
        "Cost per rider", "{currency}", 2, "Operating cost divided by riders."
    ),
    "mean_travel_minutes": Indicator(
        "Travel time", "min", 1, "Door to door, with waits; the mean over riders."
    ),
    "mean_walk_minutes": Indicator("Walking", "min", 1, "The mean over riders."),
    "mean_wait_minutes": Indicator(
        "Waiting",
        "min",
        1,
        "Half the headway and the boarding time, or the shuttle wait; the mean over riders.",
    ),
    "mean_ride_minutes": Indicator("Riding", "min", 1, "Time in vehicles; the mean over riders."),
    "mean_transfers": Indicator(
        "Transfers", "per rider", 2, "Changes of vehicle, shuttles included."
    ),
    "riders": Indicator("Riders", "", 0, "Everyone who travels in the period."),
    "bus_riders": Indicator("Riders by bus", "", 0, "Riders with at least one bus leg."),
    "rail_riders": Indicator("Riders by rail", "", 0, "Riders with at least one rail leg."),
    "shuttle_riders": Indicator(
        "Riders by shuttle", "", 0, "Riders with at least one shuttle leg."
    ),
    "bus_links": Indicator("Bus links", "", 0, "Open links; each direction counts."),
    "bus_routes": Indicator("Bus routes", "", 0, "Kept routes, and new ones that run the links."),
    "routes_kept": Indicator("Routes kept", "", 0, "Of today's bus routes."),
    "buses": Indicator("Buses", "", 0, "Needed to run the routes, with layover, each rounded up."),
    "bus_hours": Indicator("Bus hours", "h", 1, "Hours in motion, without layover."),
    "bus_distance": Indicator("Bus distance", "{distance}", 0, "Driven in the period."),
    "links_over_capacity": Indicator(
        "Links over capacity", "", 0, "Links whose riders exceed their seats in the period."
    ),
    "shuttle_rides": Indicator("Shuttle rides", "", 0, "Shuttle legs, times their riders."),
    "shuttle_rider_distance": Indicator(
        "Shuttle distance", "rider-{distance}", 0, "Ridden in shuttles."
    ),
    "shuttle_rider_hours": Indicator("Shuttle time", "rider-h", 1, "Spent in shuttles."),
    "shuttles_estimate": Indicator(
        "Shuttles (estimate)",
        "",
        0,
        "An estimate from riders' hours, the occupancy and the empty running, with demand spread"
        " evenly over the period.",
    ),
    "today_bus_hours": Indicator(
        "Today's bus hours", "h", 1, "In the feed's timetable, within the window."
    ),
    "today_bus_distance": Indicator(
        "Today's bus distance", "{distance}", 0, "In the feed's timetable, within the window."
    ),
}


AGAINST_TODAY = {
    "served_today_riders": Indicator(
        "Riders served today",
        "",
        0,
        "Those whose trip takes at most two hours on today's timetable.",
    ),
    "served_today_minutes": Indicator(
        "Time for today's riders",
        "min",
        1,
        "Door to door; the mean over the riders who are served today.",
    ),
    "served_today_cost": Indicator(
        "Cost for today's riders",
        "{currency}",
        0,
        "Their shuttle rides, and their share of the buses by time on board.",
    ),
    "riders_faster": Indicator(
        "Riders who gain", "", 0, "Served today, and over a minute faster in the design."
    ),
    "riders_slower": Indicator(
        "Riders who lose", "", 0, "Served today, and over a minute slower in the design."
    ),
    "newly_served_riders": Indicator(
        "Newly served", "", 0, "Riders with no trip of two hours or less today."
    ),
    "newly_served_minutes": Indicator(
        "Time for the newly served", "min", 1, "Door to door; their mean."
    ),
    "newly_served_cost": Indicator(
        "Cost for the newly served",
        "{currency}",
        0,
        "Their shuttle rides, and their share of the buses.",
    ),
}
"""A design's figures in two parts, so that like is compared with like."""
EVERY_INDICATOR = INDICATORS | AGAINST_TODAY
HEADLINES = ("operating_cost", "mean_travel_minutes", "buses", "shuttles_estimate", "bus_riders")


def unit_of_indicator(key: str, parameters: Parameters) -> str:
    return EVERY_INDICATOR[key].unit.format(
        currency=parameters.currency, distance=parameters.distance_unit
    )


def formatted(key: str, value: float, parameters: Parameters, signed: bool = False) -> str:
    decimals = EVERY_INDICATOR[key].decimals
    value = round(value, decimals) or 0.0
    figure = f"{value:{'+' if signed and value else ''},.{decimals}f}"
    return f"{figure} {unit_of_indicator(key, parameters)}".strip()


def rider_indicators(legs: pd.DataFrame) -> dict[str, float]:
    """The figures that hold for any set of whole trips."""
    riders, ride, trip = (legs[name].to_numpy() for name in ("riders", "ride_minutes", "trip"))
    by = {mode: (legs["mode"] == mode).to_numpy() for mode in ("walk", "shuttle", "bus", "rail")}
    total = float(riders[legs["step"].to_numpy() == 1].sum())
    share, shuttle_riders = riders / (total or 1), riders * by["shuttle"]

    def riders_with(chosen: NDArray[np.bool_]) -> float:
        return float(riders[chosen][np.unique(trip[chosen], return_index=True)[1]].sum())

    parts = {
        "mean_walk_minutes": share @ (ride * by["walk"]),
        "mean_wait_minutes": share @ legs["wait_minutes"].to_numpy(),
        "mean_ride_minutes": share @ (ride * ~by["walk"]),
    }
    figures = {
        "riders": total,
        "mean_travel_minutes": sum(parts.values()),
        **parts,
        "mean_transfers": max(0, riders @ ~by["walk"] - riders_with(~by["walk"])) / (total or 1),
        **{f"{mode}_riders": riders_with(by[mode]) for mode in ("bus", "rail", "shuttle")},
        "shuttle_rides": shuttle_riders.sum(),
        "shuttle_rider_distance": shuttle_riders @ legs["distance"].to_numpy(),
        "shuttle_rider_hours": shuttle_riders @ ride / 60,
        "shuttle_operating_cost": riders @ legs["operating_cost_per_rider"].to_numpy(),
    }
    return {key: float(value) for key, value in figures.items()}


def shuttles_needed(parameters: Parameters, rider_hours: float) -> float:
    return (
        rider_hours * shuttle_hours_per_rider_hour(parameters) / (parameters.horizon_minutes / 60)
    )


def indicators_of(
    scenario: Scenario,
    legs: pd.DataFrame,
    links: pd.DataFrame,
    routes: pd.DataFrame,
    kept: pd.DataFrame,
) -> dict[str, float]:
    parameters, figures = scenario.parameters, rider_indicators(legs)
    bus_cost = float(links["operating_cost"].sum() + kept["operating_cost"].sum())
    cost = bus_cost + figures["shuttle_operating_cost"]
    figures |= {
        "operating_cost": cost,
        "bus_operating_cost": bus_cost,
        "operating_cost_per_rider": cost / (figures["riders"] or 1),
        "bus_links": len(links),
        "bus_routes": len(routes) + len(kept),
        "buses": int(routes["buses"].sum() + kept["buses"].sum()),
        "bus_hours": float(routes["vehicle_hours"].sum() + kept["vehicle_hours"].sum()),
        "bus_distance": float(routes["distance"].sum() + kept["distance"].sum()),
        "links_over_capacity": int(links["over_capacity"].sum()),
        "shuttles_estimate": math.ceil(
            shuttles_needed(parameters, figures["shuttle_rider_hours"]) - 1e-9
        ),
    }
    if (today := scenario.city.bus_routes) is not None:
        figures["routes_kept"] = len(kept)
        figures["today_bus_hours"] = float(today["vehicle_hours"].sum())
        figures["today_bus_distance"] = (
            float(today["km"].sum()) / KM_PER_UNIT[parameters.distance_unit]
        )
    return {key: figures[key] for key in INDICATORS if key in figures}
