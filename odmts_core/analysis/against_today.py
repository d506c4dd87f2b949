"""A design beside today's network: the riders served today, and apart from them the rest."""

import numpy as np
import pandas as pd

from odmts_core.analysis.indicators import (
    AGAINST_TODAY,
    EVERY_INDICATOR,
    formatted,
    rider_indicators,
)
from odmts_core.analysis.riders import WITH, WITHOUT, in_cells, journeys
from odmts_core.model.design import Design
from odmts_core.today.baseline import route_today

TODAY = "Today"
NOTICEABLE_MINUTES = 1.0


def trips_against_today(design: Design) -> pd.DataFrame:
    """The design's journeys, with their `cost`, `minutes_today` and `minutes_gained`.

    The last two are NaN for a trip that is not served today.
    """
    legs, trips = design.legs, journeys(design.scenario, design.legs)
    riders = legs["riders"].to_numpy()
    shuttles = np.bincount(legs["trip"], riders * legs["operating_cost_per_rider"], len(trips))
    on_buses = np.bincount(
        legs["trip"], riders * legs["ride_minutes"] * (legs["mode"] == "bus"), len(trips)
    )
    shares = on_buses if on_buses.any() else trips["riders"].to_numpy()
    today = route_today(design.scenario).minutes
    return trips.assign(
        cost=shuttles + design.indicators["bus_operating_cost"] * shares / shares.sum(),
        minutes_today=today,
        minutes_gained=today - trips["minutes"],
    )


def _mean(trips: pd.DataFrame, title: str) -> float:
    return float(trips["riders"] @ trips[title] / (trips["riders"].sum() or 1))


def _figures(trips: pd.DataFrame) -> dict[str, float]:
    is_served, gained = trips["minutes_today"].notna(), trips["minutes_gained"]
    figures = {
        "riders_faster": float(trips["riders"][gained > NOTICEABLE_MINUTES].sum()),
        "riders_slower": float(trips["riders"][gained < -NOTICEABLE_MINUTES].sum()),
    }
    for part, own in (("served_today", trips[is_served]), ("newly_served", trips[~is_served])):
        figures |= {
            f"{part}_riders": float(own["riders"].sum()),
            f"{part}_minutes": _mean(own, "minutes"),
            f"{part}_cost": float(own["cost"].sum()),
        }
    return {key: figures[key] for key in AGAINST_TODAY}


def against_today(design: Design) -> dict[str, float]:
    """Empty for a city with no timetable."""
    return _figures(trips_against_today(design)) if design.scenario.city.timetable else {}


def groups_against_today(design: Design) -> pd.DataFrame:
    """A row a group, with its `minutes_today`. Empty if there are no groups, or no timetable."""
    if "group" not in design.scenario.city.trips or not design.scenario.city.timetable:
        return pd.DataFrame()
    return pd.DataFrame(
        {
            "group": group or "(none)",
            "minutes_today": _mean(trips.dropna(subset="minutes_today"), "minutes_today"),
        }
        | _figures(trips)
        for group, trips in trips_against_today(design).groupby("group")
    )


def todays_side(design: Design) -> dict[str, float]:
    """Today's value of each figure that has one, under the design's keys."""
    today = design.indicators_today
    return {
        "served_today_riders": today["riders_served"],
        "served_today_minutes": today["mean_travel_minutes"],
        "served_today_cost": today["operating_cost"],
        **{key: today[key] for key in ("bus_routes", "bus_hours", "operating_cost")},
    }


def side_by_side(design: Design) -> pd.DataFrame:
    """As text, by label: today, the design, and the change where the two are alike."""
    parameters, today = design.scenario.parameters, todays_side(design)
    own = against_today(design) | {
        key: design.indicators[key]
        for key in ("operating_cost", "bus_routes", "bus_hours", "shuttles_estimate")
    }
    rows = {
        EVERY_INDICATOR[key].label + ", for everyone served" * (key == "operating_cost"): (
            formatted(key, today[key], parameters) if key in today else "",
            formatted(key, value, parameters),
            formatted(key, value - today[key], parameters, signed=True)
            if key in today and key not in ("operating_cost", "served_today_riders")
            else "",
        )
        for key, value in own.items()
        if own["newly_served_riders"] or not key.startswith("newly")
    }
    return pd.DataFrame(rows, [TODAY, WITH, "Change"]).T


def all_figures(design: Design) -> pd.DataFrame:
    """A row an indicator, as text."""
    parameters, today = design.scenario.parameters, design.indicators_today
    cases = {WITH: design.indicators}
    if today:
        cases["Today, for those served"] = {**today, "riders": today["riders_served"]}
    cases[WITHOUT] = design.indicators_without_buses
    return pd.DataFrame(
        {"Figure": EVERY_INDICATOR[key].label}
        | {
            case: formatted(key, figures[key], parameters) if key in figures else ""
            for case, figures in cases.items()
        }
        | {"Definition": EVERY_INDICATOR[key].definition}
        for key in design.indicators
    )


def parts_of_time(design: Design) -> dict[str, dict[str, float]]:
    """The means of the riders served today, by case."""
    is_served = route_today(design.scenario).is_served
    return {
        WITH: rider_indicators(design.legs[is_served[design.legs["trip"]]]),
        TODAY: design.indicators_today,
    }


def gains_by_origin(design: Design, group: str | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Map cells of the riders served today, with `minutes_gained`, and of the newly served."""
    city, trips = design.scenario.city, trips_against_today(design)
    trips = trips if group is None else trips[trips["group"] == group]
    served, new = trips[trips["minutes_today"].notna()], trips[trips["minutes_today"].isna()]
    return (
        in_cells(
            city,
            city.trip_ends[0][served.index],
            served["riders"],
            minutes_gained=served["minutes_gained"],
        ),
        in_cells(city, city.trip_ends[0][new.index], new["riders"]),
    )
