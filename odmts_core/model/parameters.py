"""Every parameter, declared once: the scenario file, the widgets and the reference follow."""

import math
import re
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from odmts_core.model.validation import validated

KM_PER_UNIT = {"mi": 1.609344, "km": 1.0}
DEFAULT_TRAINS_PER_HOUR = 6.0
MAX_FREQUENCIES = 12
LEAST_FACTOR = 0.05
MOST_FACTOR = 20
_STORED_ONLY_IF_SET = (
    "shuttle_detour",
    "change_distance",
    "todays_routes",
    "two_way",
    "shuttle_seats",
    "shuttle_max_wait_minutes",
    "shuttle_max_ride_factor",
    "shuttle_stop_minutes",
    "on_time_percent",
    "shuttle_service",
    "new_links",
    "unserved_minutes",
    "stranded_minutes",
    "days_per_year",
    "route_factors",
    "zone_radius",
    "standing_shuttles",
    "shuttle_pickup_minutes",
)
"""So that a scenario without them keeps its file, and its sweeps their stored points."""

Frequency = Annotated[float, Field(ge=0.01, le=600, strict=True)]
Factor = Annotated[float, Field(ge=LEAST_FACTOR, le=MOST_FACTOR, strict=True)]


def _parameter(
    section: str,
    default: Any,
    title: str,
    text: str,
    unit: str = "",
    distance_power: int = 0,
    moves_optimum: bool = True,
    **limits: Any,
) -> Any:
    """`section` is its place in the dashboard. `distance_power` is 1 for a length or a speed and
    -1 for a cost per length."""
    extra: dict[str, Any] = {
        "section": section,
        "unit": unit,
        "distance_power": distance_power,
        "moves_optimum": moves_optimum,
    }
    strict: dict[str, Any] = {"strict": True, **limits} if limits else {}
    return Field(default, title=title, description=text, json_schema_extra=extra, **strict)


