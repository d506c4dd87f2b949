"""Who rides one bus link."""

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from odmts_core.analysis.riders import link_riders
from odmts_core.figures import buses, lines, points, style
from odmts_core.figures.deck import Drawing, dots, paths
from odmts_core.figures.style import Key
from odmts_core.model.design import ENDS, Design
from odmts_core.studies.explain import names_near
from odmts_core.ui.parts.map import events_of, parts_of, show_map
from odmts_core.ui.parts.table import Columns, show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session


def _drawing(design: Design, row: int, trips: pd.DataFrame) -> Drawing:
    city, chosen = design.scenario.city, design.bus_links.iloc[[row]].assign(is_two_way=False)
    drawing = remembered(buses.as_backdrop, design)
    for end, label, colour, vertex in (
        ("destination", "Where they end", style.LOSS, -1),
        ("origin", "Where its riders start", style.GAIN, 0),
    ):
        riders, stop = trips.groupby(end)["riders"].sum(), chosen["geometry"].iloc[0].coords[vertex]
        where = city.point_lon_lat[city.point_ids.get_indexer(riders.index)]
        spokes = paths(
            f"to-{end}", [shapely.LineString([each, stop]) for each in where], (*colour, 70), 1
        )
        circles = dots(
            end,
            where,
            (*colour, 190),
            2 + 4 * np.sqrt(riders.to_numpy() / riders.max()),
            t=names_near(city, riders.index.to_series()),
            d=[f"The {end} of {count:,.4g} riders" for count in riders],
        )
        drawing += Drawing([spokes, circles], [Key(label, colour)])
    line = lines.links_drawn(city, "chosen", chosen, [style.MODES["bus"]], [6], d="The chosen link")
    line.keys = [Key("The chosen link", style.MODES["bus"], 5)]
    whole: Drawing = drawing + line + points.hubs(design.scenario, design)
    return whole


def explain_link(session: Session, design: Design) -> None:
    links, city = design.bus_links, design.scenario.city
    if links.empty:
        st.info("This design has no new bus links to explain.")
        return
    key = f"explained-{id(design)}"
    for event in events_of(session, "link-map", design.scenario):
        _, *ends = parts_of(event.key)
        for picked in np.flatnonzero((links[ENDS] == ends).all(axis=1)) if len(ends) == 2 else ():
            st.session_state[key] = int(picked)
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
    with chart:
        drawing = _drawing(design, row, trips)
        show_map(session, "link-map", design.scenario, drawing, mode="select")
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
        if city.timetable:
            st.caption(
                "These are the trips that the solver's model plans on the link. Routes and fleet"
                " has the boardings on the timetable."
            )
        named = trips.assign(
            **{end: names_near(city, trips[end]) for end in ("origin", "destination")}
        )
        columns: Columns = {
            "origin": ("From", None),
            "destination": ("To", None),
            "riders": ("Riders", 1),
        }
        if not city.timetable:
            columns["minutes"] = ("Minutes", 0)
        show_table(named, columns)
