"""Who gains and who loses against today."""

import streamlit as st

from odmts_core.analysis.against_today import groups_against_today, trips_against_today
from odmts_core.analysis.indicators import AGAINST_TODAY
from odmts_core.figures import overview, points
from odmts_core.figures.charts import gains_chart
from odmts_core.figures.deck import Drawing
from odmts_core.model.design import Design
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session

_VIEWS = ["Time gained, by origin", "Newly served"]


def chosen_group(design: Design) -> str | None:
    trips = design.scenario.city.trips
    if "group" not in trips:
        return None
    groups: list[str] = sorted(trips["group"].unique())
    return st.selectbox(
        "Group",
        groups,
        None,
        lambda group: group or "(none)",
        placeholder="All rider groups",
        label_visibility="collapsed",
        width=220,
    )


def gains_map(session: Session, design: Design, group: str | None, view: str, height: int) -> None:
    drawing = remembered(overview.gains_map, design, group, view == _VIEWS[1])
    hubs = points.hubs(design.scenario, design)
    show_map(
        session,
        "today-map",
        design.scenario,
        drawing + Drawing(hubs.layers, hubs.keys),
        height=height,
    )


def chosen_view() -> str:
    return st.segmented_control(
        "Show", _VIEWS, default=_VIEWS[0], required=True, label_visibility="collapsed"
    )


def spread_of_gains(design: Design, group: str | None) -> None:
    trips = remembered(trips_against_today, design).dropna(subset="minutes_gained")
    if len(trips := trips if group is None else trips[trips["group"] == group]):
        st.altair_chart(gains_chart(trips))


def group_table(design: Design) -> None:
    if len(groups := remembered(groups_against_today, design)):
        columns = {
            key: (label, decimals, text)
            for key, (label, _, decimals, text) in AGAINST_TODAY.items()
        }
        first = {
            "group": ("Group", None),
            "served_today_riders": columns["served_today_riders"],
            "minutes_today": ("Their time today", 1),
        }
        show_table(groups, {**first, **columns})  # type: ignore[dict-item]
