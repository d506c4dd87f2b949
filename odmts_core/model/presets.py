"""Sets of assumptions to start from, each value with where it comes from."""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from odmts_core.model.blocks import bus_duties, revenue_hours
from odmts_core.model.city import City
from odmts_core.model.parameters import KM_PER_UNIT, Parameters, alpha_for
from odmts_core.model.runs import seconds_inside, spans_of
from odmts_core.model.scenario import Scenario

REALISTIC, PAPER = "Realistic", "The paper's"
_NTD = "US National Transit Database, 2021 national totals"
_POOLING = "A pooling simulation of Tampa's morning"
_REVENUE_HOUR = 163
_layover_ratios: WeakKeyDictionary[City, float | None] = WeakKeyDictionary()


class Assumption(NamedTuple):
    value: Any
    source: str


def _bus_rate(city: City) -> Assumption:
    """We price an hour under way, and agencies quote a revenue hour, which includes layover."""
    if city not in _layover_ratios:
        _layover_ratios[city] = _layover_ratio(city)
    ratio = _layover_ratios[city]
    whose = "The feed's buses have" if ratio else "We assume"
    ratio = ratio or 1 + Parameters().layover_percent / 100
    return Assumption(
        float(round(_REVENUE_HOUR * ratio)),
        f"{_NTD}: {_REVENUE_HOUR} for a revenue hour, which includes layover. {whose}"
        f" {ratio:.2f} revenue hours for each hour under way",
    )


def _layover_ratio(city: City) -> float | None:
    if not city.timetable or not city.about.window_minutes:
        return None
    start = city.about.start_seconds
    window = (start, start + 60 * city.about.window_minutes)
    spans = spans_of(city.timetable)
    under_way = seconds_inside(spans[spans["mode"] == "bus"], window).sum() / 3600
    duties = bus_duties(city.timetable, window, Parameters().layover_percent)
    return revenue_hours(duties, window) / under_way if under_way else None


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
        "bus_cost_per_hour": _bus_rate(city),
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
