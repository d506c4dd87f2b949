"""The bus routes, and the fleet that the design needs."""

import streamlit as st

from odmts_core.analysis.indicators import formatted
from odmts_core.analysis.riders import terminals_table
from odmts_core.figures import buses, lines, points
from odmts_core.model.design import Design
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def _new_routes(session: Session, design: Design) -> None:
    scenario, (table, chart) = design.scenario, st.columns([5, 4], gap="medium")
    with table:
        show_table(
            design.routes,
            {
                "route": ("Route", None),
                "name": ("Name", None),
                "headway_minutes": ("Every (min)", 0),
                "buses": ("Buses", 0, f"With {scenario.parameters.layover_percent:g}% layover."),
                "operating_cost": (f"Cost ({scenario.parameters.currency})", 0),
                "boardings": ("Boardings", 0, "A rider counts on each link ridden."),
                "peak_load": ("Peak load", 1, "Riders per bus on the busiest link."),
                "cycle_minutes": ("Cycle (min)", 0),
                "vehicle_hours": ("Hours", 1, "In motion."),
                "distance": (f"Distance ({scenario.parameters.distance_unit})", 0),
                "stops": ("Stops", None, "↔ runs out and back; → is a loop."),
            },
            colours=design.routes["colour"].tolist(),
            height=min(480, 37 + 35 * len(design.routes)),
        )
    with chart:
        drawing = lines.rail(scenario.city, faded=True) + remembered(buses.new_routes, design)
        show_map(
            session, "routes-map", scenario, drawing + points.hubs(scenario, design), height=480
        )


def routes_and_fleet(session: Session, design: Design) -> None:
    parameters, figures = design.scenario.parameters, design.indicators
    unit, currency = parameters.distance_unit, parameters.currency

    def said(key: str) -> str:
        return literal(formatted(key, figures[key], parameters))

    today = (
        f" Today's buses run {said('today_bus_hours')} and {said('today_bus_distance')} in the same"
        " period."
        if "today_bus_hours" in figures
        else ""
    )
    if figures["bus_routes"]:
        kept = f" Of the routes, {len(design.kept_routes)} are kept from today." * bool(
            len(design.kept_routes)
        )
        st.markdown(
            f"{said('buses')} buses run {said('bus_hours')} and {said('bus_distance')}, at a cost"
            f" of {said('bus_operating_cost')}.{today}{kept}"
        )
    else:
        st.info(
            f"This design runs no buses: none saves more than it costs, or none is allowed.{today}"
        )
    if len(design.routes):
        _new_routes(session, design)
    if len(design.kept_routes):
        show_table(
            design.kept_routes.drop(columns="geometry").sort_values("riders", ascending=False),
            {
                "name": ("Kept route", None),
                "buses": ("Buses", 0, "The most at once, with layover."),
                "vehicle_hours": ("Hours", 1),
                "distance": (f"Distance ({unit})", 0),
                "operating_cost": (f"Cost ({currency})", 0),
                "riders": ("Boardings", 0),
                "peak_load": ("Peak load", 1, "Riders on the fullest bus, if they come evenly."),
            },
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
        " period. The Simulation tab tests that."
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
