"""What a design costs and gives, beside its baseline."""

from typing import Any

import altair as alt
import pandas as pd

from odmts_core.analysis.against_today import TODAY, against_today, parts_of_time, todays_side
from odmts_core.analysis.indicators import EVERY_INDICATOR
from odmts_core.analysis.riders import WITH, WITHOUT, against_no_buses, journeys, terminals_table
from odmts_core.figures.charts import ACCENT, AMBER, MUTED, round_step
from odmts_core.model.design import Design
from odmts_core.today.baseline import route_today

_CASES = [WITH, TODAY, WITHOUT]


def _case_colour(table: pd.DataFrame) -> Any:
    cases = [case for case in _CASES if case in set(table["case"])]
    colours = [{WITH: ACCENT, TODAY: AMBER, WITHOUT: MUTED}[case] for case in cases]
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


def _of_indicators(cases: dict[str, dict[str, float]], keys: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            {"label": EVERY_INDICATOR[key].label, "case": case, "value": figures.get(key, 0)}
            for key in keys
            for case, figures in cases.items()
        ]
    )


def _cases_of(design: Design) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, dict[str, float]]]:
    """Journeys, costs and mean times: against today's network if there is one, else no buses."""
    if not design.scenario.city.timetable:
        cases = {WITH: design.indicators, WITHOUT: design.indicators_without_buses}
        costs = ["operating_cost", "shuttle_operating_cost", "bus_operating_cost"]
        return against_no_buses(design), _of_indicators(cases, costs), cases
    today, cases = (
        route_today(design.scenario),
        {WITH: against_today(design), TODAY: todays_side(design)},
    )
    both = {WITH: journeys(design.scenario, design.legs), TODAY: today.trips}
    trips = pd.concat([each[today.is_served].assign(case=case) for case, each in both.items()])
    return (
        trips.astype({"transfers": int}),
        _of_indicators(cases, ["served_today_cost", "newly_served_cost"]),
        parts_of_time(design),
    )


def _shares(trips: pd.DataFrame, by: str) -> pd.DataFrame:
    riders = trips.pivot_table("riders", by, "case", "sum", fill_value=0)
    return (
        (100 * riders / riders.sum())
        .rename_axis("label")
        .reset_index()
        .melt("label", var_name="case")
    )


def service_charts(design: Design) -> list[Any]:
    (trips, costs, means), terminals = _cases_of(design), terminals_table(design)
    whose = ", today's riders" if design.scenario.city.timetable else ""
    # Nobody would run no buses, so that case is shown only where there is no better baseline.
    shown = [WITH] if design.scenario.city.timetable else [WITH, WITHOUT]
    everyone = against_no_buses(design).loc[lambda table: table["case"].isin(shown)]
    step = round_step(trips["minutes"].to_numpy().max(initial=1))
    spread = _shares(trips.assign(minutes=trips["minutes"] // step * step), "minutes")
    times = (
        alt.Chart(spread, title=f"Door-to-door time{whose}")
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
    busiest = terminals[terminals["kind"] != "direct"].nlargest(8, "boardings")
    repeated = busiest["name"].duplicated(keep=False)
    busiest = busiest.assign(
        label=busiest["name"].mask(repeated, busiest["name"] + " " + busiest["stop_id"])
    )
    boardings = busiest.rename(
        columns={"boardings": WITH, "boardings_without_buses": WITHOUT}
    ).melt("label", shown, "case")
    parts = _of_indicators(
        means,
        ["mean_travel_minutes", "mean_ride_minutes", "mean_wait_minutes", "mean_walk_minutes"],
    )
    return [
        _paired_bars(costs, "Operating cost", design.scenario.parameters.currency),
        times.properties(height=270),
        _paired_bars(parts, f"Where the time goes{whose}", "Minutes per rider", ".1f"),
        _paired_bars(_shares(everyone, "modes"), "Combinations of modes", "% of riders", ".1f"),
        _paired_bars(_shares(trips, "transfers"), f"Transfers{whose}", "% of riders", ".1f"),
        *(
            [_paired_bars(boardings, "Busiest hubs and stations", "Bus and rail boardings")]
            if len(busiest)
            else []
        ),
    ]
