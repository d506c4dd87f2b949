"""A design's headline figures."""

import streamlit as st

from odmts_core.analysis.indicators import HEADLINES, INDICATORS, formatted
from odmts_core.model.design import Design
from odmts_core.ui.shell.text import literal


def headlines(design: Design | None) -> None:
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
