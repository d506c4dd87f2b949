"""Forcing and forbidding bus links."""

import streamlit as st

from odmts_core.model.scenario import Lock, Scenario
from odmts_core.model.solution import solution_of
from odmts_core.ui.design.state import DesignState, Link
from odmts_core.ui.parts.solving import SolveState, free_optimum, start_solve
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal

_FREE = -1.0


def _with_lock(scenario: Scenario, link: Link, per_hour: float) -> Scenario:
    others = [lock for lock in scenario.locks if (lock.from_stop, lock.to_stop) != link]
    return scenario.with_locks(
        others
        if per_hour == _FREE
        else [*others, Lock(from_stop=link[0], to_stop=link[1], per_hour=per_hour)]
    )


def _set_lock(session: Session, link: Link, per_hour: float) -> None:
    if session.design and session.is_solved and not session.scenario.locks:
        session.state(SolveState).without_locks = session.scenario, solution_of(session.design)
    session.change(lambda now: _with_lock(now, link, per_hour))
    if not session.fault:
        start_solve(session)


def lock_control(session: Session) -> None:
    """For the link that was clicked or chosen."""
    scenario, state = session.scenario, session.state(DesignState)
    # Always there, so that the widgets below keep their places.
    place, link = st.container(), state.link_to_lock
    if link is None or link not in scenario.link_numbers:
        return
    now = next(
        (lock.per_hour for lock in scenario.locks if (lock.from_stop, lock.to_stop) == link), _FREE
    )
    choices = {"Free": _FREE, "Forbid": 0.0} | {
        f"{each:g} an hour": each
        for each in sorted({*scenario.parameters.buses_per_hour, now})
        if each > 0
    }
    st.session_state["lock"] = next(label for label, value in choices.items() if value == now)
    with place.container(border=True):
        st.pills(
            f"Lock **{literal(scenario.link_name(*link))}**",
            list(choices),
            required=True,
            key="lock",
            on_change=lambda: _set_lock(session, link, choices[st.session_state["lock"]]),
        )
        st.button("Close", type="tertiary", on_click=setattr, args=(state, "link_to_lock", None))


def lock_list(session: Session) -> None:
    scenario = session.scenario

    def on_choice() -> None:
        session.state(DesignState).link_to_lock = st.session_state["link-choice"]
        st.session_state["link-choice"] = None

    st.selectbox(
        "Force or forbid a bus link",
        list(scenario.link_numbers),
        None,
        lambda link: f"{scenario.link_name(*link)} ({link[0]}, {link[1]})",
        key="link-choice",
        on_change=on_choice,
        placeholder="Search, or click a link on the map",
        filter_mode="contains",
    )
    for number, lock in enumerate(scenario.locks):
        link = lock.from_stop, lock.to_stop
        text, button = st.columns([4, 1], vertical_alignment="center")
        text.markdown(
            f"{literal(scenario.link_name(*link))}: "
            + (f"{lock.per_hour:g} an hour" if lock.per_hour else "forbidden")
        )
        button.button(
            "Unlock", key=f"unlock-{number}", on_click=_set_lock, args=(session, link, _FREE)
        )


def cost_of_locks(session: Session) -> str:
    design, free = session.design, free_optimum(session)
    if not (design and free and design.scenario.locks):
        return ""
    rise = max(0.0, design.objective - free.objective)
    about = "" if design.status == free.status == "optimal" else "about "
    return (
        f"The locks add {about}{rise:,.0f} ({rise / (free.objective or 1):.2%}) to the objective of"
        " the free optimum."
    )
