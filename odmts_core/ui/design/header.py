"""The Solve button, and what the page says of its result."""

import streamlit as st

from odmts_core.analysis.doubts import doubts_of
from odmts_core.model.design import verdict
from odmts_core.today.baseline import why_no_timetable
from odmts_core.ui.design import locks, scenarios
from odmts_core.ui.parts.solving import start_solve
from odmts_core.ui.parts.widgets import menu, title_of
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal
from odmts_core.writers.geodata import geojson_bytes


def solve_controls(session: Session) -> None:
    st.button(
        "Solve",
        type="primary",
        icon=":material/play_arrow:",
        width="stretch",
        on_click=start_solve,
        args=(session,),
    )
    st.toggle("Re-solve on every change", key="auto_solve", persist_state="session")


def warnings(session: Session) -> None:
    if design := session.design:
        doubts = doubts_of(design)
        for warning in design.warnings:
            if warning not in doubts:
                st.warning(literal(warning))
    if session.scenario.city.about.date and (reason := why_no_timetable(session.scenario.city)):
        st.info(reason)


def _status(session: Session) -> str:
    if session.running and not session.is_solved:
        return "Working. The sidebar shows how far it has come."
    if session.design is None:
        return "Press **Solve** to see the best network. Click the map to add or remove hubs."
    if not session.is_solved:
        return (
            ":orange[**Out of date:** the inputs have changed since this design. Press **Solve**.]"
        )
    colour = "green" if session.design.status == "optimal" else "orange"
    care = " :orange[See the doubts below.]" if doubts_of(session.design) else ""
    no_buses = "" if session.design.indicators["bus_links"] else " It runs no buses."
    return f":{colour}[{verdict(session.design)}]{no_buses}{care} {locks.cost_of_locks(session)}"


def title_row(session: Session) -> None:
    design = session.design
    is_demo = session.scenario.city is session.server.demo.city
    title, actions = st.columns([5, 4] if is_demo else [7, 4], vertical_alignment="center")
    title.markdown(f"{title_of(session.scenario)}  \n{_status(session)}")
    with actions.container(horizontal=True, horizontal_alignment="right"):
        if is_demo:
            st.button(
                "The paper's demo",
                type="tertiary",
                on_click=session.open,
                args=(session.server.papers_demo, None),
            )
        menu(session, "Open", "folder_open", 560, scenarios.open_list)
        menu(session, "Save", "save", 420, scenarios.save_form)
        st.download_button(
            "Download GeoJSON",
            (lambda: geojson_bytes(design)) if design else b"",
            "design.geojson",
            "application/geo+json",
            icon=":material/download:",
            on_click="ignore",
            disabled=not session.is_solved,
        )
