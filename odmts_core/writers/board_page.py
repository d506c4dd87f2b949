"""The report's first page, in sentences: what changes, what it costs, and for whom."""

from typing import Any

from odmts_core.analysis.against_today import (
    NOTICEABLE_MINUTES,
    against_today,
    groups_against_today,
    side_by_side,
    trips_against_today,
)
from odmts_core.analysis.indicators import formatted
from odmts_core.figures import style
from odmts_core.figures.overview import gains_map
from odmts_core.figures.picture import svg_of
from odmts_core.model.design import Design
from odmts_core.model.errors import counted
from odmts_core.model.parameters import value_of_time
from odmts_core.today.baseline import route_today


def board_page(design: Design) -> dict[str, Any]:
    drawing = gains_map(design)
    return {
        "answers": {
            "What changes": _changes(design),
            "What it costs": _costs(design),
            **_gains_and_losses(design),
            "What was assumed": _assumptions(design),
        },
        "table": side_by_side(design),
        "groups": groups_against_today(design).to_dict("records"),
        "map": svg_of(drawing, design.scenario, "Map of the time gained against today"),
        "legend": style.legend_html(drawing.keys),
    }


def _changes(design: Design) -> str:
    own, today, kept = (
        design.indicators,
        design.indicators_today["bus_routes"],
        len(design.kept_routes),
    )
    shuttles = f"an estimated {counted(own['shuttles_estimate'], 'on-demand shuttle')}"
    new = f"{counted(len(design.routes), 'new route')} between hubs and " * bool(len(design.routes))
    if not kept:
        said = f"Today's {counted(today, 'bus route')} would be replaced by {new}{shuttles}."
    elif kept == today:
        said = f"Every one of today's bus routes would stay, joined by {new}{shuttles}."
    else:
        said = (
            f"Of today's {today} bus routes, {kept} would stay as they are. The other"
            f" {today - kept}"
            f" would give way to {new}{shuttles}."
        )
    said += f" That takes {own['buses']:,.0f} buses." * bool(own["buses"])
    return said + " Rail runs as it does today." * bool(len(design.stations))


def _costs(design: Design) -> str:
    own, today = against_today(design), design.indicators_today["operating_cost"]
    rise = own["served_today_cost"] - today
    alike, change, before, added, total = (
        formatted("operating_cost", value, design.scenario.parameters)
        for value in (
            own["served_today_cost"],
            abs(rise),
            today,
            own["newly_served_cost"],
            design.indicators["operating_cost"],
        )
    )
    riders = f"the {own['served_today_riders']:,.0f} riders who are served today"
    against = f"{change} {'more' if rise > 0 else 'less'} than today's {before}"
    if not own["newly_served_riders"]:
        return f"Carrying {riders} would cost {alike} for the period: {against}."
    return (
        f"The period would cost {total} in all. The share of {riders} is {alike}: {against}. The"
        f" other {added} is for the newly served: their shuttles, and their share of the buses."
    )


def _gains_and_losses(design: Design) -> dict[str, str]:
    trips, new = trips_against_today(design), against_today(design)["newly_served_riders"]
    said = {}
    for title, sign, verb in (("Who gains", 1, "sooner"), ("Who loses", -1, "later")):
        own = trips[sign * trips["minutes_gained"] > NOTICEABLE_MINUTES]
        riders = own["riders"].sum()
        said[title] = (
            f"{counted(round(riders), 'rider')} would arrive {verb}, by"
            f" {abs(own['riders'] @ own['minutes_gained']) / riders:.0f} minutes on average."
            if riders
            else f"None of today's riders would arrive noticeably {verb}."
        )
    if new:
        said["Who gains"] += (
            f" Another {new:,.0f}, who have no trip of two hours or less today, would be served."
        )
    return said


def _assumptions(design: Design) -> str:
    parameters = design.scenario.parameters
    money, unit = parameters.currency, parameters.distance_unit

    def rate(by_hour: float, by_distance: float, distance: str) -> str:
        rates = {"an hour": by_hour, f"a {distance}": by_distance}
        return (
            " and ".join(f"{each:,.6g} {money} {per}" for per, each in rates.items() if each)
            or "nothing"
        )

    bus = rate(parameters.bus_cost_per_hour, parameters.bus_cost, unit)
    shuttle = rate(parameters.shuttle_cost_per_hour, parameters.shuttle_cost, f"rider-{unit}")
    sentences = [
        f"A bus costs {bus}, today too, and a shuttle {shuttle}.",
        f"Shuttles come after {parameters.shuttle_wait_minutes:.1f} minutes, and take"
        f" {parameters.shuttle_detour - 1:.0%} longer than the direct drive.",
        f"A rider's hour is worth {value_of_time(parameters.alpha):,.4g} {money}."
        if parameters.alpha < 1
        else "Only riders' time counts.",
        "Today's times come from the timetable and include all waiting; the design's come from a"
        " model. Nobody changes where they travel.",
    ]
    return " ".join([*sentences, *route_today(design.scenario).notes])
