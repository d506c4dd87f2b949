"""One trip's itinerary."""

import numpy as np
import pandas as pd
import pydeck
import shapely
import streamlit as st

from odmts_core.analysis.riders import trips_table
from odmts_core.figures import lines, points, style
from odmts_core.figures.style import Key
from odmts_core.model.design import ENDS, Design
from odmts_core.studies.explain import Place, itinerary, names_near
from odmts_core.today.baseline import rules_of
from odmts_core.today.itinerary import steps_of
from odmts_core.ui.parts.map import revised, show_map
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


def _drawn_legs(design: Design, legs: pd.DataFrame) -> pydeck.Layer:
    drawn = {
        (mode, *row[:2]): row[2]
        for mode, links in (("bus", design.bus_links), ("rail", design.rail_links))
        for row in links[[*ENDS, "geometry"]].to_numpy()
    }
    paths = [
        drawn.get((leg["mode"], leg["from_stop"], leg["to_stop"]))
        or shapely.LineString(leg["lon_lat"])
        for leg in legs.to_dict("records")
    ]
    return lines.plain_lines(
        "legs", paths, [style.MODES[mode] for mode in legs["mode"]], [6] * len(legs)
    )


def explain_trip(session: Session, design: Design) -> None:
    city, trips = design.scenario.city, remembered(_listed_trips, design)
    ends = session.state(ServiceState).trip_ends
    ends[:] = ends or next(iter(trips.values()))
    chart, side = st.columns([3, 2], gap="medium")

    def on_choice() -> None:
        ends[:], st.session_state["trip-choice"] = (
            trips.get(st.session_state["trip-choice"], ends),
            None,
        )

    def on_pick(layer: str, row: int) -> None:
        if layer == "ground":
            place: Place = tuple(points.ground_cells(city)[0][row].tolist())
        elif layer == "stops":
            place = city.stops["stop_id"].iloc[points.drawn_stops(city)[row]]
        elif layer in ("hubs", "stations"):
            terminal = points.terminals_with(design.scenario, f"is_{layer[:-1]}").iloc[row]
            place = (
                terminal["stop_id"]
                if terminal["point"] >= 0
                else (terminal["lon"], terminal["lat"])
            )
        else:
            return
        ends[:] = [ends[0], place] if len(ends) == 1 and ends[0] != place else [place]

    side.selectbox(
        "Choose a trip, or click any two places on the map",
        list(trips),
        None,
        key="trip-choice",
        on_change=on_choice,
        placeholder="Search trips",
        filter_mode="contains",
    )
    hint = "Click to end the trip here" if len(ends) == 1 else "Click to start a trip here"
    layers = [
        points.renamed(remembered(make, city, hint), revised(session, make.__name__))
        for make in (points.ground, points.stops)
    ]
    layers += [lines.rail(city, faded=True), *lines.buses("buses", design, faded=True)]
    if len(ends) == 2:
        legs, direct = itinerary(design, *ends)
        layers += [
            lines.plain_lines(
                "direct", [shapely.LineString(direct["lon_lat"].iloc[0])], [style.INK], [1]
            ),
            _drawn_legs(design, legs),
        ]
        with side:
            if city.timetable:
                st.markdown(
                    f"**This design: {(legs['wait_minutes'] + legs['ride_minutes']).sum():.0f}"
                    " min**"
                )
            _itinerary(design, legs, direct)
            if city.timetable:
                start, end = np.array(direct["lon_lat"].iloc[0])
                steps = steps_of(city.timetable, rules_of(design.scenario), start, end)
                _todays_itinerary(steps)
                layers.insert(
                    -1,
                    lines.plain_lines(
                        "today",
                        steps["path"].tolist(),
                        [style.TODAY] * len(steps),
                        [5] * len(steps),
                    ),
                )
    else:
        side.info("Now click where the trip ends.")
    where = np.array(
        [city.point_lon_lat[city.row_of(end)] if isinstance(end, str) else end for end in ends]
    )
    layers += [
        points.stations(revised(session, "stations"), design.scenario, hint),
        *points.hubs(revised(session, "hubs"), design.scenario, hint),
    ]
    layers.append(
        points.dots(
            "ends",
            where,
            {"c": [style.GAIN, style.LOSS][: len(ends)]},
            get_fill_color="c",
            get_radius=8,
            stroked=True,
            get_line_color=style.WHITE,
            get_line_width=2,
        )
    )
    keys = [
        Key("Start", style.GAIN),
        Key("End", style.LOSS),
        *(Key(mode.title(), colour, 5) for mode, colour in style.MODES.items()),
        Key("Direct shuttle", style.INK, 1),
        *([Key("Today", style.TODAY, 5)] if city.timetable else []),
    ]
    with chart:
        show_map(session, "trip-map", city, layers, keys, on_pick=on_pick, height=560, width=720)


def _itinerary(design: Design, legs: pd.DataFrame, direct: pd.DataFrame) -> None:
    parameters = design.scenario.parameters
    steps = [
        f"{leg['step']}. **{leg['mode'].title()}** from {literal(leg['from_name'])} to"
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
        totals,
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


def _todays_itinerary(steps: pd.DataFrame) -> None:
    if steps.empty:
        st.markdown(
            "**Today: not served.** It takes over two hours, or no stop is in walking distance."
        )
        return
    minutes = (steps["wait_minutes"] + steps["ride_minutes"]).sum()
    said = [
        f"{number}. **{literal(step['route']) or 'Walk'}** "
        + (f"at {step['leaves']} " if step["route"] else "")
        + f"to {literal(step['to_name'])}: "
        + (f"wait {step['wait_minutes']:.0f} min, then " if step["route"] else "")
        + f"{step['ride_minutes']:.0f} min"
        for number, step in enumerate(steps.to_dict("records"), 1)
    ]
    st.markdown(f"**Today: {minutes:.0f} min**, on a typical departure\n\n" + "\n".join(said))
