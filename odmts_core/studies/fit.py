"""The fastest service for a sum of money: a search over the value of time, with proven designs."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from odmts_core.analysis.indicators import formatted
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, NoDesignError
from odmts_core.model.parameters import value_of_time
from odmts_core.model.progress import FIT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.network.route_pricing import running_of_routes
from odmts_core.planning import Solver, solve
from odmts_core.today.baseline import route_today

MOST_SOLVES = 14
_CLOSE_ENOUGH = 0.002
"""The share of the budget that may stay unspent."""
_LEAST_VALUE, _MOST_VALUE = 0.05, 5_000.0


class TooLittleMoney(NoDesignError):
    """No design that was found carries the riders for the budget."""

    def __init__(self, message: str, least_cost: float) -> None:
        super().__init__(message)
        self.least_cost = least_cost


class _Tried(NamedTuple):
    value: float
    """Of an hour."""
    cost: float
    design: Design


def todays_budget(scenario: Scenario) -> float:
    if not (cost := float(running_of_routes(scenario)[2].sum())):
        raise InputError(
            "Today's buses cost nothing here: the scenario has no timetable of buses in the period,"
            " or no bus cost. Give the budget as a sum of money."
        )
    return cost


def fit_budget(
    scenario: Scenario,
    budget: float | None = None,
    *,
    solver: Solver = "auto",
    gap: float = FIT_GAP,
    time_limit: float | None = None,
    on_design: Callable[[Design], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Design:
    """The fastest design found whose whole operating cost is within `budget`, by default today's.

    Each design tried is proven best, to `gap`, for one value of time, which its scenario holds.
    A faster one that is the best for no value of time may exist. `time_limit` is for each solve.
    If `cancelled()` cuts the search short, the design's status is `cancelled`.
    Raises `TooLittleMoney`, with the `least_cost`, if even the cheapest design costs more.
    """
    budget = todays_budget(scenario) if budget is None else budget
    if not 0 <= budget < math.inf:
        raise InputError(f"The budget cannot be {budget}. Give a sum of money, 0 or more.")
    tried: list[_Tried] = []
    value: float | None = min(
        _MOST_VALUE, max(_LEAST_VALUE, value_of_time(scenario.parameters.alpha))
    )
    is_cut_short = False
    while value is not None and len(tried) < MOST_SOLVES and not is_cut_short:
        change = {"alpha": 1.0} if value == math.inf else {"value_of_time": value}
        design = solve(
            scenario.with_parameters(**change),
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            start=tried[-1].design if tried else None,
            cancelled=cancelled,
        )
        tried.append(_Tried(value, design.indicators["operating_cost"], design))
        if on_design:
            on_design(design)
        value = _next_value(tried, budget)
        is_cut_short = design.status == "cancelled" or bool(
            value is not None and cancelled and cancelled()
        )
    if within := [each.design for each in tried if each.cost <= budget]:
        best = min(
            within,
            key=lambda each: (
                round(each.indicators["mean_travel_minutes"], 9),
                each.indicators["operating_cost"],
            ),
        )
        return replace(best, status="cancelled") if is_cut_short else best
    raise _shortfall(
        min(tried, key=lambda each: each.value), min(each.cost for each in tried), budget
    )


def _next_value(tried: list[_Tried], budget: float) -> float | None:
    """Widens until the budget lies between two designs' costs, then closes in."""
    low = max(
        (each for each in tried if each.cost <= budget), key=lambda each: each.value, default=None
    )
    above = [each for each in tried if each.cost > budget and (not low or each.value > low.value)]
    high = min(above, key=lambda each: each.value, default=None)
    if not low:
        assert high
        return None if high.value == 0 else high.value / 4 if len(tried) == 1 else 0.0
    if not high:
        return None if low.value == math.inf else low.value * 4 if len(tried) < 3 else math.inf
    if low.cost >= budget * (1 - _CLOSE_ENOUGH):
        return None
    bottom, top = max(low.value, _LEAST_VALUE), min(high.value, _MOST_VALUE)
    if top < 1.02 * bottom:
        return None
    share = min(0.8, max(0.2, (budget - low.cost) / (high.cost - low.cost)))
    if low.value == 0:
        # Near 0 the cost rises about as the square of the value.
        return float(f"{max(_LEAST_VALUE, top * math.sqrt(share)):.4g}")
    return float(f"{bottom * (top / bottom) ** share:.4g}")


def _shortfall(cheapest: _Tried, least_cost: float, budget: float) -> NoDesignError:
    design = cheapest.design
    if cheapest.value or design.status == "cancelled":
        return NoDesignError("Cancelled before a design within the budget was found.")
    money, least, bound = (
        formatted("operating_cost", each, design.scenario.parameters)
        for each in (budget, least_cost, design.lower_bound)
    )
    said = (
        f"{money} cannot carry these riders"
        if design.lower_bound > budget
        else f"No design was found that carries these riders for {money}"
    )
    return TooLittleMoney(
        f"{said}. The least cost that serves them all is {least}; no design for these hubs is below"
        f" {bound}.",
        least_cost,
    )


def leaves_some_unserved(scenario: Scenario) -> bool:
    """Whether `only_served_today` would set any trip aside."""
    return bool(scenario.city.timetable) and not route_today(scenario).is_served.all()


def fit_note(design: Design, budget: float | None) -> str:
    parameters = design.scenario.parameters
    money = todays_budget(design.scenario) if budget is None else budget
    worth = (
        f"a rider's hour is worth {value_of_time(parameters.alpha):,.4g} {parameters.currency}"
        if parameters.alpha < 1
        else "only riders' time counts"
    )
    limit = formatted("operating_cost", money, parameters)
    if design.status == "cancelled":
        return (
            f"The search was cancelled, so {limit} may buy a faster design. This is the fastest so"
            f" far, and the one in which {worth}."
        )
    return (
        f"The fastest design found for {limit}. It comes from a search over proven designs, and is"
        f" the one in which {worth}."
    )
