"""Who rides one bus link."""

import numpy as np
import shapely
import streamlit as st

from odmts_core.analysis.riders import link_riders
from odmts_core.figures import lines, points, style
from odmts_core.figures.style import Key
from odmts_core.model.design import Design
from odmts_core.studies.explain import names_near
from odmts_core.ui.parts.map import revised, show_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session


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
            **{end: names_near(city, trips[end]) for end in ("origin", "destination")}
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