class Parameters(BaseModel):
    """The settings of one design problem. Defaults are the paper's."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    max_legs: int = _parameter(
        "Main", 3, "Legs per trip (K)",
        "The most vehicles that one rider boards, shuttles included: transfers plus one.",
        ge=1, le=10,
    )  # fmt: skip
    alpha: float = _parameter(
        "Main", 0.5, "Weight on riders' time (α)",
        "0 counts only operating cost, and 1 only riders' time. "
        "It values a rider's hour at 60 α / (1 − α).",
        ge=0, le=1,
    )  # fmt: skip
    buses_per_hour: tuple[Frequency, ...] = _parameter(
        "Main", (3.0, 6.0), "Bus frequencies",
        "Each bus link is closed or runs at one of these.", "per hour",
    )  # fmt: skip
    todays_routes: Literal["drop", "keep", "choose"] = _parameter(
        "Main", "drop", "Today's bus routes",
        "Drop them all, keep them all, or let the solver choose. A kept route runs its present "
        "timetable at one of the route factors, and its stops are reached on foot.",
    )  # fmt: skip
    two_way: bool = _parameter(
        "Main", False, "Two-way links", "Opposite bus links run at the same frequency.", strict=True
    )  # fmt: skip
    shuttle_service: Literal["everywhere", "zones", "none"] = _parameter(
        "Main", "everywhere", "Shuttles",
        "Where shuttles run: everywhere, within the zones that are opened, or not at all. "
        "Unless they go everywhere, a trip that has no path is not served.",
    )  # fmt: skip
    new_links: bool = _parameter(
        "Main", True, "New bus links",
        "Whether the solver may open bus links. If not, only the locked ones run.", strict=True,
    )  # fmt: skip

    route_factors: tuple[Factor, ...] = _parameter(
        "Changes", (1.0,), "Route factors",
        "A kept route runs one of these multiples of its present departures.",
    )  # fmt: skip
    max_changes: int | None = _parameter(
        "Changes", None, "Most changes",
        "The most changes that the solver may add to the locks. One is a route that is not at "
        "factor 1, an open zone, or two hubs joined by a link.", ge=0, le=100_000,
    )  # fmt: skip
    zone_radius: float = _parameter(
        "Changes", 2.5, "Zone radius",
        "Where shuttles run in zones, each hub offers the circle around it as one. 0 offers none.",
        "{distance}", 1, ge=0, le=1000,
    )  # fmt: skip

    budget: float | Literal["today"] | None = _parameter(
        "Money", None, "Budget",
        "The most that buses and shuttles together may cost in the scorecard: a sum, or today for "
        "what today's buses cost. A solve reports whether the plan is within it, and a fit holds "
        "the plan to it.", moves_optimum=False,
    )  # fmt: skip
    bus_budget: float | None = _parameter(
        "Money", None, "Bus budget",
        "The most that buses may cost to run in the period.", ge=0, le=1e15
    )  # fmt: skip
    bus_cost: float = _parameter(
        "Money", 1.0, "Bus cost",
        "The cost of running one bus.", "per bus-{distance}", -1, ge=0, le=1e9
    )  # fmt: skip
    bus_cost_per_hour: float = _parameter(
        "Money", 0.0, "Bus cost by time", "Added to the cost by distance, for each hour in motion.",
        "per bus-hour", ge=0, le=1e9,
    )  # fmt: skip
    shuttle_cost: float = _parameter(
        "Money", 5.0, "Shuttle cost",
        "The cost of carrying one rider by shuttle, after any pooling.", "per rider-{distance}", -1,
        ge=0, le=1e9,
    )  # fmt: skip
    shuttle_cost_per_hour: float = _parameter(
        "Money", 0.0, "Shuttle cost by time",
        "Added to the cost by distance. Riders share it by the occupancy and the empty running.",
        "per vehicle-hour", ge=0, le=1e9,
    )  # fmt: skip
    standing_shuttles: float = _parameter(
        "Money", 0.0, "Standing shuttles",
        "The shuttles that an open zone needs, whatever its demand. They cost the shuttle cost by "
        "time for the whole period.", "per zone", ge=0, le=10_000,
    )  # fmt: skip
    shuttle_pickup_minutes: float = _parameter(
        "Money", 0.0, "Shuttle pickup",
        "A shuttle's paid minutes for each rider, on top of driving.", "min", ge=0, le=240,
    )  # fmt: skip
    days_per_year: float = _parameter(
        "Money", 255.0, "Days a year",
        "How often the period comes round in a year, for yearly figures.", "days",
        ge=1, le=366, moves_optimum=False,
    )  # fmt: skip
    currency: str = _parameter(
        "Money", "USD", "Currency", "The name or sign of the money that costs are in.",
        max_length=12, moves_optimum=False,
    )  # fmt: skip
    distance_unit: Literal["mi", "km"] = _parameter(
        "Money", "mi", "Distance unit", "The unit of every distance, speed and cost per distance.",
        moves_optimum=False,
    )  # fmt: skip

    horizon_minutes: float = _parameter(
        "Riders", 240.0, "Period", "The length of the period that the demand covers.", "min",
        ge=1, le=1440,
    )  # fmt: skip
    demand_factor: float = _parameter(
        "Riders", 1.0, "Demand factor",
        "Multiplies every trip's riders: 0.3 if the period has 30% of a table's daily demand.",
        ge=1e-6, le=1e6,
    )  # fmt: skip
    transfer_minutes: float = _parameter(
        "Riders", 5.0, "Boarding time",
        "Added to the wait at every bus or rail boarding, the first too.", "min",
        ge=0, le=240,
    )  # fmt: skip
    shuttle_wait_minutes: float = _parameter(
        "Riders", 0.0, "Shuttle wait", "Added to every shuttle leg.", "min", ge=0, le=240
    )  # fmt: skip
    shuttle_detour: float = _parameter(
        "Riders", 1.0, "Shuttle detour",
        "Multiplies a shuttle's driving minutes, for pooling and stops. "
        "The rider's time and the cost by the hour grow with it.", ge=1, le=10,
    )  # fmt: skip
    walk_distance: float = _parameter(
        "Riders", 0.0, "Longest walk",
        "Riders may walk this far, in a straight line, to or from a terminal or all the way. "
        "A walk is not a leg. 0 turns walking off.", "{distance}", 1, ge=0, le=100,
    )  # fmt: skip
    change_distance: float = _parameter(
        "Riders", 0.15, "Longest change",
        "The longest walk between two of today's vehicles, or between a terminal and a kept "
        "route's stop, in a straight line.", "{distance}", 1, ge=0, le=5,
    )  # fmt: skip
    walk_speed: float = _parameter(
        "Riders", 3.0, "Walking speed", "Along the straight line.", "{distance}/h", 1, ge=0.1, le=50
    )  # fmt: skip
    unserved_minutes: float = _parameter(
        "Riders", 150.0, "Penalty if not served",
        "What a trip with no path counts for, if today's network does not serve it either. "
        "It applies unless shuttles go everywhere.", "min", ge=0, le=10_000,
    )  # fmt: skip
    stranded_minutes: float = _parameter(
        "Riders", 240.0, "Penalty if stranded",
        "What a trip with no path counts for, if today's network serves it. "
        "It applies unless shuttles go everywhere.", "min", ge=0, le=10_000,
    )  # fmt: skip

    speed: float = _parameter(
        "Network", 30.0, "Speed", "Along the straight line, where no streets or timetable say.",
        "{distance}/h", 1,
        ge=0.1, le=1000,
    )  # fmt: skip
    trains_per_hour: float | None = _parameter(
        "Network", None, "Train frequency",
        "Trains between any two stations of a line. "
        "Left out, it follows the timetable, or is 6 where there is none.", "per hour",
        ge=0.01, le=600,
    )  # fmt: skip
    nearest_stations: int = _parameter(
        "Network", 3, "Stations per hub",
        "Buses may join each hub to this many of its nearest rail stations.",
        ge=0, le=100,
    )  # fmt: skip
    street_slowdown: float = _parameter(
        "Network", 1.0, "Congestion",
        "Multiplies driving times at the streets' speed limits.", ge=0.1, le=10
    )  # fmt: skip
    detour_factor: float = _parameter(
        "Network", 1.3, "Detour factor",
        "Multiplies the straight line where the streets or the travel time table have no answer.",
        ge=1, le=5,
    )  # fmt: skip

    bus_seats: int = _parameter(
        "Fleet", 40, "Seats per bus", "The plan flags links with more riders than this; a"
        " simulation leaves them behind.",
        ge=1, le=1000, moves_optimum=False,
    )  # fmt: skip
    layover_percent: float = _parameter(
        "Fleet", 10.0, "Layover", "Added to a route's running time when counting its buses.", "%",
        ge=0, le=100, moves_optimum=False,
    )  # fmt: skip
    shuttle_occupancy: float = _parameter(
        "Fleet", 1.5, "Shuttle occupancy", "Riders on board a shuttle that is not empty.", "riders",
        ge=1, le=50,
    )  # fmt: skip
    shuttle_empty_percent: float = _parameter(
        "Fleet", 30.0, "Empty running", "The share of its time that a shuttle carries nobody.", "%",
        ge=0, le=90,
    )  # fmt: skip

    shuttle_seats: int = _parameter(
        "Simulation", 6, "Seats per shuttle", "The most riders on board at once.",
        ge=1, le=50, moves_optimum=False,
    )  # fmt: skip
    shuttle_max_wait_minutes: float = _parameter(
        "Simulation", 15.0, "Longest shuttle wait", "A ride that begins later is late.", "min",
        ge=1, le=240, moves_optimum=False,
    )  # fmt: skip
    shuttle_max_ride_factor: float = _parameter(
        "Simulation", 1.5, "Longest shuttle ride",
        "A ride is late if it ends after the longest wait plus this many times the direct drive.",
        ge=1, le=10, moves_optimum=False,
    )  # fmt: skip
    shuttle_stop_minutes: float = _parameter(
        "Simulation", 0.5, "Shuttle stop", "At each stop, however many get on or off.", "min",
        ge=0, le=30, moves_optimum=False,
    )  # fmt: skip
    on_time_percent: float = _parameter(
        "Simulation", 99.0, "On-time target",
        "Of shuttle rides. The fleet is the smallest found that reaches it.", "%",
        ge=1, le=100, moves_optimum=False,
    )  # fmt: skip

    @model_validator(mode="before")
    @classmethod
    def _set_alpha_from_value_of_time(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "value_of_time" not in given:
            return given
        if "alpha" in given:
            raise ValueError("'alpha' and 'value_of_time' set the same thing. Keep one of them.")
        value = given["value_of_time"]
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e12:
            raise ValueError(f"'value_of_time' cannot be {value!r}: give a number, 0 or more.")
        rest = {key: each for key, each in given.items() if key != "value_of_time"}
        return rest | {"alpha": alpha_for(value)}

    @model_validator(mode="before")
    @classmethod
    def _convert_defaults_from_miles(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(unit := given.get("distance_unit"), str):
            return given
        unit = re.sub(r"^miles?$", "mi", re.sub(r"^kilomet(re|er)s?$", "km", unit.strip().lower()))
        given = given | {"distance_unit": unit}
        if unit != "km":
            return given
        defaults = {
            name: field.default * KM_PER_UNIT["mi"] ** power
            for name, field in cls.model_fields.items()
            if (power := _declared(name, "distance_power"))
        }
        return defaults | given

    @field_validator("todays_routes", "shuttle_service", mode="before")
    @classmethod
    def _in_any_letter_case(cls, given: Any) -> Any:
        return given.strip().lower() if isinstance(given, str) else given

    @field_validator("buses_per_hour")
    @classmethod
    def _sort_frequencies(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        distinct = tuple(sorted(set(given)))
        if not 1 <= len(distinct) <= MAX_FREQUENCIES:
            raise ValueError(f"give 1 to {MAX_FREQUENCIES} frequencies, such as [3, 6]")
        return distinct

    @field_validator("route_factors")
    @classmethod
    def _sort_factors(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        distinct = tuple(sorted(set(given)))
        if not 1 <= len(distinct) <= MAX_FREQUENCIES:
            raise ValueError(f"give 1 to {MAX_FREQUENCIES} factors, such as [0.5, 1, 2]")
        return distinct

    @field_validator("budget", mode="plain")
    @classmethod
    def _is_a_sum_or_today(cls, given: Any) -> float | str | None:
        if given is None:
            return None
        if isinstance(given, str) and given.strip().lower() == "today":
            return "today"
        if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1e15:
            raise ValueError('give a sum of 0 or more, without quotes, or "today"')
        return float(given)


def _declared(name: str, key: str) -> Any:
    extra = Parameters.model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return extra[key]


def stored_values(parameters: Parameters) -> dict[str, Any]:
    defaults = Parameters(distance_unit=parameters.distance_unit)
    unset = {
        name
        for name in _STORED_ONLY_IF_SET
        if (value := getattr(parameters, name)) == (default := getattr(defaults, name))
        or (isinstance(value, float) and math.isclose(value, default))
    }
    return parameters.model_dump(mode="json", exclude_none=True, exclude=unset)


def names_by_section() -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    for name in Parameters.model_fields:
        sections.setdefault(_declared(name, "section"), []).append(name)
    return sections


def moves_optimum(name: str) -> bool:
    return name not in Parameters.model_fields or bool(_declared(name, "moves_optimum"))


def unit_of(name: str, distance_unit: str) -> str:
    return str(_declared(name, "unit")).format(distance=distance_unit)


def range_of(name: str) -> tuple[float, float] | None:
    rules = Parameters.model_fields[name].metadata
    ends = [getattr(rule, end) for end in ("ge", "le") for rule in rules if hasattr(rule, end)]
    return (ends[0], ends[1]) if ends else None


def in_distance_unit(parameters: Parameters, unit: str) -> Parameters:
    """The same settings, expressed in another unit."""
    factor = KM_PER_UNIT[parameters.distance_unit] / KM_PER_UNIT[unit]
    converted = {
        name: value * factor**power
        for name, value in parameters
        if (power := _declared(name, "distance_power"))
    }
    return validated(Parameters, parameters.model_dump() | converted | {"distance_unit": unit})


def value_of_time(alpha: float) -> float:
    """What the objective is willing to pay to save a rider one hour."""
    return math.inf if alpha == 1 else 60 * alpha / (1 - alpha)


def alpha_for(value_per_hour: float) -> float:
    return value_per_hour / (60 + value_per_hour)


def shuttle_hours_per_rider_hour(parameters: Parameters) -> float:
    return 1 / parameters.shuttle_occupancy / (1 - parameters.shuttle_empty_percent / 100)


def setting_text(parameters: Parameters, name: str) -> str:
    """'3, 6 per hour'."""
    value = getattr(parameters, name)
    if value is None or isinstance(value, str):
        return value or "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    figures = ", ".join(
        f"{each:,.6g}" if each < 1e6 else f"{each:,.0f}"
        for each in (value if isinstance(value, tuple) else [value])
    )
    return f"{figures} {unit_of(name, parameters.distance_unit)}".strip()


def label_of(name: str, parameters: Parameters) -> str:
    if name == "value_of_time":
        return f"Value of time ({parameters.currency} per hour)"
    unit = unit_of(name, parameters.distance_unit)
    unit = f"{parameters.currency} {unit}".strip() if "cost" in name or "budget" in name else unit
    return f"{Parameters.model_fields[name].title}{f' ({unit})' if unit else ''}"
