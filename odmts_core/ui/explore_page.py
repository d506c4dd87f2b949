"""What does more money, or another transfer, buy?"""

import threading
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from odmts_core.analysis.comparison import is_efficient
from odmts_core.analysis.indicators import HEADLINES, INDICATORS, formatted
from odmts_core.charts import frontier_chart
from odmts_core.maps import lines, points, style
from odmts_core.maps.style import Key
from odmts_core.model.errors import InputError
from odmts_core.model.geometry import with_segments
from odmts_core.model.progress import DEFAULT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.studies.runners import on_pool
from odmts_core.studies.sweeps import HUB_COUNT, VARIABLES, Sweep, parse_values, value_text
from odmts_core.ui.session import Session, same_problem
from odmts_core.ui.settings import label_of
from odmts_core.ui.solving import DEFAULT_TIME_LIMIT
from odmts_core.ui.widgets import literal, remembered, show_map, show_table
from odmts_core.workspace.store import Record
from odmts_core.writers.tables import csv_bytes

_EXAMPLES = {
    "alpha": "0.2, 0.35, 0.5, 0.65",
    "max_legs": "2, 3, 4",
    "buses_per_hour": "2+4, 3+6, 4+8",
    "bus_budget": "0, 1000, 2000, none",
    "demand_factor": "0.5, 1, 2",
    HUB_COUNT: "6, 10, 14",
    "value_of_time": "15, 30, 60",
}
_SYMBOLS = {"alpha": "α", "max_legs": "K"}


