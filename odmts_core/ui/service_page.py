"""What would we run, what does it cost, and what do riders get?"""

from functools import partial

import pandas as pd
import streamlit as st

from odmts_core.analysis.indicators import INDICATORS, formatted
from odmts_core.analysis.riders import by_group, in_cells, terminals_table, trips_table
from odmts_core.charts import service_charts
from odmts_core.maps import lines, points, style
from odmts_core.model.design import Design, verdict
from odmts_core.ui import solving
from odmts_core.ui.explain_panel import explain_link, explain_trip
from odmts_core.ui.session import Session
from odmts_core.ui.widgets import headlines, link_to, literal, remembered, show_map, show_table
from odmts_core.workspace.results import FORMATS, exported
from odmts_core.writers.geodata import KINDS

_LETTERS_IN_A_CELL = 90
_EXPORTS = {
    "report": (
        "Report",
        "One HTML file with the map, routes, charts and assumptions. It opens offline and prints.",
    ),
    "gtfs": (
        "GTFS",
        "The bus routes with frequencies and shapes, and the shuttles as GTFS-Flex zones.",
    ),
    "geopackage": ("GeoPackage", "A layer each for hubs, stations, buses, rail and shuttles."),
    "csv": ("Tables", "CSV files of routes, links, terminals, trips and legs."),
    "scenario": ("Scenario", "The scenario with its data and result, for a colleague's dashboard."),
    "geojson": ("GeoJSON", "The whole design, or one layer."),
}


def show(session: Session) -> None:
    solving.catch_up(session)
    if session.design is None:
        st.info("There is no design yet. Solve one to see its routes, fleet, costs and riders.")
        st.button(
            "Solve now",
            type="primary",
            on_click=solving.start_solve,
            args=(session,),
            disabled=bool(session.running),
        )
        solving.show_progress(session)
        link_to("design", "Or choose hubs and settings first")
        return
    design = session.named_design()
    stale = (
        ""
        if session.is_solved
        else " :orange[**Out of date:** the inputs on the Design page have changed since.]"
    )
    synthetic = " :gray-badge[Synthetic data]" if design.scenario.city.about.is_synthetic else ""
    st.markdown(f"**{literal(design.scenario.name)}**{synthetic} {verdict(design)}{stale}")
    headlines(design)
    parts = {
        "Routes and fleet": _routes,
        "What riders get": _riders,
        "Map of travel time": _time_map,
        "Explain a trip": explain_trip,
        "Explain a link": explain_link,
        "Export": _exports,
    }
    for tab, part in zip(
        st.tabs(list(parts), key="service-tab", on_change="rerun"), parts.values(), strict=True
    ):
        if tab.open:
            with tab:
                part(session, design)


def _routes(session: Session, design: Design) -> None:
    parameters, figures = design.scenario.parameters, design.indicators
    unit, currency = parameters.distance_unit, parameters.currency

    def said(key: str) -> str:
        return literal(formatted(key, figures[key], parameters))

    st.subheader("Bus routes", anchor=False)
    today = (
        f" Today's buses run {said('today_bus_hours')} and {said('today_bus_distance')} in the same"
        " period."
        if "today_bus_hours" in figures
        else ""
    )
    if design.routes.empty:
        st.info(
            f"This design runs no buses: none saves more than it costs, or none is allowed.{today}"
        )
    else:
        st.markdown(
            f"{said('buses')} buses run {said('bus_hours')} and {said('bus_distance')}, at a cost"
            f" of {said('bus_operating_cost')}.{today}"
        )
        show_table(
            design.routes,
            {
                "route": ("Route", None),
                "stops": ("Stops", None, "↔ runs out and back; → is a loop."),
                "headway_minutes": ("Every (min)", 1),
                "cycle_minutes": (
                    "Cycle (min)",
                    0,
                    f"With {parameters.layover_percent:g}% layover.",
                ),
                "buses": ("Buses", 0),
                "vehicle_hours": ("Hours", 1, "In motion."),
                "distance": (f"Distance ({unit})", 0),
                "operating_cost": (f"Cost ({currency})", 0),
                "boardings": ("Boardings", 0, "A rider counts on each link ridden."),
                "peak_load": ("Peak load", 1, "Riders per bus on the busiest link."),
            },
            height="content" if len(design.routes) < 30 else "auto",
        )
        if len(long := design.routes[design.routes["stops"].str.len() > _LETTERS_IN_A_CELL]):
            st.expander("The longer routes in full").markdown(
                "  \n".join(
                    f"**{row['route']}** {literal(row['stops'])}" for _, row in long.iterrows()
                )
            )
    if len(crowded := design.bus_links[design.bus_links["over_capacity"]]):
        st.warning(
            "The model has no capacities. These links carry more riders than the"
            f" {parameters.bus_seats} seats of a bus:"
        )
        show_table(
            crowded,
            {
                "from_name": ("From", None),
                "to_name": ("To", None),
                "per_hour": ("Buses an hour", 1),
                "riders": ("Riders", 0),
                "riders_per_bus": ("Riders per bus", 1),
            },
        )
    st.subheader("Shuttles, hubs and stations", anchor=False)
    st.markdown(
        f"{said('shuttle_rides')} rides cover {said('shuttle_rider_distance')} in"
        f" {said('shuttle_rider_hours')}, at a cost of {said('shuttle_operating_cost')}. **An"
        f" estimate** of the fleet is {said('shuttles_estimate')} shuttles, at"
        f" {parameters.shuttle_occupancy:g} riders on board and"
        f" {parameters.shuttle_empty_percent:g}% empty running, with demand spread evenly over the"
        " period."
    )
    show_table(
        remembered(terminals_table, design),
        {
            "name": ("Place", None),
            "kind": ("Kind", None),
            "boardings": ("Boardings", 0, "Bus and rail."),
            "boardings_without_buses": ("With no buses", 0),
            "shuttle_rides": ("Shuttle rides", 0),
            "shuttle_rider_distance": (f"Rider-{unit}", 0),
            "shuttle_rider_hours": ("Rider-hours", 1),
            "shuttles_estimate": ("Shuttles (estimate)", 1),
        },
    )


