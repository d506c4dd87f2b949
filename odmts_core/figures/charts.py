"""Altair charts, for the dashboard and the report alike."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from odmts_core.analysis.against_today import TODAY
from odmts_core.figures import style

ACCENT, AMBER, MUTED = "#8250b8", "#c9a24f", "#b4bac4"
GAIN, LOSS = style.css(style.GAIN), style.css(style.LOSS)


def round_step(span: float) -> float:
    return next(
        (step for step in (0.5, 1, 2, 5, 10, 15, 30) if span / step <= 24),
        60 * np.ceil(span / 1440),
    )


def gains_chart(changed: pd.DataFrame) -> Any:
    """`changed` has `minutes_gained` and `riders`."""
    step = round_step(float(np.ptp(changed["minutes_gained"])))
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


def frontier_chart(
    points: pd.DataFrame, currency: str, today: dict[str, float] | None = None
) -> Any:
    """`points` has `number`, `label`, `efficient` and both indicators. It selects 'point'."""
    whose = " for today's riders" if today else ""
    points = points.assign(
        kind=np.where(points["efficient"], "Efficient frontier", "Beaten on both")
    )
    base = alt.Chart(points, height=440).encode(
        alt.X(
            "mean_travel_minutes:Q",
            title=f"Mean travel time{whose} (min)",
            scale=alt.Scale(zero=False, padding=20),
        ),
        alt.Y(
            "operating_cost:Q",
            title=f"Operating cost{whose} ({currency})",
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
    chart = (
        base.transform_filter(alt.datum.efficient).mark_line(color=ACCENT, strokeDash=[4, 3]) + dots
    )
    if not today:
        return chart
    now = base.properties(data=pd.DataFrame([today]))
    mark = now.mark_point(shape="diamond", filled=True, size=260, color=AMBER, opacity=1)
    return chart + mark + now.mark_text(text=TODAY, dy=20, fontWeight="bold")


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
                scale=alt.Scale(domain=cases, range=[ACCENT, MUTED]),
                legend=alt.Legend(orient="top"),
            ),
            tooltip=["hour", alt.Tooltip("riders:Q", format=",.0f")],
        )
        .properties(height=270)
    )
