"""What riders get, in charts and on the map, in a city with no timetable."""

import pandas as pd
import streamlit as st

from odmts_core.analysis.indicators import INDICATORS
from odmts_core.analysis.riders import all_figures, by_group, in_cells, trips_table
from odmts_core.figures import buses, points
from odmts_core.figures.service_charts import service_charts
from odmts_core.model.design import Design
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.table import show_table
from odmts_core.ui.parts.widgets import chart_grid, remembered
from odmts_core.ui.shell.session import Session


def what_riders_get(session: Session, design: Design) -> None:
    chart_grid(remembered(service_charts, design))
    wide = {"Definition": st.column_config.Column(width=680)}
    st.dataframe(all_figures(design), hide_index=True, height="content", column_config=wide)
    if len(groups := remembered(by_group, design)):
        st.subheader("By group", anchor=False)
        show_table(
            groups,
            {"group": ("Group", None)}
            | {
                key: (INDICATORS[key].label, INDICATORS[key].decimals) for key in groups.columns[1:]
            },
        )


def _origin_cells(design: Design, column: str) -> pd.DataFrame:
    trips = trips_table(design).dropna(subset=column)
    city = design.scenario.city
    starts = city.trip_ends[0][trips.index]
    return in_cells(city, starts, trips["riders"], 40, **{column: trips[column]})


def time_map(session: Session, design: Design) -> None:
    views = {"Travel time": "minutes", "Time gained against no buses": "minutes_gained"}
    view = st.segmented_control(
        "By where riders start",
        list(views),
        default="Travel time",
        required=True,
        label_visibility="collapsed",
    )
    circles = points.minutes_by_origin(remembered(_origin_cells, design, views[view]), views[view])
    drawing = remembered(buses.as_backdrop, design) + circles + points.hubs(design.scenario, design)
    show_map(session, "time-map", design.scenario, drawing)
    st.caption(
        "Circles stand where riders start; larger ones have more riders. A bus may slow a trip and"
        " still be chosen, if it saves enough shuttle cost."
    )
