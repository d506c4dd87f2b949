"""A sweep's frontier and table."""

from typing import Any

import pandas as pd
import streamlit as st

from odmts_core.analysis.comparison import is_efficient
from odmts_core.analysis.indicators import AGAINST_TODAY, EVERY_INDICATOR, HEADLINES
from odmts_core.figures.charts import frontier_chart
from odmts_core.studies.background_sweep import BackgroundSweep
from odmts_core.today.baseline import Today
from odmts_core.ui.explore.labels import point_label, variable_label
from odmts_core.ui.explore.maps import link_shares_map, point_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.today import today_for, wait_for_today
from odmts_core.ui.shell.session import Session, same_problem
from odmts_core.ui.shell.text import literal
from odmts_core.writers.csv_text import csv_bytes


def invitation() -> None:
    st.info(
        "Choose what to vary on the left, and press **Run sweep**, to see what each choice"
        " costs and what riders get for it."
    )


def warnings(session: Session, run: BackgroundSweep) -> None:
    if not same_problem(run.sweep.scenario, session.scenario):
        st.warning("The scenario on the Design page has changed since this sweep.")
    if run.fault:
        st.error(run.fault)


def progress(session: Session, run: BackgroundSweep) -> None:
    st.fragment(_while_running, run_every=0.7)(run, today_for(session, run.sweep.scenario))


def _solved_points(run: BackgroundSweep, table: pd.DataFrame) -> pd.DataFrame:
    solved = table.dropna(subset="objective").rename_axis("number").reset_index()
    if solved.empty:
        return solved
    if "served_today_cost" in solved:
        solved = solved.assign(
            operating_cost=solved["served_today_cost"],
            mean_travel_minutes=solved["served_today_minutes"],
        )
    solved = solved[["number", "operating_cost", "mean_travel_minutes"]]
    return solved.assign(
        label=solved["number"].map(lambda number: point_label(run.sweep, number)),
        efficient=is_efficient(solved["operating_cost"], solved["mean_travel_minutes"]),
    )


def _while_running(run: BackgroundSweep, today: Today | None) -> None:
    if not run.is_running:
        st.rerun()
    done, total = len(run.sweep.replies), len(run.sweep.points)
    st.progress(done / total, f"{done} of {total} points")
    if len(solved := _solved_points(run, run.sweep.table())):
        st.altair_chart(
            frontier_chart(
                solved, run.sweep.scenario.parameters.currency, today.indicators if today else None
            )
        )


def frontier_and_table(session: Session, run: BackgroundSweep) -> None:
    table, scenario = run.sweep.table(), run.sweep.scenario
    for error in table["error"][table["error"] != ""].unique():
        st.warning(f"Some points failed: {literal(error)}")
    if (solved := _solved_points(run, table)).empty:
        return
    wait_for_today(session, scenario)
    today = today_for(session, scenario)
    chart, side = st.columns(2, gap="medium")
    with chart:
        st.markdown(
            f"**{len(solved)} of {len(table)} points solved.** Lower left is better. Click a point"
            " to see its design."
        )
        event: Any = st.altair_chart(
            frontier_chart(
                solved, scenario.parameters.currency, today.indicators if today else None
            ).properties(height=520),
            key=f"frontier-{id(run)}",
            on_select="rerun",
        )
    picked = [
        each["number"]
        for each in event["selection"].get("point") or ()
        if each.get("number") in run.sweep.solved
    ]
    with side:
        if picked:
            point_map(session, run, picked[0])
        else:
            link_shares_map(session, run)
    columns = {name: (variable_label(name, scenario), None) for name in run.sweep.vary} | {
        "status": ("Status", None)
    }
    show_table(
        table,
        columns
        | {
            key: (
                EVERY_INDICATOR[key].label,
                EVERY_INDICATOR[key].decimals,
                EVERY_INDICATOR[key].definition,
            )
            for key in (*HEADLINES, *(list(AGAINST_TODAY)[1:3] if today else ()))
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
