"""The Design page's map."""

from typing import NamedTuple

import streamlit as st

from odmts_core.figures import buses, lines, points, shuttles, zones
from odmts_core.figures.deck import Drawing
from odmts_core.model.solution import Sketch
from odmts_core.ui.design.map_edits import MAP_NAME
from odmts_core.ui.design.state import DesignState
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.scoring import own_scorecard
from odmts_core.ui.parts.verdicts import card_notes
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session, same_problem

_USUAL = ["Buses", "Today's routes", "Rail", "Shuttle areas", "Basemap"]
_TOOLBAR = (640, 46)


class Shown(NamedTuple):
    layers: list[str]
    by_riders: bool


def _shown() -> Shown:
    widgets = st.session_state
    return Shown(widgets.get("layers", _USUAL), widgets.get("link-width", "Riders") == "Riders")


def layer_switches(session: Session) -> None:
    st.pills(
        "Show",
        [*_USUAL, "Shuttle rides", "Demand"],
        selection_mode="multi",
        default=_USUAL,
        key="layers",
        persist_state="session",
    )
    st.segmented_control(
        "A link's width shows",
        ["Riders", "Frequency"],
        default="Riders",
        required=True,
        key="link-width",
        persist_state="session",
    )
    st.caption(
        "Drag a hub to move it, and click the ground to add one. Click a hub, a link, a route or"
        " a zone's edge for its figures and choices. Ctrl+Z undoes, and Ctrl+Y redoes."
    )


def _sketch(session: Session) -> Sketch | None:
    running = session.running
    is_for_now = (
        running and not session.is_solved and same_problem(running.scenario, session.scenario)
    )
    return running.job.sketch if running and is_for_now else None


def _below_buses(session: Session, layers: list[str]) -> Drawing:
    design, selected, drawing = session.design, session.state(DesignState).selected, Drawing()
    if "Demand" in layers or design is None:
        drawing += remembered(points.demand, session.scenario.city)
    if design and "Shuttle areas" in layers:
        drawing += remembered(shuttles.catchment_areas, design)
    if design and (selected[0] == "hub" or "Shuttle rides" in layers):
        drawing += remembered(
            shuttles.single_rides, design, selected[1] if selected[0] == "hub" else None
        )
    return drawing


def design_map(session: Session) -> None:
    scenario, design, sketch = session.scenario, session.design, _sketch(session)
    layers, by_riders = _shown()
    session.shows_basemap, drawing = "Basemap" in layers, _below_buses(session, layers)
    plan = sketch or design
    scorecard = None if sketch else own_scorecard(session)
    if "Shuttle areas" in layers:
        drawing += zones.shuttle_zones(scenario, plan.open_zones if plan else (), scorecard, True)
    if "Today's routes" in layers and plan:
        drawing += buses.routes_of_today(scenario, plan.route_factors, scorecard, editing=True)
    elif "Today's routes" in layers:
        drawing += remembered(lines.todays_buses, scenario.city)
    if "Rail" in layers:
        drawing += remembered(lines.rail, scenario.city)
    if "Buses" in layers:
        drawing += buses.forbidden_links(scenario)
        if sketch:
            drawing += buses.sketched_links(scenario, sketch)
        elif design:
            drawing += buses.links(design, by_riders, not session.is_solved, scenario)
    if "Rail" in layers:
        drawing += points.stations(scenario)
    is_current = design and session.is_solved
    notes = card_notes(session, session.state(DesignState).selected)
    show_map(
        session,
        MAP_NAME,
        scenario,
        drawing + points.hubs(scenario, design, session.pinned),
        mode="edit",
        notes=notes.by_key,
        covered=_TOOLBAR,
        stamp=f"{'design' if is_current else 'sketch' if sketch else 'old'} {hash(scenario.hubs)}",
    )
    notes.await_them()
