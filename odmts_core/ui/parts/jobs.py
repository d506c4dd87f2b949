"""Starts a visitor's job, shows its progress, and takes in its answer."""

from collections.abc import Callable
from dataclasses import asdict

import pandas as pd
import streamlit as st

from odmts_core.figures.charts import bounds_chart
from odmts_core.jobs.task import Answer, Order, Task
from odmts_core.model.progress import Progress
from odmts_core.model.scenario import Scenario
from odmts_core.ui.shell.session import Running, Session
from odmts_core.ui.shell.text import literal


def submit(
    session: Session,
    scenario: Scenario,
    task: Task[Answer],
    take_in: Callable[[Session, Running[Answer], Answer], None],
    label: str = "Solving",
    patience_seconds: float = 0.0,
) -> None:
    """A visitor has one job at a time."""
    session.drop_job()
    with session.reporting():
        city = session.workspace.city_folder(scenario.city)
        job = session.server.pool.submit(Order(task, scenario), city)
        session.running = Running(job, scenario, take_in, label, patience_seconds)


def take_in_finished(session: Session) -> None:
    while running := session.running:
        patience, running.patience_seconds = running.patience_seconds, 0.0
        if not running.job.done.wait(patience):
            return
        session.running, reply = None, running.job.reply
        with session.reporting():
            session.fault = reply.error
            if reply.answer is not None and running.scenario.city is session.scenario.city:
                running.take_in(session, running, reply.answer)


def show_progress(session: Session) -> None:
    if session.running:
        st.fragment(_progress, run_every=0.35)(session)


def _progress(session: Session) -> None:
    if session.running is None or session.running.job.done.is_set():
        st.rerun()
    job = session.running.job
    history, stage = list(job.history), job.stage
    with st.container(border=True):
        st.button(
            "Cancel and keep the best so far",
            on_click=session.server.pool.cancel,
            args=(job,),
            disabled=job.is_cancelled,
            width="stretch",
        )
        if job.state == "queued":
            st.caption("Waiting for a free core…")
        elif job.state == "starting":
            st.caption("Starting the solver. The very first start takes about a minute.")
        elif stage:
            st.progress(stage.share, literal(stage.text))
        elif history:
            st.caption(
                f"{session.running.label}: proven within {history[-1].gap:.2%} after"
                f" {history[-1].seconds:.0f} s"
            )
            show_bounds(history)
        else:
            st.caption("Preparing…")


def show_bounds(history: list[Progress]) -> None:
    st.altair_chart(
        bounds_chart(pd.DataFrame(map(asdict, history[:: 1 + len(history) // 150] + history[-1:])))
    )
