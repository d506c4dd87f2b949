"""Is my city loaded, and was it read correctly?"""

import datetime as dt
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from odmts_core.analysis.riders import demand_cells
from odmts_core.maps import lines, points, style
from odmts_core.maps.style import Key
from odmts_core.model.errors import ChoiceNeeded, InputError
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.model.scenario import Scenario
from odmts_core.model.validation import validated
from odmts_core.network.sources import scenario_warnings
from odmts_core.readers.city import read_city
from odmts_core.readers.settings import DataSettings
from odmts_core.studies.hubs import suggest_hubs
from odmts_core.ui import uploads
from odmts_core.ui.session import Session
from odmts_core.ui.widgets import link_to, literal, remembered, show_map, show_table

FIRST_HUBS = 10
WALK_KM, SHUTTLE_WAIT_MINUTES = 0.8, 5.0


def show(session: Session) -> None:
    form, report = st.columns([2, 3], gap="large")
    with form:
        _import_form(session)
    with report:
        _report(session)


def _import_form(session: Session) -> None:
    st.subheader("Bring your own city", anchor=False)
    data, parameters, question = (
        uploads.choose_files(),
        session.scenario.parameters,
        st.session_state.get("question"),
    )
    one, two, three = st.columns(3)
    start = one.time_input("Period starts", dt.time(6), key="start", persist_state="session")
    minutes = two.number_input(
        "and lasts (min)", 1.0, 1440.0, parameters.horizon_minutes, 30.0, "%g"
    )
    factor = three.number_input(
        "Demand factor",
        1e-6,
        1e6,
        parameters.demand_factor,
        0.1,
        "%g",
        help="For a whole day's demand, the share that falls in the period, such as 0.3.",
    )
    action = st.container()
    if "gtfs" in data:
        with st.expander("Timetable: date and rail routes"):
            uploads.timetable_options(data)
    if "demand" in data:
        with st.expander("Demand: columns and options", expanded=bool(question and question.key)):
            uploads.demand_options(data)
    is_ready = "demand" in data and ("gtfs" in data or "stops" in data)
    if action.button(
        "Import",
        type="primary",
        disabled=not is_ready,
        width="stretch",
        help=None if is_ready else "Add stops or a feed, and demand.",
    ):
        with action, st.spinner("Reading…"):
            _import(session, data | {"start": f"{start:%H:%M}"}, minutes, factor)
        st.rerun()
    if question:
        where = " You can set that below." if question.key else ""
        action.error(literal(str(question).replace(f"{uploads.upload_folder()}/", "")) + where)


def _import(session: Session, data: dict[str, Any], minutes: float, factor: float) -> None:
    st.session_state.pop("question", None)
    try:
        parameters = session.scenario.with_parameters(
            horizon_minutes=minutes, demand_factor=factor
        ).parameters
        city = read_city(uploads.upload_folder(), validated(DataSettings, data), parameters)
        scenario = Scenario(
            city, (), parameters, Path(data["demand"]).name.partition(".")[0].replace("_", " ")
        )
        # The same stops read again keep their hubs.
        if session.scenario.hubs and city.stops.equals(session.scenario.city.stops):
            scenario = scenario.with_hubs(session.scenario.hubs)
        else:
            scenario = suggest_hubs(
                scenario, min(FIRST_HUBS, max(1, len(city.trips) // 3)), time_limit=0
            )
            session.toasts.append(
                f"{len(scenario.hubs)} hubs were placed at the centres of demand, as a first"
                " suggestion."
            )
        session.open(scenario, None)
    except InputError as fault:
        st.session_state["question"] = (
            fault if isinstance(fault, ChoiceNeeded) else ChoiceNeeded(str(fault))
        )


def _propose_walking(session: Session) -> None:
    scenario, parameters = session.scenario, session.scenario.parameters
    if len(scenario.city.places) and not (
        parameters.walk_distance or parameters.shuttle_wait_minutes
    ):
        distance = round(WALK_KM / KM_PER_UNIT[parameters.distance_unit], 1)
        st.info(
            "This demand starts and ends away from stops. Unless riders may walk, someone across"
            " the street from a station takes a shuttle to it."
        )
        st.button(
            f"Allow walks of {distance:g} {parameters.distance_unit}, and a shuttle wait of"
            f" {SHUTTLE_WAIT_MINUTES:g} min",
            on_click=session.change,
            args=(
                lambda now: now.with_parameters(
                    walk_distance=distance, shuttle_wait_minutes=SHUTTLE_WAIT_MINUTES
                ),
            ),
        )


def _report(session: Session) -> None:
    scenario, city = session.scenario, session.scenario.city
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"Loaded: {literal(scenario.name)}", anchor=False)
        link_to("design", "Design its network")
    sizes = {
        "Stops": (len(city.stops), "With stations; a station's platforms count once."),
        "Stations": (len(city.station_ids), "Where trains call in the period."),
        "Trips": (len(city.trips), "Distinct pairs of origin and destination."),
        "Riders": (scenario.riders, "In the period, after the demand factor."),
    }
    for column, (label, (count, text)) in zip(st.columns(4), sizes.items(), strict=True):
        column.metric(label, f"{count:,.0f}", help=text)
    _propose_walking(session)
    for warning in scenario_warnings(scenario):
        st.warning(literal(warning))
    layers = [points.demand(remembered(demand_cells, city)), remembered(points.stops, city, "Stop")]
    keys = [
        *style.terminal_keys(bool(city.station_ids)),
        Key("Stop", style.STOP),
        Key("Where trips start and end", (170, 200, 250)),
    ]
    if city.bus_routes is not None and st.toggle("Today's bus routes"):
        layers.append(remembered(lines.todays_buses, city))
        keys.append(Key("Today's bus", style.TODAY, 2))
    layers += [
        lines.rail(city),
        points.stations("stations", scenario),
        points.hubs("hubs", scenario)[-1],
    ]
    show_map(session, "data-map", city, layers, keys, height=430, width=720)
    st.markdown("**Where every row went**")
    tallies = pd.DataFrame(
        map(asdict, city.report.tallies), columns=["file", "outcome", "rows", "riders"]
    ).sort_values("file", kind="stable")
    show_table(
        tallies,
        {
            "file": ("File", None),
            "outcome": ("Rows that were", None),
            "rows": ("Rows", 0),
            "riders": ("Riders", 1),
        },
        height="content",
        placeholder="",
    )
    st.markdown(
        "\n".join(f"- {literal(note)}" for note in (*city.report.notes, *city.about.sources))
    )
