"""A design's headline figures."""

import re

import streamlit as st

from odmts_core.analysis.against_today import against_today
from odmts_core.analysis.doubts import doubts_of
from odmts_core.analysis.indicators import EVERY_INDICATOR, HEADLINES, INDICATORS, formatted
from odmts_core.model.design import Design
from odmts_core.model.scenario import Scenario
from odmts_core.today.baseline import Today
from odmts_core.ui.parts.today import today_for
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def headlines(session: Session) -> None:
    """Against today's network; where there is none, against running no buses."""
    design = session.design
    scenario = design.scenario if design else session.scenario
    if not scenario.city.timetable:
        _against_no_buses(design)
    else:
        _against_today(scenario, design, today_for(session, scenario))


def _against_today(scenario: Scenario, design: Design | None, today: Today | None) -> None:
    def text(key: str, value: float, signed: bool = False) -> str:
        return formatted(key, value, scenario.parameters, signed)

    own = dict(design.indicators) if design else {}
    own |= remembered(against_today, design) if design and today else {}
    now = today.indicators if today else {}
    alike = {"served_today_cost": "operating_cost", "served_today_minutes": "mean_travel_minutes"}
    for column, key in zip(
        st.columns(5), (*alike, "newly_served_riders", "operating_cost", "buses"), strict=True
    ):
        label, _, _, definition = EVERY_INDICATOR[key]
        value, aside, is_change = (
            text(key, own[key]) if key in own else "–",
            "not solved yet",
            False,
        )
        if key in own and key in alike:
            change = text(key, own[key] - now[alike[key]], signed=True)
            is_change = change[0] in "+-"
            aside = (
                f"{change[0]}{literal(change[1:])} vs today" if is_change else "the same as today"
            )
        elif key in alike and now:
            aside = literal(f"today: {text(key, now[alike[key]])}")
        elif key == "newly_served_riders" and key in own:
            aside = literal(f"riders, for {text('operating_cost', own['newly_served_cost'])}")
        elif key == "newly_served_riders" and now:
            aside = f"not served today: {text(key, now['riders'] - now['riders_served'])}"
        elif key in own:
            aside = (
                f"and about {own['shuttles_estimate']:,.0f} shuttles"
                if key == "buses"
                else f"for all {own['riders']:,.0f} riders"
            )
        elif design:
            aside = "routing today's trips"
        column.metric(
            label,
            literal(value),
            aside,
            "inverse" if is_change else "off",
            help=definition,
            delta_arrow="auto" if is_change else "off",
        )


def _against_no_buses(design: Design | None) -> None:
    for column, key in zip(st.columns(len(HEADLINES)), HEADLINES, strict=True):
        label, _, _, definition = INDICATORS[key]
        if design is None:
            column.metric(label, "–", "not solved yet", "off", help=definition, delta_arrow="off")
            continue
        parameters, value = design.scenario.parameters, design.indicators[key]
        change = formatted(
            key, value - design.indicators_without_buses[key], parameters, signed=True
        )
        if key == "buses":
            aside = f"on {design.indicators['bus_routes']:.0f} routes"
        elif key == "bus_riders":
            aside = f"{value / design.indicators['riders']:.0%} of all riders"
        elif change[0] in "+-":
            aside = f"{change[0]}{literal(change[1:])} vs no buses"
        else:
            aside = "the same as with no buses"
        is_change = key not in ("buses", "bus_riders") and change[0] in "+-"
        column.metric(
            label,
            literal(formatted(key, value, parameters)),
            aside,
            "inverse" if is_change else "off",
            help=definition,
            delta_arrow="auto" if is_change else "off",
        )


def doubts(session: Session) -> None:
    if session.design and (found := doubts_of(session.design)):
        gist = re.split(r"[,:] ", found[0])[0] + f", and {len(found) - 1} more" * (len(found) > 1)
        with st.expander(f":orange[**Read with care:** {literal(gist)}]"):
            st.markdown("\n".join(f"- {literal(doubt)}" for doubt in found))
