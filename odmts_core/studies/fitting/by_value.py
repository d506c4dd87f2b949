"""Where shuttles go everywhere, the value of time alone steers what a plan costs."""

import math
from typing import NamedTuple

from odmts_core.model.fit_limits import FitLimits, held_to
from odmts_core.model.parameters import value_of_time
from odmts_core.model.scenario import Scenario
from odmts_core.studies.fitting.crowding import without_overfilling
from odmts_core.studies.fitting.trials import LEAST_VALUE, MOST_VALUE, Trials

MOST_SOLVES = 14
_CLOSE_ENOUGH = 0.002
"""The share of the budget that may stay unspent."""


class Priced(NamedTuple):
    value: float
    """Of an hour."""
    cost: float


def at_value(scenario: Scenario, value: float) -> Scenario:
    return scenario.with_parameters(
        **{"alpha": 1.0} if value == math.inf else {"value_of_time": value}
    )


def first_value(scenario: Scenario) -> float:
    return min(MOST_VALUE, max(LEAST_VALUE, value_of_time(scenario.parameters.alpha)))


def search_values(scenario: Scenario, limits: FitLimits, trials: Trials) -> None:
    tried: list[Priced] = []
    value: float | None = first_value(scenario)
    while value is not None and len(trials.done) < MOST_SOLVES:
        if tried:
            trials.check()
        valued = at_value(scenario, value)
        held = valued if limits == FitLimits() else held_to(valued, limits)
        trial = trials.judged(trials.solved(held))
        tried.append(Priced(value, trial.cost))
        can_add_buses = len(scenario.parameters.route_factors) > 1
        if trial.scorecard and trial.is_affordable and trial.overfills and can_add_buses:
            narrower = without_overfilling(trial.design, trial.scorecard, limits)
            if narrower != limits:
                limits = narrower
                continue
        value = next_value(tried, trials.budget)


def next_value(tried: list[Priced], budget: float) -> float | None:
    """Widens until the budget lies between two designs' costs, then closes in."""
    latest = {each.value: each for each in tried}.values()
    low = max((each for each in latest if each.cost <= budget), default=None)
    above = [each for each in latest if each.cost > budget and (not low or each.value > low.value)]
    high = min(above, default=None)
    if not low:
        assert high
        return None if high.value == 0 else high.value / 4 if len(tried) == 1 else 0.0
    if not high:
        return None if low.value == math.inf else low.value * 4 if len(tried) < 3 else math.inf
    if low.cost >= budget * (1 - _CLOSE_ENOUGH):
        return None
    bottom = max(low.value, LEAST_VALUE)
    top = min(high.value, MOST_VALUE)
    if top < 1.02 * bottom:
        return None
    share = min(0.8, max(0.2, (budget - low.cost) / (high.cost - low.cost)))
    if low.value == 0:
        # Near 0 the cost rises about as the square of the value.
        return float(f"{max(LEAST_VALUE, top * math.sqrt(share)):.4g}")
    return float(f"{bottom * (top / bottom) ** share:.4g}")
