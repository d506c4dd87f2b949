"""One trip's itinerary."""

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from odmts_core.analysis.riders import trips_table
from odmts_core.figures import buses, points, style
from odmts_core.figures.deck import Drawing, dots, paths
from odmts_core.figures.style import Colour, Key
from odmts_core.model.design import ENDS, Design
from odmts_core.routing.itinerary import steps_of
from odmts_core.scorecard.scoring import score
from odmts_core.studies.explain import Place, itinerary, names_near
from odmts_core.today.baseline import rules_of
from odmts_core.ui.parts.map import events_of, parts_of, show_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.service.state import ServiceState
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal

_MOST_LISTED = 3000


def _listed_trips(design: Design) -> dict[str, tuple[str, str]]:
    """Trips by bus come first, as they have most to explain."""
    trips = trips_table(design)
    trips = trips.assign(by_bus=trips["modes"].str.contains("bus", case=False)).sort_values(
        ["by_bus", "riders"], ascending=False
    )[:_MOST_LISTED]
    labels = (
        names_near(design.scenario.city, trips["origin"])
        + " → "
        + names_near(design.scenario.city, trips["destination"])
        + trips["riders"].map(" · {:,.4g} riders".format)
    )
    return dict(zip(labels, zip(trips["origin"], trips["destination"], strict=True), strict=True))


def _drawn_legs(design: Design, legs: pd.DataFrame) -> Drawing:
    drawn = {
        (mode, *row[:2]): row[2]
        for mode, links in (("bus", design.bus_links), ("rail", design.rail_links))
        for row in links[[*ENDS, "geometry"]].to_numpy()
    }
    rows = legs.to_dict("records")
    shapes = [
        (not leg["route_id"] and drawn.get((leg["mode"], leg["from_stop"], leg["to_stop"])))
        or shapely.LineString(leg["lon_lat"])
        for leg in rows
    ]
    keys = [
        Key("Kept route", style.KEPT, 5)
        if leg["route_id"]
        else Key(leg["mode"].title(), style.MODES[leg["mode"]], 5)
        for leg in rows
    ]
    return Drawing([paths("legs", shapes, [key.colour for key in keys], 6)], keys)


def _take_clicks(session: Session, design: Design, ends: list[Place]) -> None:
    for event in events_of(session, "trip-map", design.scenario):
        id_ = parts_of(event.stop)[-1]
        place: Place = id_ if design.scenario.city.has_stop(id_) else (event.lon, event.lat)
        if event.action == "place":
            ends[:] = [ends[0], place] if len(ends) == 1 and ends[0] != place else [place]


def _both_itineraries(design: Design, origin: Place, destination: Place) -> Drawing:
    """Tells them, and gives their lines."""
    legs, direct = itinerary(design, origin, destination)
    straight = np.array(direct["lon_lat"].iloc[0])
    if timetable := design.scenario.city.timetable:
        rules = rules_of(design.scenario)
        today = steps_of(timetable, rules, straight[0], straight[1])
        planned = steps_of(design.service_plan.timetable, rules, straight[0], straight[1])
        drawing = _with_the_plan(
            design, legs, planned, _scored_minutes(design, origin, destination)
        )
        _tell_steps("Today", today)
        with st.expander("In the solver's model"):
            _itinerary(design, legs, direct)
        return drawing + _drawn_steps("Today", today, style.TIME_RAMP[-1], 3)
    _itinerary(design, legs, direct)
    line = paths("direct", [shapely.LineString(straight)], style.INK, 1)
    return Drawing([line], [Key("Straight line", style.INK, 1)]) + _drawn_legs(design, legs)


def _scored_minutes(design: Design, origin: Place, destination: Place) -> float | None:
    """NaN if it is not served, and None if it is no trip of the demand."""
    if not (isinstance(origin, str) and isinstance(destination, str)):
        return None
    trips = score(design).trips
    own = trips[(trips["origin"] == origin) & (trips["destination"] == destination)]
    return float(own["minutes"].iloc[0]) if len(own) else None


def _with_the_plan(
    design: Design, legs: pd.DataFrame, steps: pd.DataFrame, minutes: float | None
) -> Drawing:
    """`steps` are the trip on the plan's timetable with no shuttle; `minutes` the scorecard's."""
    shuttles = legs[legs["mode"] == "shuttle"]
    rides = " and ".join(
        f"from {literal(start)} to {literal(end)}"
        for start, end in zip(shuttles["from_name"], shuttles["to_name"], strict=True)
    )
    without = _minutes_of(steps) if len(steps) else np.inf
    if rides and minutes is not None and minutes < without - 0.01:
        st.markdown(f"**This plan: {minutes:.0f} min**, with a shuttle {rides}.")
        return _drawn_legs(design, legs)
    if rides and minutes is None:
        _tell_steps("This plan, without a shuttle", steps)
        st.caption(f"A shuttle would also run {rides}. Only listed trips are timed with theirs.")
    else:
        _tell_steps("This plan", steps)
    return _drawn_steps("This plan", steps, style.KEPT, 6)


