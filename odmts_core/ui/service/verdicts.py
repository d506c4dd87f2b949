"""What becomes of each of today's routes."""

from dataclasses import replace

import streamlit as st

from odmts_core.analysis.comparison import factor_text
from odmts_core.figures import buses, lines, points, zones
from odmts_core.model.design import Design
from odmts_core.scorecard.scoring import score
from odmts_core.scorecard.verdicts import Verdicts
from odmts_core.ui.parts.map import events_of, parts_of, show_map
from odmts_core.ui.parts.table import labelled
from odmts_core.ui.parts.verdicts import act_on_card, card_notes, lock_factor, lock_route
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.service.state import ServiceState
from odmts_core.ui.shell.session import Session


def _table(session: Session, design: Design) -> None:
    names = design.scenario.city.route_names
    with st.spinner("Following the riders of each route…"):
        table = remembered(Verdicts, design).table(names)
    table = table.assign(is_changed=table["factor"] != 1).sort_values(
        ["is_changed", "factor", "riders_today"], ascending=False, ignore_index=True
    )
    riders = "Of those who ride it today."
    shown, config = labelled(
        table.assign(
            locked=table["route_id"].isin([lock.route_id for lock in session.scenario.route_locks]),
            verdict=table["factor"].map(factor_text),
        ),
        {
            "locked": ("Lock", None, "Holds the verdict in later solves."),
            "name": ("Route", None),
            "verdict": ("Verdict", None),
            "riders_today": ("Boardings today", 0),
            "minutes_today": ("Minutes today", 0, f"{riders} The stranded are left out."),
            "minutes_now": ("In the plan", 0, f"{riders} The stranded are left out."),
            "riders_stranded": ("Stranded", 0, riders),
        },
    )
    key = f"verdicts-{id(design)}-{hash(session.scenario.route_locks)}"

    def on_edit() -> None:
        for row, edit in st.session_state[key]["edited_rows"].items():
            route_id = table["route_id"][int(row)]
            if edit["locked"]:
                lock_factor(session, route_id, float(table["factor"][int(row)]))
            else:
                lock_route(session, route_id, None)

    st.data_editor(
        shown,
        column_config=config,
        hide_index=True,
        disabled=list(shown.columns[1:]),
        key=key,
        on_change=on_edit,
        height=490,
        placeholder="",
    )
    st.caption(
        "Click a route or a zone's edge to see what the other choice would cost, and who gains."
    )


def todays_routes(session: Session, design: Design) -> None:
    scenario, state = design.scenario, session.state(ServiceState)
    for event in events_of(session, "verdict-map", scenario):
        state.selected = parts_of(event.key)
        if state.selected[0] in ("route", "zone") and event.action not in (
            "select",
            "undo",
            "redo",
        ):
            act_on_card(session, state.selected[0], state.selected[1], event.action)
            st.rerun()
    table, chart = st.columns([3, 2], gap="medium")
    with chart:
        locked = replace(scenario, route_locks=session.scenario.route_locks)
        drawing = zones.shuttle_zones(scenario, design.open_zones, score(design), editing=True)
        drawing += lines.rail(scenario.city, faded=True)
        drawing += remembered(buses.links, design, False, True)
        drawing += buses.routes_of_today(locked, design.route_factors, score(design), editing=True)
        drawing.layers += points.hubs(scenario).layers
        notes = card_notes(session, state.selected)
        show_map(
            session, "verdict-map", scenario, drawing, mode="select", height=520, notes=notes.by_key
        )
        notes.await_them()
    with table:
        _table(session, design)
