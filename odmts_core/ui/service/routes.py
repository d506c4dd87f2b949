"""The bus routes, and the fleet that the design needs."""

import streamlit as st

from odmts_core.analysis.indicators import formatted
from odmts_core.analysis.riders import terminals_table
from odmts_core.figures import buses, lines, points
from odmts_core.model.design import Design
from odmts_core.model.errors import counted
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.measures import routes_shown
from odmts_core.scorecard.remarks import REAL_ZONES
from odmts_core.scorecard.scoring import has_scorecard, score
from odmts_core.scorecard.wording import about_buses, zones_table
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.table import Columns, show_figures, show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal

_LOAD = "Riders on a bus on the busiest stretch, on average over the period."


def routes_and_fleet(session: Session, design: Design) -> None:
    if has_scorecard(design.scenario):
        scorecard = score(design)
        _scored_routes(design, scorecard)
        _zones(design, scorecard)
        _new_routes(session, design, scorecard)
    else:
        _modelled_buses(design)
        _new_routes(session, design, None)
        _crowded_links(design)
        _modelled_shuttles(design)


def _scored_routes(design: Design, scorecard: Scorecard) -> None:
    parameters = design.scenario.parameters
    st.markdown(literal(about_buses(scorecard, parameters)))
    if scorecard.routes.empty:
        return
    routes = routes_shown(design, scorecard)
    columns: Columns = {
        "name": ("Route", None),
        "change": ("Change", None),
        "operating_cost_today": ("Cost today", 0),
        "operating_cost": (f"Cost ({parameters.currency})", 0),
        "vehicle_hours_today": ("Hours today", 1),
        "vehicle_hours": ("Hours", 1, "Under way, without layover."),
        "buses": ("Buses", 0, "The most at once. Routes share buses, so these do not add up."),
        "boardings_today": ("Boardings today", 0),
        "boardings": ("Boardings", 0),
        "peak_load_today": ("Load today", 0, _LOAD),
        "peak_load": ("Load", 0, f"{_LOAD} A bus has {parameters.bus_seats} seats."),
    }
    if routes[["is_overfull", "is_overfull_today"]].any(axis=None):
        columns["overfull"] = ("Overfull", None)
    show_table(routes, columns, height=min(460, 37 + 35 * len(routes)))


def _zones(design: Design, scorecard: Scorecard) -> None:
    table = zones_table(scorecard["zones"], design.scenario.parameters.currency)
    if table.empty:
        return
    st.subheader("Shuttles", anchor=False)
    show_figures(table)
    st.caption(REAL_ZONES)


def _new_routes(session: Session, design: Design, scorecard: Scorecard | None) -> None:
    if design.routes.empty:
        return
    scenario = design.scenario
    parameters = scenario.parameters
    columns: Columns = {
        "route": ("Route", None),
        "name": ("Name", None),
        "headway_minutes": ("Every (min)", 0),
    }
    if scorecard:
        st.subheader("New routes", anchor=False)
    else:
        columns |= {
            "buses": ("Buses", 0, f"With {parameters.layover_percent:g}% layover."),
            "operating_cost": (f"Cost ({parameters.currency})", 0),
            "boardings": ("Boardings", 0, "A rider counts on each link ridden."),
            "peak_load": ("Peak load", 1, "Riders per bus on the busiest link."),
            "cycle_minutes": ("Cycle (min)", 0),
            "vehicle_hours": ("Hours", 1, "In motion."),
            "distance": (f"Distance ({parameters.distance_unit})", 0),
        }
    columns["stops"] = ("Stops", None, "↔ runs out and back; → is a loop.")
    table, chart = st.columns([5, 4], gap="medium")
    with table:
        show_table(
            design.routes,
            columns,
            colours=design.routes["colour"].tolist(),
            height=min(480, 37 + 35 * len(design.routes)),
        )
    with chart:
        drawing = lines.rail(scenario.city, faded=True) + buses.new_routes(design, scorecard)
        show_map(
            session, "routes-map", scenario, drawing + points.hubs(scenario, design), height=480
        )


def _said(design: Design, key: str) -> str:
    return literal(formatted(key, design.indicators[key], design.scenario.parameters))


def _modelled_buses(design: Design) -> None:
    if design.indicators["bus_routes"]:
        st.markdown(
            f"{_said(design, 'buses')} buses run {_said(design, 'bus_hours')} and"
            f" {_said(design, 'bus_distance')}, at a cost of"
            f" {_said(design, 'bus_operating_cost')}."
        )
    else:
        st.info("This design runs no buses: none saves more than it costs, or none is allowed.")


def _crowded_links(design: Design) -> None:
    if len(crowded := design.bus_links[design.bus_links["over_capacity"]]):
        st.warning(
            "The model has no capacities. These links carry more riders than the"
            f" {design.scenario.parameters.bus_seats} seats of a bus:"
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


def _modelled_shuttles(design: Design) -> None:
    parameters = design.scenario.parameters
    st.subheader("Shuttles, hubs and stations", anchor=False)
    if design.indicators["shuttle_rides"]:
        fleet = counted(design.indicators["shuttles_estimate"], "shuttle")
        st.markdown(
            f"{_said(design, 'shuttle_rides')} rides cover"
            f" {_said(design, 'shuttle_rider_distance')} in"
            f" {_said(design, 'shuttle_rider_hours')}, at a cost of"
            f" {_said(design, 'shuttle_operating_cost')}. **An estimate** of the fleet is {fleet},"
            f" at {parameters.shuttle_occupancy:g} riders on board and"
            f" {parameters.shuttle_empty_percent:g}% empty running, with demand spread evenly over"
            " the period. The Simulation tab tests that."
        )
    else:
        st.markdown("Nobody rides a shuttle.")
    show_table(
        remembered(terminals_table, design),
        {
            "name": ("Place", None),
            "kind": ("Kind", None),
            "boardings": ("Boardings", 0, "Bus and rail."),
            "boardings_without_buses": ("With no buses", 0),
            "shuttle_rides": ("Shuttle rides", 0),
            "shuttle_rider_distance": (f"Rider-{parameters.distance_unit}", 0),
            "shuttle_rider_hours": ("Rider-hours", 1),
            "shuttles_estimate": ("Shuttles (estimate)", 1),
        },
    )
