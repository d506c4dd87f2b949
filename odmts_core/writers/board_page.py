"""The report's first page, in sentences: what changes, what it costs, and for whom."""

from typing import Any

from odmts_core.figures import style
from odmts_core.figures.overview import gains_map
from odmts_core.figures.picture import svg_of
from odmts_core.model.design import Design
from odmts_core.model.errors import counted
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.measures import OF_THE_CHANGE, RIDER_COUNTS
from odmts_core.scorecard.outcomes import FASTER, NOTICEABLE_MINUTES, SLOWER, mean_of
from odmts_core.scorecard.wording import (
    about_simulation,
    headlines_of,
    money,
    over_budget,
    shown_change,
    side_by_side,
    yearly_money,
)
from odmts_core.simulation.outcome import current_summary

_IN_THE_HEADLINES = [OF_THE_CHANGE[key].label for key in ("yearly_cost_change", *RIDER_COUNTS)]


def board_page(design: Design, scorecard: Scorecard) -> dict[str, Any]:
    parameters = design.scenario.parameters
    drawing = gains_map(design.scenario.city, scorecard.trips)
    answers = {
        "What it costs": _costs(design, scorecard),
        "Who gains": _gains(scorecard),
        "Who loses": _losses(scorecard),
        "What changes": _changes(design, scorecard),
        "In simulation": _simulated(design, scorecard),
        "What was assumed": _assumptions(design, scorecard),
    }
    return {
        "over_budget": over_budget(scorecard, parameters),
        "headlines": headlines_of(scorecard, parameters),
        "answers": {question: answer for question, answer in answers.items() if answer},
        "table": side_by_side(scorecard, parameters).drop(_IN_THE_HEADLINES),
        "map": svg_of(drawing, design.scenario, "Map of the time gained against today"),
        "legend": style.legend_html(drawing.keys),
    }


def _costs(design: Design, scorecard: Scorecard) -> str:
    parameters = design.scenario.parameters
    said = f"The period would cost {money(scorecard.plan.operating_cost, parameters)} in all"
    if not (change := shown_change(scorecard, "operating_cost")):
        return f"{said}, the same as today."
    more = "more" if change > 0 else "less"
    yearly = yearly_money(abs(scorecard.yearly_cost_change), parameters, signed=False)
    return (
        f"{said}: {money(abs(change), parameters)} {more} than today's"
        f" {money(scorecard.today.operating_cost, parameters)}. On {scorecard.days_per_year:g} days"
        f" that is {yearly} {more} a year, for this period alone."
    )


def _arrivals(scorecard: Scorecard, outcome: str, when: str) -> str:
    own = scorecard.trips[scorecard.trips["outcome"] == outcome]
    minutes = mean_of((own["minutes"] - own["minutes_today"]).abs(), own["riders"])
    if minutes is None:
        return f"Nobody would arrive more than {NOTICEABLE_MINUTES:g} minutes {when}."
    return (
        f"{counted(round(own['riders'].sum()), 'rider')} would arrive more than"
        f" {NOTICEABLE_MINUTES:g} minutes {when}, by {minutes:.0f} on average."
    )


def _gains(scorecard: Scorecard) -> str:
    said = _arrivals(scorecard, FASTER, "sooner")
    if riders := round(scorecard.riders_newly_served):
        said += f" {counted(riders, 'rider')} with no trip of two hours or less would get one."
    return said


def _losses(scorecard: Scorecard) -> str:
    said = _arrivals(scorecard, SLOWER, "later")
    if riders := round(scorecard.riders_stranded):
        return (
            f"{said} {counted(riders, 'rider')} would be stranded: served today, but left with no"
            " trip of two hours or less."
        )
    return f"{said} Nobody would be stranded."


def _changes(design: Design, scorecard: Scorecard) -> str:
    counts = scorecard.routes["change"].value_counts()
    today = scorecard.today
    plan = scorecard.plan
    fates = {
        "same": "would run as today",
        "more": "would run more often",
        "less": "would run less often",
        "gone": "would be dropped",
    }
    said = []
    if parts := [f"{counts[key]} {fate}" for key, fate in fates.items() if key in counts]:
        said.append(f"Of today's {counted(today.bus_routes, 'bus route')}, {_joined(parts)}.")
    if "new" in counts:
        said.append(f"It adds {counted(counts['new'], 'new route')}.")
    fleet = "1 bus" if plan.buses == 1 else f"{plan.buses:,} buses"
    fleet += f", against {today.buses:,} today"
    if plan.shuttles:
        fleet += f", and {counted(plan.shuttles, 'on-demand shuttle')}"
    if design.open_zones:
        fleet += f" in {counted(len(design.open_zones), 'zone')}"
    said.append(f"It takes {fleet}.")
    if len(design.stations):
        said.append("Rail runs as it does today.")
    return " ".join(said)


def _joined(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if parts[1:] else parts[0]


def _simulated(design: Design, scorecard: Scorecard) -> str:
    """Whatever an attached simulation says that this page does not."""
    if not (summary := current_summary(design)):
        return ""
    said = [about_simulation(summary, scorecard)]
    if left := summary["left_behind"]:
        said.append(
            f"Single buses fill up and leave {counted(left, 'rider')} behind. This page's loads"
            " are averages, and its times count no wait for a seat."
        )
    return " ".join(filter(None, said))


def _assumptions(design: Design, scorecard: Scorecard) -> str:
    parameters = design.scenario.parameters
    unit = parameters.distance_unit

    def rate(by_hour: float, by_distance: float, distance: str) -> str:
        rates = {"an hour": by_hour, f"a {distance}": by_distance}
        parts = [
            f"{round(each, 2):,g} {parameters.currency} {per}"
            for per, each in rates.items()
            if each
        ]
        return " and ".join(parts) or "nothing"

    bus = rate(parameters.bus_cost_per_hour, parameters.bus_cost, unit)
    said = [f"A bus under way costs {bus}, today too."]
    if scorecard.plan.shuttles:
        shuttle = rate(parameters.shuttle_cost_per_hour, parameters.shuttle_cost, f"rider-{unit}")
        source = "a simulation" if scorecard.is_simulated else "an estimate"
        said.append(f"A shuttle costs {shuttle}; their number and waits come from {source}.")
    said.append(
        "Today and the plan are timed alike, on their timetables, with all waiting. A rider who is"
        f" not served counts a penalty of {parameters.unserved_minutes:g} minutes, or"
        f" {parameters.stranded_minutes:g} if stranded. Nobody changes where they travel, and"
        " neither fares nor the purchase of vehicles is counted."
    )
    return " ".join(said)