class Exploration:
    """A sweep that runs in a thread of the server, and so outlasts the page."""

    def __init__(self, session: Session, vary: dict[str, list[Any]]) -> None:
        gap, limit = (
            st.session_state.get("gap", 100 * DEFAULT_GAP) / 100,
            st.session_state.get("time_limit", DEFAULT_TIME_LIMIT),
        )
        self.sweep = Sweep(session.scenario, vary, gap, limit, session.workspace.root / "sweeps")
        self.city = session.workspace.city_folder(session.scenario.city)
        self.stop, self.fault = threading.Event(), ""
        self._thread = threading.Thread(target=self._run, args=(session.server.pool,), daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def _run(self, pool: Any) -> None:
        try:
            self.sweep.collect(on_pool(pool, self.city, self.sweep.work(), self.stop.is_set))
        except OSError as fault:
            self.fault = f"The sweep stopped, as its results cannot be stored: {fault.strerror}."

    def record(self, number: int) -> Record:
        result = self.sweep.answers[number]["result"]
        name = f"{self.sweep.scenario.name}, {self.label(number)}"
        return Record(
            city=self.city.name,
            scenario=result["scenario"] | {"name": name},
            solution=result["solution"],
        )

    def label(self, number: int) -> str:
        return ", ".join(
            f"{_SYMBOLS.get(name, name.replace('_', ' '))} = {value_text(value)}"
            for name, value in self.sweep.points[number].items()
        )


def _label(name: str, scenario: Scenario) -> str:
    return "Number of suggested hubs" if name == HUB_COUNT else label_of(name, scenario.parameters)


def _start(session: Session, texts: dict[str, str]) -> None:
    with session.reporting():
        vary = {name: parse_values(name, text) for name, text in texts.items()}
        session.sweep, session.sweep_values = Exploration(session, vary), vary
        session.sweep.start()


def _form(session: Session) -> None:
    scenario, before = session.scenario, session.sweep_values or {}
    st.markdown(f"Solve **{literal(scenario.name)}** for every combination of:")
    names = st.multiselect(
        "What to vary",
        VARIABLES,
        list(before) or ["alpha", "max_legs"],
        lambda name: _label(name, scenario),
        key="varied",
        persist_state="session",
    )
    texts = {}
    for name in names:
        usual = (
            ", ".join(map(value_text, before[name]))
            if name in before
            else _EXAMPLES.get(name) or value_text(getattr(scenario.parameters, name))
        )
        texts[name] = st.text_input(
            literal(_label(name, scenario)),
            usual,
            key=f"values-{name}",
            help="Values between commas.",
            persist_state="session",
        )
    if session.sweep and session.sweep.is_running:
        st.button("Stop", on_click=session.sweep.stop.set, width="stretch")
    else:
        st.button(
            "Run sweep",
            type="primary",
            icon=":material/play_arrow:",
            on_click=_start,
            args=(session, texts),
            width="stretch",
        )
    st.caption("Points that were solved before are not solved again.")


def show(session: Session) -> None:
    if session.sweep is None and session.sweep_values:
        # The scenario may have changed so that the last sweep no longer fits it.
        with suppress(InputError):
            session.sweep = Exploration(session, session.sweep_values)
    with st.sidebar:
        _form(session)
    run: Exploration | None = session.sweep
    if run is None or not (run.is_running or run.sweep.answers):
        st.info(
            "Choose what to vary on the left, and press **Run sweep**, to see what each choice"
            " costs and what riders get for it."
        )
        return
    if not same_problem(run.sweep.scenario, session.scenario):
        st.warning("The scenario on the Design page has changed since this sweep.")
    if run.fault:
        st.error(run.fault)
    if run.is_running:
        st.fragment(_while_running, run_every=0.7)(run)
    else:
        _results(session, run)


def _solved_points(run: Exploration, table: pd.DataFrame) -> pd.DataFrame:
    solved = table.dropna(subset="objective").rename_axis("number").reset_index()
    if solved.empty:
        return solved
    solved = solved[["number", "operating_cost", "mean_travel_minutes"]]
    return solved.assign(
        label=solved["number"].map(run.label),
        efficient=is_efficient(solved["operating_cost"], solved["mean_travel_minutes"]),
    )


def _while_running(run: Exploration) -> None:
    if not run.is_running:
        st.rerun()
    done, total = len(run.sweep.answers), len(run.sweep.points)
    st.progress(done / total, f"{done} of {total} points")
    if len(solved := _solved_points(run, run.sweep.table())):
        st.altair_chart(frontier_chart(solved, run.sweep.scenario.parameters.currency))


def _results(session: Session, run: Exploration) -> None:
    table, scenario = run.sweep.table(), run.sweep.scenario
    for error in table["error"][table["error"] != ""].unique():
        st.warning(f"Some points failed: {literal(error)}")
    if (solved := _solved_points(run, table)).empty:
        return
    chart, side = st.columns(2, gap="medium")
    with chart:
        st.markdown(
            f"**{len(solved)} of {len(table)} points solved.** Lower left is better. Click a point"
            " to see its design."
        )
        event: Any = st.altair_chart(
            frontier_chart(solved, scenario.parameters.currency).properties(height=520),
            key=f"frontier-{id(run)}",
            on_select="rerun",
        )
    picked = [
        each["number"]
        for each in event["selection"].get("point") or ()
        if each.get("number") in run.sweep.answers
    ]
    with side:
        if picked:
            _point(session, run, picked[0])
        else:
            _link_shares(session, run)
    columns = {name: (_label(name, scenario), None) for name in run.sweep.vary} | {
        "status": ("Status", None)
    }
    show_table(
        table,
        columns
        | {
            key: (INDICATORS[key].label, INDICATORS[key].decimals, INDICATORS[key].definition)
            for key in HEADLINES
        },
    )
    st.download_button(
        "Download sweep.csv",
        csv_bytes(table),
        "sweep.csv",
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
    )


def _point(session: Session, run: Exploration, number: int) -> None:
    record = run.record(number)
    design = session.workspace.design_of(record)
    assert design
    scenario, city = design.scenario, run.sweep.scenario.city

    def save() -> None:
        with session.reporting():
            session.toasts.append(f"Saved '{session.workspace.save(record).name}'.")

    figures = ", ".join(
        f"{INDICATORS[key].label.lower()}"
        f" {formatted(key, design.indicators[key], scenario.parameters)}"
        for key in HEADLINES[:3]
    )
    st.markdown(f"**{literal(run.label(number))}**: {literal(figures)}")
    layers = [
        remembered(lines.shuttles, design),
        lines.rail(city),
        *lines.buses("buses", design),
        *points.hubs("hubs", scenario),
    ]
    show_map(
        session,
        "sweep-map",
        city,
        layers,
        [*style.bus_keys(design).values(), Key("Shuttle", style.SHUTTLE, 1)],
        height=460,
        width=520,
    )
    with st.container(horizontal=True):
        st.button("Save as a scenario", type="primary", on_click=save)
        st.caption("Double-click the chart to see all points' links again.")


def _link_shares(session: Session, run: Exploration) -> None:
    links, scenario = run.sweep.link_shares()[::-1], run.sweep.scenario
    st.markdown("**How often each link is chosen.** Dark ones pay whatever you assume.")
    ends = (links[[f"{end}_lon", f"{end}_lat"]].to_numpy(np.float64) for end in ("from", "to"))
    links = with_segments(links, *ends)

    def key_for(share: float) -> Key:
        return Key(f"{share:.0%} of points", style.along(style.TIME_RAMP, share), 1 + 3.5 * share)

    drawn = [key_for(share) for share in links["share"]]
    arrows = lines.arrows(
        "shares",
        links,
        [key.colour for key in drawn],
        [key.width for key in drawn],
        [f"Open in {key.label}" for key in drawn],
    )
    hubs = [] if HUB_COUNT in run.sweep.vary else points.hubs("hubs", scenario)
    layers = [
        remembered(points.stops, scenario.city, "Stop"),
        lines.rail(scenario.city, faded=True),
        *arrows,
        *hubs,
    ]
    show_map(
        session,
        "sweep-map",
        scenario.city,
        layers,
        [key_for(share) for share in (0.1, 0.5, 1)],
        height=490,
        width=520,
    )