def _drawn_steps(label: str, steps: pd.DataFrame, colour: Colour, width: float) -> Drawing:
    if steps.empty:
        return Drawing()
    layer = paths(label.lower(), steps["path"].tolist(), colour, width)
    return Drawing([layer], [Key(label, colour, width)])


def explain_trip(session: Session, design: Design) -> None:
    scenario, trips = design.scenario, remembered(_listed_trips, design)
    city, ends = scenario.city, session.state(ServiceState).trip_ends
    ends[:] = ends or next(iter(trips.values()))
    _take_clicks(session, design, ends)
    chart, side = st.columns([3, 2], gap="medium")

    def on_choice() -> None:
        ends[:] = trips.get(st.session_state["trip-choice"], ends)
        st.session_state["trip-choice"] = None

    drawing = remembered(buses.as_backdrop, design)
    with side:
        st.selectbox(
            "Choose a trip, or click any two places on the map",
            list(trips),
            None,
            key="trip-choice",
            on_change=on_choice,
            placeholder="Search trips",
            filter_mode="contains",
        )
        if len(ends) == 2:
            drawing += _both_itineraries(design, *ends)
        else:
            st.info("Now click where the trip ends.")
    where = np.array(
        [city.point_lon_lat[city.row_of(end)] if isinstance(end, str) else end for end in ends]
    )
    marks = dots("ends", where, [style.GAIN, style.LOSS][: len(ends)], 8, style.WHITE)
    drawing += points.stations(scenario) + points.hubs(scenario, design)
    drawing += Drawing([marks], [Key("Start", style.GAIN), Key("End", style.LOSS)])
    with chart:
        show_map(session, "trip-map", scenario, drawing, mode="places")


def _itinerary(design: Design, legs: pd.DataFrame, direct: pd.DataFrame) -> None:
    if legs.empty:
        st.markdown("**This design has no path** between these places.")
        return
    parameters, route_names = design.scenario.parameters, design.scenario.city.route_names
    steps = [
        f"{leg['step']}. **{literal(route_names.get(leg['route_id'], leg['mode'].title()))}** from"
        f" {literal(leg['from_name'])} to"
        f" {literal(leg['to_name'])}: "
        + (f"wait {leg['wait_minutes']:.0f} min, then " if leg["wait_minutes"] else "")
        + f"{leg['ride_minutes']:.0f} min for {leg['distance']:.1f} {parameters.distance_unit}"
        for leg in legs.to_dict("records")
    ]
    st.markdown("\n".join(steps))
    totals = pd.DataFrame(
        [
            case[
                ["wait_minutes", "ride_minutes", "operating_cost_per_rider", "cost_per_rider"]
            ].sum()
            for case in (legs, direct)
        ]
    )
    totals = totals.assign(
        way=["This itinerary", "Direct shuttle"],
        minutes=totals["wait_minutes"] + totals["ride_minutes"],
    )
    show_table(
        totals if parameters.shuttle_service == "everywhere" else totals[:1],
        {
            "way": ("Per rider", None),
            "minutes": ("Minutes", 1),
            "operating_cost_per_rider": (f"Shuttle cost ({parameters.currency})", 2),
            "cost_per_rider": ("Weighted cost", 2, "Operating cost and time, weighed by α."),
        },
    )
    st.caption(
        "Each rider takes the way with the lowest weighted cost, which counts the operator's money"
        " as well as the rider's time."
    )


def _minutes_of(steps: pd.DataFrame) -> float:
    return float((steps["wait_minutes"] + steps["ride_minutes"]).sum())


def _tell_steps(whose: str, steps: pd.DataFrame) -> None:
    if steps.empty:
        st.markdown(
            f"**{whose}: not served.** It takes over two hours, or no stop is in walking distance."
        )
        return
    minutes = _minutes_of(steps)
    said = [
        f"{number}. **{literal(step['route']) or 'Walk'}** "
        + (f"at {step['leaves']} " if step["route"] else "")
        + f"to {literal(step['to_name'])}: "
        + (f"wait {step['wait_minutes']:.0f} min, then " if step["route"] else "")
        + f"{step['ride_minutes']:.0f} min"
        for number, step in enumerate(steps.to_dict("records"), 1)
    ]
    st.markdown(f"**{whose}: {minutes:.0f} min**, on a typical departure\n\n" + "\n".join(said))
