"""With zones or no shuttles: settle on a value of time, then narrow the solver's limits.

Each scorecard tells what is left for buses once the shuttles are paid, and which routes are short
of seats. The next solve keeps to that.
"""

from dataclasses import replace
from typing import Any

from odmts_core.model.fit_limits import FitLimits
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import solution_of
from odmts_core.network.fit_limits import within_fit_limits
from odmts_core.network.pricing import build_network, levels_of
from odmts_core.planning import evaluate_levels
from odmts_core.solver.method import estimate
from odmts_core.solver.problem import sampled
from odmts_core.solver.search.balancing import OverBudget, TooManyChanges, Unbalanced
from odmts_core.solver.watch import Stopped, Watch
from odmts_core.studies.fitting.by_value import at_value, first_value
from odmts_core.studies.fitting.crowding import (
    without_overfilling,
    without_plain_overfilling,
    without_zones,
)
from odmts_core.studies.fitting.trials import LEAST_VALUE, MOST_VALUE, Cancelled, Trial, Trials
from odmts_core.today.penalties import with_penalties

MOST_ROUNDS = 12
_FEW_TRIPS = 500
"""With no more, every design is proven to the gap that was asked for."""
_ROUGH_GAP = 0.1
_PROOF_SECONDS = 4.0
_SAMPLE = 2_000
_MOST_ESTIMATES = 7
_CLOSE_ENOUGH = 0.005
"""The share of the budget that may stay unspent."""


def _changed(limits: FitLimits, **changes: Any) -> FitLimits:
    return limits.model_copy(update=changes)


def search_limits(scenario: Scenario, limits: FitLimits, trials: Trials) -> None:
    budget = trials.budget
    gap = trials.gap if len(scenario.city.trips) <= _FEW_TRIPS else max(trials.gap, _ROUGH_GAP)
    limits = without_plain_overfilling(scenario, limits)
    value, shuttle_cost = _value_that_spends(replace(scenario, fit_limits=limits), trials)
    limits = _changed(limits, bus_budget=max(0.0, round(budget - shuttle_cost, 2)))
    seen = set()
    times_over = 0
    for _ in range(MOST_ROUNDS):
        design = trials.solved(replace(at_value(scenario, value), fit_limits=limits), gap)
        plan = solution_of(design).model_dump_json(
            include={"bus_links", "route_factors", "open_zones"}
        )
        trial = trials.judged(design)
        assert trial.scorecard
        is_good = trial.is_affordable and not trial.overfills
        if is_good and (trial.cost >= budget * (1 - _CLOSE_ENOUGH) or plan in seen):
            return
        trials.check()

        times_over += not trial.is_affordable
        if trial.overfills:
            limits = without_overfilling(design, trial.scorecard, limits)
        formula = design.indicators["bus_operating_cost"]
        if not trial.is_affordable and (formula > (limits.bus_budget or 0) + 1e-6 or plan in seen):
            # The buses cannot give up enough, so something else has to.
            if not (eased := _without_the_dearest(trial, limits)):
                return
            limits = eased
        elif plan in seen and limits == design.scenario.fit_limits:
            return
        else:
            # Zones that come and go would keep moving what is left for buses.
            if seen:
                closed = set(scenario.candidate_zones["id"]) - set(design.open_zones)
                limits = without_zones(limits, closed)
            reserve = budget * 0.001 * (2**times_over - 1)
            left = formula + budget - trial.cost - reserve
            limits = _changed(limits, bus_budget=max(0.0, round(left, 2)))
        seen.add(plan)


def _without_the_dearest(trial: Trial, limits: FitLimits) -> FitLimits | None:
    """Closes the zone with the dearest rides, or else frees the routes that had to grow."""
    assert trial.scorecard
    candidates = trial.design.scenario.candidate_zones
    free = set(candidates["id"][candidates["open"].isna()]) - set(limits.barred_zones)
    if zones := [zone for zone in trial.scorecard.zones if zone.id in free]:
        dearest = min(zones, key=lambda zone: zone.rides / (zone.operating_cost or 1))
        left = (limits.bus_budget or 0) + dearest.operating_cost
        return _changed(without_zones(limits, [dearest.id]), bus_budget=round(left, 2))
    may_be_dropped = {
        id_: tuple(filter(None, barred)) for id_, barred in limits.barred_factors.items()
    }
    if may_be_dropped != limits.barred_factors:
        return _changed(limits, barred_factors=may_be_dropped)
    return None


def _value_that_spends(scenario: Scenario, trials: Trials) -> tuple[float, float]:
    """The least value of time found at which the formula spends the budget, by local search on a
    sample of the trips; and what its shuttles cost."""
    value = first_value(scenario)
    low, high = 0.0, None
    levels = None
    shuttle_costs = {}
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
            return value, 0.0  # The first solve names the cause.
        found = evaluate_levels(network, levels)
        shuttle_costs[value] = found.shuttle_cost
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
    chosen = high or low
    return chosen, shuttle_costs[chosen]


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
