"""The fastest service for a sum of money."""

from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st

from odmts_core.loading import only_served_today
from odmts_core.model.scenario import Scenario
from odmts_core.planning import restore
from odmts_core.scorecard.scoring import has_scorecard, remember_score, todays_cost
from odmts_core.studies.fit import fit_note, leaves_some_unserved
from odmts_core.studies.tasks import FitBudget, Fitted
from odmts_core.today.baseline import is_routed
from odmts_core.ui.design.state import DesignState
from odmts_core.ui.parts.jobs import submit
from odmts_core.ui.parts.solving import SolveState, solver_settings
from odmts_core.ui.shell.session import Running, Session, same_problem
from odmts_core.ui.shell.text import literal

Money = float | Literal["today"]


def _take_fit(
    money: Money, session: Session, running: Running[Fitted | str], found: Fitted | str
) -> None:
    state, before = session.state(DesignState), session.design
    if isinstance(found, str):
        state.fit_outcome = running.scenario, found, False
        session.toasts.append(found)
    elif same_problem(running.scenario, session.scenario):
        fitted = session.scenario.with_parameters(alpha=found.alpha, budget=money)
        session.change(lambda _: replace(fitted, fit_limits=found.limits))
        session.design = restore(session.scenario, found.solution)
        if found.scorecard:
            remember_score(session.design, found.scorecard)
        session.state(SolveState).before_and_after = (before, session.design) if before else None
        state.fit_outcome = session.scenario, fit_note(session.design), True
        session.toasts.append(state.fit_outcome[1])


def _fit(session: Session, money: Money) -> None:
    session.last_requested, task = session.scenario, FitBudget(money, solver_settings())
    submit(session, session.scenario, task, partial(_take_fit, money), "Fitting the budget")


def _fit_for_todays_riders(session: Session, money: Money) -> None:
    session.change(only_served_today)
    if not session.fault:
        _fit(session, money)


def _without_budget(scenario: Scenario) -> Scenario:
    return replace(scenario.with_parameters(budget=None), fit_limits=None)


def budget_form(session: Session) -> None:
    scenario = session.scenario
    today = todays_cost(scenario) if has_scorecard(scenario) else 0.0
    currency = scenario.parameters.currency
    now = session.design.indicators["operating_cost"] if session.design else 0.0
    stored = scenario.parameters.budget
    start = stored if isinstance(stored, float) else today or float(round(now))
    said = "The fastest plan that a search finds for this money, which then stays as its budget."
    if today:
        said += f" Today's buses cost {today:,.0f} {literal(currency)}."
    st.caption(said)
    given = st.number_input(
        literal(f"Buses and shuttles may cost ({currency})"), 0.0, 1e15, start, 1000.0, "%.0f"
    )
    money: Money = "today" if today and round(given) == round(today) else given
    st.button("Find the fastest service", type="primary", on_click=_fit, args=(session, money))
    if stored is not None:
        st.button("Remove the budget", on_click=session.change, args=(_without_budget,))
    outcome = session.state(DesignState).fit_outcome
    if outcome and same_problem(outcome[0], scenario):
        (st.info if outcome[2] else st.warning)(literal(outcome[1]))
        if not outcome[2] and is_routed(scenario) and leaves_some_unserved(scenario):
            st.button(
                "Plan for today's riders alone",
                on_click=_fit_for_todays_riders,
                args=(session, money),
                help="Sets aside the trips that are not served today. Undo brings them back.",
            )
