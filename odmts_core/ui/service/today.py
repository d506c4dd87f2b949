"""The plan beside today's network."""

import streamlit as st

from odmts_core.figures.charts import gains_chart
from odmts_core.figures.service_charts import scorecard_charts
from odmts_core.model.design import Design
from odmts_core.model.errors import counted
from odmts_core.scorecard.change_list import NO_CHANGES, changes_in_words, is_told_by_change
from odmts_core.scorecard.outcomes import by_group
from odmts_core.scorecard.scoring import score
from odmts_core.scorecard.wording import HOW_TIMED, side_by_side
from odmts_core.ui.parts import gains
from odmts_core.ui.parts.changes import show_changes
from odmts_core.ui.parts.table import show_table, show_text_table
from odmts_core.ui.parts.widgets import chart_grid
from odmts_core.ui.shell.session import Session


def _changes(session: Session, design: Design) -> None:
    if not (count := len(changes_in_words(design))):
        st.caption(NO_CHANGES)
        return
    is_asked = is_told_by_change(design)
    fold = st.expander(
        f"The plan's {counted(count, 'change')}, one by one",
        is_asked,
        key=f"changes-{is_asked}",
        on_change="rerun",
    )
    if fold.open:
        with fold:
            show_changes(session, design)


def against_today(session: Session, design: Design) -> None:
    scorecard = score(design)
    parameters = design.scenario.parameters
    _changes(session, design)
    figures, chart = st.columns(2, gap="medium")
    with chart:
        gains.gains_map(session, "today-map", design, scorecard.trips, 540)
    with figures:
        show_text_table(side_by_side(scorecard, parameters))
        st.caption(
            f"{HOW_TIMED} It then counts a penalty: {parameters.stranded_minutes:g} minutes if it"
            f" is served today, and otherwise {parameters.unserved_minutes:g}."
        )
    if len(groups := by_group(scorecard.trips)):
        show_table(groups, gains.GROUP_COLUMNS)
    # The table above has the costs.
    charts = scorecard_charts(scorecard, parameters.currency)[1:]
    if len(both := scorecard.trips.dropna(subset=["minutes_today", "minutes"])):
        chart_grid([gains_chart(both).properties(title="Who gains and who loses"), *charts])
