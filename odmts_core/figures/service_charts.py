"""What a design costs and gives, beside its baseline."""

from typing import Any

import altair as alt
import pandas as pd

from odmts_core.analysis.indicators import INDICATORS, Indicator
from odmts_core.analysis.riders import WITH, WITHOUT, against_no_buses, terminals_table
from odmts_core.figures.charts import ACCENT, AMBER, MUTED, round_step
from odmts_core.model.design import Design
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.measures import OF_A_SIDE
from odmts_core.scorecard.wording import PLAN, TODAY

_COLOURS = {TODAY: AMBER, PLAN: ACCENT, WITH: ACCENT, WITHOUT: MUTED}
_CASES = list(_COLOURS)


def _case_colour(table: pd.DataFrame) -> Any:
    cases = [case for case in _CASES if case in set(table["case"])]
    colours = [_COLOURS[case] for case in cases]
    return alt.Color(
        "case:N",
        scale=alt.Scale(domain=cases, range=colours),
        legend=alt.Legend(title=None, orient="top"),
    )


def _paired_bars(table: pd.DataFrame, title: str, unit: str, style: str = ",.0f") -> Any:
    """`table` has `label`, `case` and `value`, in the order to draw them."""
    bars = alt.Chart(table, title=title).encode(
        alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelLimit=170)),
        alt.YOffset("case:N", sort=_CASES),
        alt.X("value:Q", title=unit, axis=alt.Axis(tickCount=5)),
        tooltip=[
            alt.Tooltip("case:N", title="Case"),
            alt.Tooltip("value:Q", title=unit, format=style),
        ],
    )
    figures = bars.mark_text(align="left", dx=3, fontSize=10, color="#444").encode(
        alt.Text("value:Q", format=style)
    )
    return (bars.mark_bar().encode(_case_colour(table)) + figures).properties(height=270)


def _of_figures(
    cases: dict[str, dict[str, float]], declared: dict[str, Indicator], *keys: str
) -> pd.DataFrame:
    return pd.DataFrame(
        {"label": declared[key].label, "case": case, "value": figures[key]}
        for key in keys
        for case, figures in cases.items()
    ).dropna()


def _shares(trips: pd.DataFrame, by: str) -> pd.DataFrame:
    riders = trips.pivot_table("riders", by, "case", "sum", fill_value=0)
    return (
        (100 * riders / riders.sum())
        .rename_axis("label")
        .reset_index()
        .melt("label", var_name="case")
    )


def _times_chart(trips: pd.DataFrame, title: str) -> Any:
    """`trips` has `case`, `riders` and `minutes`."""
    step = round_step(trips["minutes"].to_numpy().max(initial=1))
    spread = _shares(trips.assign(minutes=trips["minutes"] // step * step), "minutes")
    return (
        alt.Chart(spread, title=title, height=270)
        .mark_bar()
        .encode(
            alt.X(
                "label:O",
                title=f"Minutes, in steps of {step:g}",
                axis=alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=4),
            ),
            alt.XOffset("case:N", sort=_CASES),
            alt.Y("value:Q", title="% of riders"),
            _case_colour(spread),
            tooltip=[alt.Tooltip("value:Q", title="% of riders", format=".1f")],
        )
    )


def scorecard_charts(scorecard: Scorecard, currency: str) -> list[Any]:
    """The plan beside today. The charts of time are left out if no rider is served by both."""
    sides = {TODAY: scorecard["today"], PLAN: scorecard["plan"]}
    costs = _of_figures(sides, OF_A_SIDE, "operating_cost", "bus_cost", "shuttle_cost")
    charts = [_paired_bars(costs, "Cost of the period", currency)]
    both = scorecard.trips.dropna(subset=["minutes_today", "minutes"])
    if both.empty:
        return charts
    times = pd.concat(
        [both.assign(case=TODAY, minutes=both["minutes_today"]), both.assign(case=PLAN)]
    )
    parts = _of_figures(sides, OF_A_SIDE, "ride_minutes", "wait_minutes", "walk_minutes")
    return [
        *charts,
        _times_chart(times, "Trip time, if both serve it"),
        _paired_bars(parts, "Where that time goes", "Minutes per rider", ".1f"),
    ]


def service_charts(design: Design) -> list[Any]:
    """For a city with no timetable: the design beside running no buses."""
    cases = {WITH: design.indicators, WITHOUT: design.indicators_without_buses}
    costs = _of_figures(
        cases, INDICATORS, "operating_cost", "shuttle_operating_cost", "bus_operating_cost"
    )
    charts = [_paired_bars(costs, "Operating cost", design.scenario.parameters.currency)]
    everyone = against_no_buses(design)
    trips = everyone.dropna(subset="minutes")
    if trips.empty:
        return charts
    means = (f"mean_{part}_minutes" for part in ("travel", "ride", "wait", "walk"))
    parts = _of_figures(cases, INDICATORS, *means)
    charts += [
        _times_chart(trips, "Door-to-door time"),
        _paired_bars(parts, "Where the time goes", "Minutes per rider", ".1f"),
        _paired_bars(_shares(everyone, "modes"), "Combinations of modes", "% of riders", ".1f"),
        _paired_bars(_shares(trips, "transfers"), "Transfers", "% of riders", ".1f"),
    ]
    if len(boardings := _busiest_terminals(design)):
        charts.append(
            _paired_bars(boardings, "Busiest hubs and stations", "Bus and rail boardings")
        )
    return charts


def _busiest_terminals(design: Design) -> pd.DataFrame:
    terminals = terminals_table(design)
    busiest = terminals[terminals["kind"] != "direct"].nlargest(8, "boardings")
    repeated = busiest["name"].duplicated(keep=False)
    labels = busiest["name"].mask(repeated, busiest["name"] + " " + busiest["stop_id"])
    return (
        busiest.assign(label=labels)
        .rename(columns={"boardings": WITH, "boardings_without_buses": WITHOUT})
        .melt("label", [WITH, WITHOUT], "case")
    )
