"""Who gains and who loses against today."""

import streamlit as st

from odmts_core.analysis.against_today import (
    gains_by_origin,
    groups_against_today,
    trips_against_today,
)
from odmts_core.analysis.indicators import AGAINST_TODAY
from odmts_core.figures import lines, points, style
from odmts_core.figures.charts import gains_chart
from odmts_core.figures.style import Key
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
    city, (served, new) = design.scenario.city, remembered(gains_by_origin, design, group)
    layers, keys = [lines.rail(city, faded=True)], []
    if city.bus_routes is not None:
        layers.append(remembered(lines.todays_buses, city))
        keys.append(Key("Today's bus", style.TODAY, 2))
    if view == _VIEWS[0] and len(served):
        circles, ramp = points.minutes_by_origin(served, "minutes_gained")
        layers, keys = [*layers, circles], [*ramp, *keys]
    elif view == _VIEWS[1] and len(new):
        layers.append(points.newly_served(new))
        keys.insert(0, Key("Where the newly served start", style.NEWLY_SERVED))
    layers.append(points.hubs("hubs", design.scenario)[-1])
    show_map(
        session, "today-map", city, layers, [*keys, Key("Hub", style.INK)], height=height, width=640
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