def _riders(session: Session, design: Design) -> None:
    columns, parameters = st.columns(3, gap="medium"), design.scenario.parameters
    for position, chart in enumerate(remembered(service_charts, design)):
        columns[position % 3].altair_chart(chart.properties(height=330))
    rows = [
        (
            INDICATORS[key].label,
            *(
                formatted(key, each, parameters)
                for each in (value, design.indicators_without_buses[key])
            ),
            INDICATORS[key].definition,
        )
        for key, value in design.indicators.items()
    ]
    st.dataframe(
        pd.DataFrame(rows, columns=["Figure", "This design", "No buses", "Definition"]),
        hide_index=True,
        height="content",
    )
    if len(groups := remembered(by_group, design)):
        st.subheader("By group", anchor=False)
        show_table(
            groups,
            {"group": ("Group", None)}
            | {
                key: (INDICATORS[key].label, INDICATORS[key].decimals) for key in groups.columns[1:]
            },
        )


def _origin_cells(design: Design) -> pd.DataFrame:
    trips, city = trips_table(design), design.scenario.city
    return in_cells(
        city,
        city.trip_ends[0],
        trips["riders"],
        minutes=trips["minutes"],
        minutes_gained=trips["minutes_gained"],
    )


def _time_map(session: Session, design: Design) -> None:
    views, city = (
        {"Travel time": "minutes", "Time gained against no buses": "minutes_gained"},
        design.scenario.city,
    )
    view = st.segmented_control(
        "By where riders start",
        list(views),
        default="Travel time",
        required=True,
        label_visibility="collapsed",
    )
    circles, keys = points.minutes_by_origin(remembered(_origin_cells, design), views[view])
    layers = [
        lines.rail(city, faded=True),
        *lines.buses("buses", design, faded=True),
        circles,
        *points.hubs("hubs", design.scenario),
    ]
    show_map(session, "time-map", city, layers, [*keys, style.Key("Hub", style.INK)], height=520)
    st.caption(
        "Circles stand where riders start; larger ones have more riders. A bus may slow a trip and"
        " still be chosen, if it saves enough shuttle cost."
    )


def _exports(session: Session, design: Design) -> None:
    has_service = design.indicators["bus_links"] or design.indicators["shuttle_rides"]
    for format, (label, text) in _EXPORTS.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            button, is_empty = st.container(width=220), format == "gtfs" and not has_service
            st.markdown(
                (
                    "This design runs no buses and no shuttles, so there is no service to export."
                    if is_empty
                    else text
                ),
                width="content",
            )
            layer = (
                st.selectbox(
                    "Layer",
                    list(KINDS),
                    None,
                    placeholder="Every layer",
                    label_visibility="collapsed",
                    width=180,
                )
                if format == "geojson"
                else None
            )
            file = f"{layer or 'design'}{FORMATS[format]}"
            button.download_button(
                f"Download {label}",
                partial(exported, design, format, layer),
                file,
                icon=":material/download:",
                on_click="ignore",
                disabled=is_empty,
                width="stretch",
            )
