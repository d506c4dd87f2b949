"""Explaining one trip, or one bus link."""

import numpy as np
import pandas as pd
import pydeck
import shapely
import streamlit as st

from odmts_core.analysis.riders import link_riders, trips_table
from odmts_core.maps import lines, points, style
from odmts_core.maps.style import Key
from odmts_core.model.design import ENDS, Design
from odmts_core.studies.explain import Place, itinerary
from odmts_core.ui.session import Session
from odmts_core.ui.widgets import literal, remembered, revised, show_map, show_table

_MOST_LISTED = 3000


def _listed_trips(design: Design) -> dict[str, tuple[str, str]]:
    """Trips by bus come first, as they have most to explain."""
    trips, names = trips_table(design), design.scenario.city.point_names
    trips = trips.assign(by_bus=trips["modes"].str.contains("bus", case=False)).sort_values(
        ["by_bus", "riders"], ascending=False
    )[:_MOST_LISTED]
    labels = (
        trips["origin"].map(names)
        + " → "
        + trips["destination"].map(names)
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
    ends: list[Place] = session.notes.setdefault("ends", list(next(iter(trips.values()))))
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
            _itinerary(design, legs, direct)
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


def explain_link(session: Session, design: Design) -> None:
    links, city = design.bus_links, design.scenario.city
    if links.empty:
        st.info("This design runs no buses, so there is no link to explain.")
        return
    key = f"explained-{id(design)}"
    chart, side = st.columns([3, 2], gap="medium")
    order = links["riders"].sort_values(ascending=False).index.tolist()
    labels = (
        links["from_name"]
        + " → "
        + links["to_name"]
        + links["riders"].map(" · {:,.0f} riders".format)
    ).tolist()
    row = side.selectbox(
        "Choose a bus link, or click one on the map",
        order,
        format_func=lambda at: f"{order.index(at) + 1}. {labels[at]}",
        key=key,
    )
    link = links.iloc[row]
    trips = link_riders(design, link["from_stop"], link["to_stop"])
    layers = [
        remembered(points.stops, city, "Stop"),
        lines.rail(city, faded=True),
        *lines.buses(revised(session, "buses"), design, faded=True),
    ]
    for end, colour, vertex in (("origin", style.GAIN, 0), ("destination", style.LOSS, -1)):
        riders = trips.groupby(end)["riders"].sum()
        where = city.point_lon_lat[city.point_ids.get_indexer(riders.index)]
        spokes = [shapely.LineString([each, link["geometry"].coords[vertex]]) for each in where]
        layers.append(
            lines.plain_lines(f"to-{end}", spokes, [(*colour, 90)] * len(spokes), [1] * len(spokes))
        )
        details = {
            "t": city.point_names[riders.index].tolist(),
            "d": [f"The {end} of {count:,.4g} riders" for count in riders],
            "r": 3 + 7 * np.sqrt(riders.to_numpy() / riders.max()),
        }
        layers.append(
            points.dots(end, where, details, get_radius="r", get_fill_color=[*colour, 190])
        )
    layers += [
        *lines.arrows("chosen", links.iloc[[row]], [style.MODES["bus"]], [6], ["The chosen link"]),
        *points.hubs("hubs", design.scenario),
    ]

    def on_pick(layer: str, picked: int) -> None:
        if layer == "buses":
            st.session_state[key] = picked

    with chart:
        keys = [
            Key("The chosen link", style.MODES["bus"], 5),
            Key("Where its riders start", style.GAIN),
            Key("Where they end", style.LOSS),
        ]
        show_map(session, "link-map", city, layers, keys, on_pick=on_pick, height=560, width=720)
    with side:
        if trips.empty:
            st.info(
                "Nobody rides this link. It brings buses back to where they are needed, or it is"
                " locked."
            )
            return
        st.markdown(
            f"**{link['riders']:,.0f} riders** on {len(trips):,} trips; {link['per_hour']:g} buses"
            f" an hour, with {link['riders_per_bus']:.1f} riders each."
        )
        named = trips.assign(
            **{end: trips[end].map(city.point_names) for end in ("origin", "destination")}
        )
        show_table(
            named,
            {
                "origin": ("From", None),
                "destination": ("To", None),
                "riders": ("Riders", 1),
                "minutes": ("Minutes", 0),
            },
        )
