"""Sets of assumptions to start from, each value with where it comes from."""

import math
from typing import Any, NamedTuple

from odmts_core.model.city import City
from odmts_core.model.parameters import KM_PER_UNIT, Parameters, alpha_for
from odmts_core.model.scenario import Scenario

REALISTIC, PAPER = "Realistic", "The paper's"
_NTD = "US National Transit Database, 2021 national totals"
_POOLING = "A pooling simulation of Tampa's morning"


class Assumption(NamedTuple):
    value: Any
    source: str


def realistic(city: City, unit: str) -> dict[str, Assumption]:
    """By parameter. Money is in US dollars."""
    mile = KM_PER_UNIT["mi"] / KM_PER_UNIT[unit]
    speed = Assumption(round(18 * mile, 1), "Our assumption, as no timetable of buses gives one")
    buses = city.bus_routes
    if buses is not None and (hours := buses["vehicle_hours"].sum()) > 0:
        km_per_hour = float(min(80, max(8, buses["km"].sum() / hours)))
        speed = Assumption(
            round(km_per_hour / KM_PER_UNIT[unit], 1),
            "The feed's own buses, taking their stops to cost what a road's bends do",
        )
    return {
        "bus_cost_per_hour": Assumption(163.0, f"{_NTD}: a bus's revenue hour"),
        "shuttle_cost_per_hour": Assumption(104.0, f"{_NTD}: an hour of demand response"),
        "bus_cost": Assumption(0.0, "The cost by the hour covers it"),
        "shuttle_cost": Assumption(0.0, "The cost by the hour covers it"),
        "value_of_time": Assumption(
            20.0, "US Department of Transportation's benefit–cost guidance: $19 to $21"
        ),
        "shuttle_wait_minutes": Assumption(
            7.0, "The MARTA Reach pilot in Atlanta: about 7 minutes"
        ),
        "shuttle_detour": Assumption(1.45, f"{_POOLING}: rides take 45% longer"),
        "shuttle_occupancy": Assumption(
            3.0, f"{_POOLING}: about 2.3 riders for each shuttle at work"
        ),
        "shuttle_empty_percent": Assumption(
            25.0, "Our assumption; with the occupancy it gives that figure"
        ),
        "walk_distance": Assumption(round(0.5 * mile, 2), "Our assumption: a walk of ten minutes"),
        "transfer_minutes": Assumption(2.0, "Our assumption: riders come two minutes early"),
        "buses_per_hour": Assumption((2.0, 4.0), "Our assumption: every 30 or 15 minutes"),
        "speed": speed,
    }


def preset_values(scenario: Scenario, name: str) -> dict[str, Any]:
    unit = scenario.parameters.distance_unit
    values = {key: each.value for key, each in realistic(scenario.city, unit).items()}
    values["alpha"] = alpha_for(values.pop("value_of_time"))
    papers = Parameters(distance_unit=unit)
    return values if name == REALISTIC else {key: getattr(papers, key) for key in values}


def with_preset(scenario: Scenario, name: str) -> Scenario:
    return scenario.with_parameters(currency="USD", **preset_values(scenario, name))


def preset_of(scenario: Scenario) -> str | None:
    """None once the planner has changed one of its values."""

    def is_kept(key: str, value: Any) -> bool:
        own = getattr(scenario.parameters, key)
        return bool(own == value) or (
            isinstance(value, float) and math.isclose(own, value, rel_tol=0.01)
        )

    return next(
        (
            name
            for name in (REALISTIC, PAPER)
            if all(is_kept(*each) for each in preset_values(scenario, name).items())
        ),
        None,
    )
