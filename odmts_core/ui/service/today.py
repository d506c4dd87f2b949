"""The design beside today's network."""

import streamlit as st

from odmts_core.analysis.against_today import side_by_side
from odmts_core.model.design import Design
from odmts_core.today.baseline import route_today
from odmts_core.ui.parts import gains
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def against_today(session: Session, design: Design) -> None:
    figures, chart = st.columns(2, gap="medium")
    with chart:
        with st.container(horizontal=True):
            view, group = gains.chosen_view(), gains.chosen_group(design)
        gains.gains_map(session, design, group, view, 540)
    with figures:
        st.dataframe(
            remembered(side_by_side, design),
            height="content",
            row_height=28,
            column_config={"_index": st.column_config.Column(width=250)},
        )
        gains.spread_of_gains(design, group)
    gains.group_table(design)
    notes = route_today(design.scenario).notes
    st.caption(
        "Today's time is the median over every minute at which a rider might set out, so it"
        f" includes all waiting. A trip of over two hours is not served. {literal(' '.join(notes))}"
    )
