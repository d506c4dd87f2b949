"""Starts a visitor's jobs, follows them, and takes in their results."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import streamlit as st

from odmts_core.charts import bounds_chart
from odmts_core.model.progress import DEFAULT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution, solution_of
from odmts_core.planning import restore
from odmts_core.readers.scenario_file import scenario_from
from odmts_core.ui.session import Running, Session, same_problem
from odmts_core.ui.widgets import literal
from odmts_core.writers.scenario_file import document_of

DEFAULT_TIME_LIMIT = 120
_WORTH_WAITING_SECONDS = 0.7
"""A solve this quick is drawn by the run that started it."""


def submit(session: Session, scenario: Scenario, **task: Any) -> None:
    session.drop_job()
    with session.reporting():
        task |= {
            "city": str(session.workspace.city_folder(scenario.city)),
            "scenario": document_of(scenario),
        }
        session.running = Running(session.server.pool.submit(task), scenario)


def start_solve(
    session: Session, scenario: Scenario | None = None, purpose: str = "design"
) -> None:
    settings = st.session_state
    session.notes["asked"] = session.scenario
    submit(
        session,
        scenario or session.scenario,
        kind="solve",
        purpose=purpose,
        solver=settings.get("solver", "auto"),
        gap=settings.get("gap", 100 * DEFAULT_GAP) / 100,
        time_limit=settings.get("time_limit", DEFAULT_TIME_LIMIT),
        start=session.design and solution_of(session.design).model_dump(mode="json"),
    )


def catch_up(session: Session) -> None:
    """Re-solves if the switch says so, and takes in whatever has finished."""
    if (
        st.session_state.get("auto_solve")
        and not session.is_solved
        and session.notes.get("asked") is not session.scenario
    ):
        start_solve(session)
    while running := session.running:
        is_fresh = (
            running.job.task["kind"] == "solve" and session.notes.get("waited") is not running.job
        )
        session.notes["waited"] = running.job
        if not running.job.done.wait(_WORTH_WAITING_SECONDS if is_fresh else 0):
            return
        session.running = None
        with session.reporting():
            _take_in(session, running)


def _take_in(session: Session, running: Running) -> None:
    job, scenario = running.job, running.scenario
    session.fault = job.error or ""
    if job.result is None or scenario.city is not session.scenario.city:
        return
    match job.task["kind"], job.task.get("purpose"):
        case "solve", "design":
            session.design = restore(scenario, Solution.model_validate(job.result))
            session.notes["bounds"] = job.history
            session.revision += 1
            if scenario.locks and not job.is_cancelled and free_optimum(session) is None:
                start_solve(session, scenario.with_locks([]), "free")
        case "solve", "free":
            session.notes["free"] = scenario, Solution.model_validate(job.result)
        case "hubs", _:
            hubs = scenario_from(job.result, scenario.city).hubs
            session.change(lambda now: now.with_hubs(hubs))
            session.toasts.append(
                "These hubs come from a search. Only the network for them is proven."
            )
            start_solve(session)
        case "worth", _:
            session.notes["worth"] = scenario, job.result


def free_optimum(session: Session) -> Solution | None:
    """The optimum of the design's scenario without its locks, if that is known."""
    scenario, solution = session.notes.get("free", (None, None))
    return (
        solution
        if scenario
        and session.design
        and same_problem(scenario, session.design.scenario.with_locks([]))
        else None
    )


def show_progress(session: Session) -> None:
    if session.running:
        st.fragment(_progress, run_every=0.35)(session)


def _progress(session: Session) -> None:
    if session.running is None or session.running.job.done.is_set():
        st.rerun()
    job = session.running.job
    history = list(job.history)
    with st.container(border=True):
        st.button(
            "Cancel and keep the best so far",
            on_click=session.server.pool.cancel,
            args=(job,),
            disabled=job.is_cancelled,
            width="stretch",
        )
        if job.state != "running":
            waiting = (
                "Waiting for a free core…"
                if job.state == "queued"
                else "Starting the solver. The very first start takes about a minute."
            )
            st.caption(waiting)
        elif job.stage:
            st.progress(job.stage[1], literal(job.stage[0]))
        elif history and job.task["kind"] == "hubs":
            gain = 1 - history[-1].objective / history[0].objective if history[0].objective else 0
            st.progress(
                min(1.0, history[-1].seconds / job.task["time_limit"]),
                f"Searching for hubs: {gain:.1%} better than the first guess",
            )
        elif history:
            st.caption(
                f"Solving{' without the locks' if job.task['purpose'] == 'free' else ''}: proven"
                f" within {history[-1].gap:.2%} after {history[-1].seconds:.0f} s"
            )
            show_bounds(history)
        else:
            st.caption("Preparing…")


def show_bounds(history: list[Any]) -> None:
    st.altair_chart(
        bounds_chart(pd.DataFrame(map(asdict, history[:: 1 + len(history) // 150] + history[-1:])))
    )
