"""Altair charts, for the dashboard and the report alike."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from odmts_core.analysis.indicators import INDICATORS
from odmts_core.analysis.riders import WITH, WITHOUT, against_no_buses, terminals_table
from odmts_core.model.design import Design

ACCENT, MUTED, GAIN, LOSS = "#6a3d9a", "#b4bac4", "#1b7f79", "#d1495b"
_CASES = [WITH, WITHOUT]
_CASE_COLOUR = alt.Color(
    "case:N",
    scale=alt.Scale(domain=_CASES, range=[ACCENT, MUTED]),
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
    return (bars.mark_bar().encode(_CASE_COLOUR) + figures).properties(height=270)


def _of_indicators(design: Design, keys: list[str]) -> pd.DataFrame:
    cases = {WITH: design.indicators, WITHOUT: design.indicators_without_buses}
    return pd.DataFrame(
        [
            {"label": INDICATORS[key].label, "case": case, "value": figures[key]}
            for key in keys
            for case, figures in cases.items()
        ]
    )


def _shares(trips: pd.DataFrame, by: str) -> pd.DataFrame:
    riders = trips.pivot_table("riders", by, "case", "sum", fill_value=0)
    return (
        (100 * riders / riders.sum())
        .rename_axis("label")
        .reset_index()
        .melt("label", var_name="case")
    )


def _round_step(span: float) -> float:
    return next(
        (step for step in (0.5, 1, 2, 5, 10, 15, 30) if span / step <= 24),
        60 * np.ceil(span / 1440),
    )


def service_charts(design: Design) -> list[Any]:
    trips, terminals = against_no_buses(design), terminals_table(design)
    step = _round_step(trips["minutes"].max())
    spread = _shares(trips.assign(minutes=trips["minutes"] // step * step), "minutes")
    times = (
        alt.Chart(spread, title="Door-to-door time")
        .mark_bar()
        .encode(
            alt.X(
                "label:O",
                title=f"Minutes, in steps of {step:g}",
                axis=alt.Axis(labelAngle=0, labelOverlap=True),
            ),
            alt.XOffset("case:N", sort=_CASES),
            alt.Y("value:Q", title="% of riders"),
            _CASE_COLOUR,
            tooltip=[alt.Tooltip("value:Q", title="% of riders", format=".1f")],
        )
    )
    busiest = terminals[terminals["kind"] != "direct"].nlargest(8, "boardings")
    repeated = busiest["name"].duplicated(keep=False)
    busiest = busiest.assign(
        label=busiest["name"].mask(repeated, busiest["name"] + " " + busiest["stop_id"])
    )
    boardings = busiest.rename(
        columns={"boardings": WITH, "boardings_without_buses": WITHOUT}
    ).melt("label", _CASES, "case")
    costs = _of_indicators(
        design, ["operating_cost", "shuttle_operating_cost", "bus_operating_cost"]
    )
    parts = _of_indicators(
        design,
        ["mean_travel_minutes", "mean_ride_minutes", "mean_wait_minutes", "mean_walk_minutes"],
    )
    return [
        _paired_bars(costs, "Operating cost by mode", design.scenario.parameters.currency),
        times.properties(height=270),
        _paired_bars(parts, "Where the time goes", "Minutes per rider", ".1f"),
        _paired_bars(_shares(trips, "modes"), "Combinations of modes", "% of riders", ".1f"),
        _paired_bars(_shares(trips, "transfers"), "Transfers", "% of riders", ".1f"),
        *(
            [_paired_bars(boardings, "Busiest hubs and stations", "Bus and rail boardings")]
            if len(busiest)
            else []
        ),
    ]


def gains_chart(changed: pd.DataFrame) -> Any:
    """`changed` has `minutes_gained` and `riders`."""
    step = _round_step(float(np.ptp(changed["minutes_gained"])))
    riders = (
        changed.groupby(changed["minutes_gained"] // step * step)["riders"]
        .sum()
        .rename_axis("start")
        .reset_index()
    )
    return (
        alt.Chart(riders.assign(end=riders["start"] + step, zero=0), height=200)
        .mark_rect(stroke="white")
        .encode(
            alt.X("start:Q", title="Minutes gained (below 0: lost)"),
            alt.X2("end"),
            alt.Y("riders:Q", title="Riders"),
            alt.Y2("zero"),
            color=alt.when(alt.datum.start >= 0).then(alt.value(GAIN)).otherwise(alt.value(LOSS)),
            tooltip=[
                alt.Tooltip("start:Q", title="From"),
                alt.Tooltip("end:Q", title="To"),
                alt.Tooltip("riders:Q", format=",.0f"),
            ],
        )
    )


def bounds_chart(history: pd.DataFrame) -> Any:
    """`history` has `seconds`, `objective` and `lower_bound`."""
    names = {"objective": "Best", "lower_bound": "Bound"}
    lines = history.rename(columns=names).melt("seconds", list(names.values()))
    is_short = len(history) < 10
    # The first bounds of a long solve are far apart, and would flatten the rest.
    shown = (
        history[["lower_bound", "objective"]].iloc[0 if is_short else len(history) // 4].tolist()
    )
    return (
        alt.Chart(lines[lines["value"] > 0], height=230)
        .mark_line(interpolate="step-after", clip=True, point=is_short)
        .encode(
            alt.X("seconds:Q", title="Seconds"),
            alt.Y(
                "value:Q",
                title=None,
                scale=alt.Scale(domain=shown, padding=6, nice=False),
                axis=alt.Axis(format="~s", tickCount=4),
            ),
            alt.Color(
                "variable:N",
                scale=alt.Scale(domain=list(names.values()), range=[ACCENT, GAIN]),
                legend=alt.Legend(title=None, orient="bottom", offset=4, symbolType="stroke"),
            ),
        )
    )


def frontier_chart(points: pd.DataFrame, currency: str) -> Any:
    """`points` has `number`, `label`, `efficient` and both indicators. It selects 'point'."""
    points = points.assign(
        kind=np.where(points["efficient"], "Efficient frontier", "Beaten on both")
    )
    base = alt.Chart(points, height=440).encode(
        alt.X(
            "mean_travel_minutes:Q",
            title="Mean travel time (min)",
            scale=alt.Scale(zero=False, padding=20),
        ),
        alt.Y(
            "operating_cost:Q",
            title=f"Operating cost ({currency})",
            scale=alt.Scale(zero=False, padding=20),
        ),
    )
    picked = alt.selection_point(name="point", fields=["number"], toggle=False)
    dots = (
        base.mark_circle(opacity=1, cursor="pointer")
        .add_params(picked)
        .encode(
            alt.Color(
                "kind:N",
                scale=alt.Scale(
                    domain=["Efficient frontier", "Beaten on both"], range=[ACCENT, MUTED]
                ),
                legend=alt.Legend(title=None, orient="top"),
            ),
            size=alt.when(picked, empty=False).then(alt.value(420)).otherwise(alt.value(150)),
            tooltip=[
                alt.Tooltip("label:N", title="Point"),
                alt.Tooltip("operating_cost:Q", title="Operating cost", format=",.0f"),
                alt.Tooltip("mean_travel_minutes:Q", title="Travel time", format=".1f"),
            ],
        )
    )
    return (
        base.transform_filter(alt.datum.efficient).mark_line(color=ACCENT, strokeDash=[4, 3]) + dots
    )


def hours_chart(riders_by_hour: list[float], start_hour: float, hours: float) -> Any:
    is_inside = (np.arange(24) + 0.5 - start_hour) % 24 < max(hours, 1)
    cases = ["In the period", "Outside it"]
    table = pd.DataFrame(
        {
            "hour": [f"{hour:02}" for hour in range(24)],
            "riders": riders_by_hour,
            "case": np.where(is_inside, *cases),
        }
    )
    return (
        alt.Chart(table, title="Riders by hour of departure")
        .mark_bar()
        .encode(
            alt.X("hour:O", title=None, axis=alt.Axis(labelAngle=0)),
            alt.Y("riders:Q", title=None),
            alt.Color(
                "case:N",
                title=None,
                scale=alt.Scale(domain=cases, range=["#6a3d9a", "#c3c8d0"]),
                legend=alt.Legend(orient="top"),
            ),
            tooltip=["hour", alt.Tooltip("riders:Q", format=",.0f")],
        )
        .properties(height=210)
    )
