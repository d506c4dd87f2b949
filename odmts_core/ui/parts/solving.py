"""Solving the visitor's scenario, from any page."""

from dataclasses import dataclass, field, replace

import streamlit as st

from odmts_core.model.progress import DEFAULT_GAP, Progress
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution, solution_of
from odmts_core.planning import restore
from odmts_core.studies.tasks import Solve
from odmts_core.ui.parts.jobs import submit, take_in_finished
from odmts_core.ui.shell.session import PageState, Running, Session, same_problem

DEFAULT_TIME_LIMIT = 120
_PATIENCE_SECONDS = 0.7


@dataclass
class SolveState(PageState):
    bounds: list[Progress] = field(default_factory=list)
    """Of the last solve."""
    without_locks: tuple[Scenario, Solution] | None = None


def solver_settings() -> Solve:
    """As the widgets under More settings stand."""
    widgets = st.session_state
    return Solve(
        widgets.get("solver", "auto"),
        widgets.get("gap", 100 * DEFAULT_GAP) / 100,
        widgets.get("time_limit", DEFAULT_TIME_LIMIT),
    )


def _warm_solve(session: Session) -> Solve:
    return replace(solver_settings(), start=solution_of(session.design) if session.design else None)


def start_solve(session: Session) -> None:
    session.last_requested = session.scenario
    submit(
        session,
        session.scenario,
        _warm_solve(session),
        _take_design,
        patience_seconds=_PATIENCE_SECONDS,
    )


def _take_design(session: Session, running: Running[Solution], solution: Solution) -> None:
    scenario = running.scenario
    session.design = restore(scenario, solution)
    session.state(SolveState).bounds = running.job.history
    session.revision += 1
    if scenario.locks and not running.job.is_cancelled and free_optimum(session) is None:
        submit(
            session,
            scenario.with_locks([]),
            _warm_solve(session),
            _take_free_optimum,
            "Solving without the locks",
            _PATIENCE_SECONDS,
        )


def _take_free_optimum(session: Session, running: Running[Solution], solution: Solution) -> None:
    session.state(SolveState).without_locks = running.scenario, solution


def free_optimum(session: Session) -> Solution | None:
    """The optimum of the design's scenario without its locks, if that is known."""
    known, design = session.state(SolveState).without_locks, session.design
    if known and design and same_problem(known[0], design.scenario.with_locks([])):
        return known[1]
    return None


def catch_up(session: Session) -> None:
    """Re-solves if the switch says so, and takes in whatever has finished."""
    is_new = not session.is_solved and session.last_requested is not session.scenario
    if st.session_state.get("auto_solve") and is_new:
        start_solve(session)
    take_in_finished(session)
