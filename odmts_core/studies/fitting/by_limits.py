"""With zones or no shuttles: settle on a value of time, then narrow the solver's limits.

Each scorecard tells what is left for buses once the shuttles are paid, and which routes are short
of seats. The next solve keeps to that.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from odmts_core.model.design import Design
from odmts_core.model.fit_limits import FitLimits
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import solution_of
from odmts_core.network.fit_limits import within_fit_limits
from odmts_core.network.pricing import build_network, levels_of
from odmts_core.planning import design_of, evaluate_levels
from odmts_core.solver.method import estimate
from odmts_core.solver.problem import sampled
from odmts_core.solver.search.balancing import OverBudget, TooManyChanges, Unbalanced
from odmts_core.solver.watch import Stopped, Watch
from odmts_core.studies.fitting.bars import without_zones
from odmts_core.studies.fitting.by_value import at_value, first_value
from odmts_core.studies.fitting.crowding import (
    without_likely_overfilling,
    without_overfilling,
    without_plain_overfilling,
)
from odmts_core.studies.fitting.harm import without_harmful_cuts
from odmts_core.studies.fitting.trials import LEAST_VALUE, MOST_VALUE, Cancelled, Trial, Trials
from odmts_core.today.penalties import with_penalties

MOST_ROUNDS = 12
_ENOUGH_ROUNDS = 6
"""For a large city, once there is a plan to show."""
_ROUNDS_TO_LEARN = 4
"""Later ones only bring the cost within the budget."""
_SHUTTLE_MARGIN = 1.04
_RESERVE = 0.002
_FEW_TRIPS = 500
"""With no more, every design is proven to the gap that was asked for."""
_ROUGH_GAP = 0.1
_PROOF_SECONDS = 4.0
_SAMPLE = 2_000
_MOST_ESTIMATES = 7
_CLOSE_ENOUGH = 0.005
"""The share of the budget that may stay unspent."""


class _Guess(NamedTuple):
    design: Design
    shuttle_cost: float


def _changed(limits: FitLimits, **changes: Any) -> FitLimits:
    return limits.model_copy(update=changes)


def search_limits(scenario: Scenario, limits: FitLimits, trials: Trials) -> None:
    budget = trials.budget
    is_small = len(scenario.city.trips) <= _FEW_TRIPS
    gap = trials.gap if is_small else max(trials.gap, _ROUGH_GAP)
    limits = without_plain_overfilling(scenario, limits)
    scenario, guess = _value_that_spends(replace(scenario, fit_limits=limits), trials)
    if guess:
        limits = without_likely_overfilling(guess.design, limits)
        limits = _with_bus_budget(limits, budget - _SHUTTLE_MARGIN * guess.shuttle_cost)
    seen = set[str]()
    times_over = 0
    for number in range(1, MOST_ROUNDS + 1):
        design = trials.solved(replace(scenario, fit_limits=limits), gap)
        trial = trials.judged(design)
        assert trial.scorecard
        choices = {"bus_links", "route_factors", "open_zones"}
        plan = solution_of(design).model_dump_json(include=choices)
        tried = limits
        if trial.overfills:
            limits = without_overfilling(design, trial.scorecard, limits)
        if number <= _ROUNDS_TO_LEARN:
            limits = without_harmful_cuts(design, trial.scorecard, limits)
        is_spent = trial.cost >= budget * (1 - _CLOSE_ENOUGH)
        if trial.is_affordable and limits == tried and (is_spent or plan in seen):
            return
        best = trials.best()
        if best and not best.overfills and not is_small and number >= _ENOUGH_ROUNDS:
            return
        trials.check()

        formula = design.indicators["bus_operating_cost"]
        is_stuck = plan in seen or not _keeps_to(design, tried)
        if is_stuck and not trial.is_affordable:
            # The buses cannot give up enough, so something else has to.
            if not (eased := _without_the_dearest(trial, limits)):
                return
            limits = eased
        else:
            # Zones that come and go would keep moving what is left for buses.
            if seen:
                closed = set(scenario.candidate_zones["id"]) - set(design.open_zones)
                limits = without_zones(limits, closed)
            times_over += not trial.is_affordable
            reserve = times_over * _RESERVE * (budget + 4 * trial.scorecard.plan.shuttle_cost)
            limits = _with_bus_budget(limits, formula + budget - trial.cost - reserve)
        seen.add(plan)


def _with_bus_budget(limits: FitLimits, money: float) -> FitLimits:
    return _changed(limits, bus_budget=max(0.0, math.ceil(100 * money) / 100))


def _keeps_to(design: Design, limits: FitLimits) -> bool:
    """A solve sets aside limits that no design meets."""
    most = math.inf if limits.bus_budget is None else limits.bus_budget
    return design.indicators["bus_operating_cost"] <= most * (1 + 1e-9)


def _without_the_dearest(trial: Trial, limits: FitLimits) -> FitLimits | None:
    """Closes the zone with the dearest rides, or else frees the routes that had to grow."""
    assert trial.scorecard
    candidates = trial.design.scenario.candidate_zones
    free = set(candidates["id"][candidates["open"].isna()]) - set(limits.barred_zones)
    if zones := [zone for zone in trial.scorecard.zones if zone.id in free]:
        dearest = min(zones, key=lambda zone: zone.rides / (zone.operating_cost or 1))
        left = (limits.bus_budget or 0) + dearest.operating_cost
        return _with_bus_budget(without_zones(limits, [dearest.id]), left)
    may_be_dropped = {
        id_: tuple(filter(None, barred)) for id_, barred in limits.barred_factors.items()
    }
    if may_be_dropped != limits.barred_factors:
        return _changed(limits, barred_factors=may_be_dropped)
    return None


def _value_that_spends(scenario: Scenario, trials: Trials) -> tuple[Scenario, _Guess | None]:
    """The scenario at the least value of time found at which the formula spends the budget.

    Its designs come from local search on a sample of the trips.
    """
    value = first_value(scenario)
    low, high = 0.0, None
    levels = None
    tried = {}
    for _ in range(_MOST_ESTIMATES):
        network = with_penalties(build_network(at_value(scenario, value)), trials.cancelled)
        if levels is None:
            levels = levels_of(network, scenario.locks, dict.fromkeys(scenario.route_offers, 1.0))
        sample = sampled(within_fit_limits(network.problem, scenario), _SAMPLE)
        try:
            levels = estimate(sample, levels, Watch(None, trials.cancelled))[0]
        except Stopped:
            raise Cancelled from None
        except (OverBudget, TooManyChanges, Unbalanced):
            return at_value(scenario, value), None  # The first solve names the cause.
        found = evaluate_levels(network, levels)
        tried[value] = network, found
        if found.operating_cost < trials.budget:
            low = value
        else:
            high = value
            if found.operating_cost < 1.1 * trials.budget:
                break
        if value == (LEAST_VALUE if high else MOST_VALUE) or (high and high < 1.1 * low):
            break
        guess = 2 * value if high is None else (low * high) ** 0.5 or value / 2
        value = float(f"{min(MOST_VALUE, max(LEAST_VALUE, guess)):.3g}")
    network, found = tried[high or low]
    return network.scenario, _Guess(design_of(network, found), found.shuttle_cost)


def try_today(scenario: Scenario, limits: FitLimits, trials: Trials) -> None:
    """Today's network, with the planner's locks, unless the search has already done better."""
    best = trials.best()
    if best and best.scorecard and not best.overfills:
        today = best.scorecard.today
        has_locks = scenario.locks or scenario.route_locks or scenario.shuttle_zones
        if not has_locks and best.minutes < today.mean_minutes:
            return
    unchanged = replace(scenario, fit_limits=_changed(limits, max_changes=0))
    # It takes no search, and is what a cancelled fit falls back on.
    patient = replace(trials, cancelled=None, time_limit=None)
    patient.judged(patient.solved(unchanged, trials.gap))


def proven_further(trial: Trial, trials: Trials) -> Trial:
    """The same design, with the bound that a few more seconds give."""
    design = trial.design
    if design.gap <= trials.gap or design.status != "optimal":
        return trial
    bound = trials.solved(design.scenario, trials.gap, _PROOF_SECONDS).lower_bound
    design = replace(design, lower_bound=min(design.objective, max(design.lower_bound, bound)))
    status = "optimal" if design.gap <= trials.gap else "time_limit"
    return trial._replace(design=replace(design, status=status))
