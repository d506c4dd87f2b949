"""A plan's changes, and what each does alone, which is worked out in the background."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from odmts_core.jobs.pool import Job
from odmts_core.jobs.task import Order
from odmts_core.model.design import Design
from odmts_core.model.service_plan import ServicePlan
from odmts_core.model.solution import solution_of
from odmts_core.scorecard import change_list
from odmts_core.scorecard.changes import MOST_TO_SCORE, changes_of
from odmts_core.studies.tasks import ScoreChanges
from odmts_core.ui.parts.scoring import follow
from odmts_core.ui.parts.table import show_figures
from odmts_core.ui.shell.session import PageState, Session
from odmts_core.ui.shell.text import literal


@dataclass
class _Scoring(PageState):
    plan: ServicePlan | None = None
    job: Job[pd.DataFrame] | None = None


def stop_scoring_changes(session: Session) -> None:
    state = session.state(_Scoring)
    if state.job and not state.job.done.is_set():
        session.server.pool.cancel(state.job)
    state.plan = state.job = None


def _start(session: Session, design: Design) -> None:
    stop_scoring_changes(session)
    state = session.state(_Scoring)
    order = Order(ScoreChanges(solution_of(design)), design.scenario)
    state.job = session.server.pool.submit(
        order, session.workspace.city_folder(design.scenario.city)
    )
    state.plan = design.service_plan


def changes_job(session: Session, design: Design) -> Job[pd.DataFrame] | None:
    """None unless this design's changes have been asked for."""
    state = session.state(_Scoring)
    return state.job if state.plan is design.service_plan else None


def show_changes(session: Session, design: Design) -> None:
    """A few are scored unasked, and more at the press of a button."""
    if not (said := change_list.changes_in_words(design)):
        st.markdown(change_list.NO_CHANGES)
        return
    count = len(changes_of(design))
    is_wanted = 0 < count <= MOST_TO_SCORE and change_list.known_changes(design) is None
    if is_wanted and not changes_job(session, design) and session.is_solved:
        _start(session, design)
    job = changes_job(session, design)
    is_done = bool(job and job.done.is_set())
    if job and job.reply.answer is not None:
        change_list.remember_changes(design, job.reply.answer)
    if count and (scored := change_list.known_changes(design)) is not None:
        show_figures(change_list.changes_table(scored, design.scenario.parameters.currency))
        st.caption(change_list.about_each_alone(design))
        return
    if job and not is_done:
        follow([job], lambda doing: st.caption(f"What does each do alone? {literal(doing)}…"))
    elif count:
        if job:
            st.warning(literal(f"The changes could not be scored. {job.reply.error}"))
        st.button("Work out what each does alone", on_click=_start, args=(session, design))
    st.markdown("\n".join(f"- {literal(words)}" for words in said))
