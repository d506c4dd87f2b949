"""A widget for each parameter, made from its declaration."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from odmts_core.model.errors import InputError
from odmts_core.model.parameters import (
    Parameters,
    in_distance_unit,
    label_of,
    moves_optimum,
    names_by_section,
    range_of,
    value_of_time,
)
from odmts_core.model.progress import DEFAULT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import solution_of
from odmts_core.planning import restore
from odmts_core.ui.parts.jobs import show_bounds
from odmts_core.ui.parts.solving import DEFAULT_TIME_LIMIT, SolveState
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal

SECTIONS = names_by_section()
MAIN = SECTIONS.pop("Main")
SECTIONS["Money"].insert(0, "value_of_time")
_USUAL_FREQUENCIES = (1, 2, 3, 4, 5, 6, 8, 10, 12)


def _with_value(scenario: Scenario, name: str, value: Any) -> Scenario:
    if name == "distance_unit":
        return replace(scenario, parameters=in_distance_unit(scenario.parameters, value))
    if name == "buses_per_hour":
        try:
            value = [float(each.replace(",", ".")) for each in value]
        except ValueError:
            raise InputError("A bus frequency is a number of buses per hour, such as 4.") from None
    return scenario.with_parameters(**{name: value})


def _set(session: Session, name: str, value: Any) -> None:
    solved = session.design if session.is_solved else None
    session.change(lambda now: _with_value(now, name, value))
    if solved and not moves_optimum(name) and not session.fault:
        with suppress(InputError):
            session.design = restore(session.scenario, solution_of(solved))


def _as_shown(value: Any) -> Any:
    if isinstance(value, tuple):
        return [f"{each:g}" for each in value]
    if isinstance(value, float):
        return None if value == math.inf else round(value, 3) if value > 0.1 else value
    return value


def parameter_widget(session: Session, name: str) -> None:
    parameters, key = session.scenario.parameters, f"parameter-{name}"
    field = Parameters.model_fields.get(name)
    value: Any = getattr(parameters, name) if field else value_of_time(parameters.alpha)
    common: dict[str, Any] = {
        "key": key,
        "help": (
            field.description if field else "What it is worth to save a rider an hour. It sets α."
        ),
        "on_change": lambda: _set(session, name, st.session_state[key]),
    }
    label = literal(label_of(name, parameters))
    # The scenario is the truth: undo, a reload and a refused value all show through.
    st.session_state[key] = _as_shown(value)
    low, high = (range_of(name) if field else None) or (0.0, 1e15)
    if name == "max_legs":
        st.segmented_control(
            label, sorted({*range(1, 7), value}), required=True, width="stretch", **common
        )
    elif name == "alpha":
        st.slider(label, 0.0, 1.0, step=0.01, **common)
    elif name == "buses_per_hour":
        st.multiselect(
            label,
            [f"{each:g}" for each in sorted({*_USUAL_FREQUENCIES, *value})],
            accept_new_options=True,
            **common,
        )
    elif name == "distance_unit":
        st.segmented_control(label, ["mi", "km"], required=True, **common)
    elif isinstance(value, str):
        st.text_input(label, max_chars=12, **common)
    elif field and field.annotation is int:
        st.number_input(label, int(low), int(high), **common)
    else:
        optional: dict[str, Any] = (
            {"value": None, "placeholder": "Not set"}
            if (field.default is None if field else value == math.inf)
            else {}
        )
        step = (
            0.1
            if field
            and field.default is not None
            and field.default < 2
            and "hour" not in name
            and "minutes" not in name
            else 1.0
        )
        st.number_input(
            label,
            float(min(low, value or low)),
            float(high),
            step=step,
            format="%g",
            **common | optional,
        )


def main_settings(session: Session) -> None:
    parameters = session.scenario.parameters
    for name in MAIN:
        parameter_widget(session, name)
        if name == "alpha":
            worth = (
                f"A rider's hour is worth {value_of_time(parameters.alpha):,.4g}"
                f" {parameters.currency}."
            )
            st.caption(literal(worth) if parameters.alpha < 1 else "Only riders' time counts.")


def other_settings(session: Session) -> None:
    *tabs, solver = st.tabs([*SECTIONS, "Solver"])
    for tab, names in zip(tabs, SECTIONS.values(), strict=True):
        columns = tab.columns(2)
        for position, name in enumerate(names):
            with columns[position % 2]:
                parameter_widget(session, name)
    with solver:
        left, right = st.columns(2)
        left.number_input(
            "Gap (%)",
            0.0,
            50.0,
            100 * DEFAULT_GAP,
            0.01,
            "%g",
            "gap",
            "Stop once the design is proven this close to the best.",
            persist_state="session",
        )
        right.number_input(
            "Time limit (s)",
            1,
            86_400,
            DEFAULT_TIME_LIMIT,
            key="time_limit",
            help="Then the best design so far is kept.",
            persist_state="session",
        )
        st.segmented_control(
            "Solver",
            ["auto", "highs", "gurobi"],
            default="auto",
            required=True,
            key="solver",
            help="auto is HiGHS. Gurobi needs a licence, beyond about 25 hubs.",
            persist_state="session",
        )
        if (design := session.design) and (bounds := session.state(SolveState).bounds):
            st.caption(
                f"The last solve: objective {design.objective:,.2f}, bound"
                f" {design.lower_bound:,.2f}, {design.seconds:.2f} s with {design.solver}."
            )
            show_bounds(bounds)
