"""The fastest plan for a sum of money: a search over designs, each judged by its scorecard."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Literal

from odmts_core.analysis.indicators import formatted
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, NoDesignError, listing
from odmts_core.model.fit_limits import FitLimits
from odmts_core.model.parameters import value_of_time
from odmts_core.model.progress import FIT_GAP
from odmts_core.model.scenario import Scenario
from odmts_core.network.route_pricing import running_of_routes
from odmts_core.planning import Solver
from odmts_core.scorecard.scoring import has_scorecard, todays_cost
from odmts_core.studies.fitting.by_limits import LimitSearch
from odmts_core.studies.fitting.by_value import MOST_SOLVES as MOST_SOLVES
from odmts_core.studies.fitting.by_value import search_values
from odmts_core.studies.fitting.trials import Cancelled, Trials
from odmts_core.today.baseline import route_today

Budget = float | Literal["today"]


class TooLittleMoney(NoDesignError):
    """No design that was found carries the riders for the budget."""

    def __init__(self, message: str, least_cost: float) -> None:
        super().__init__(message)
        self.least_cost = least_cost


def todays_budget(scenario: Scenario) -> float:
    if has_scorecard(scenario):
        cost = todays_cost(scenario)
    else:
        cost = float(running_of_routes(scenario)[2].sum())
    if not cost:
        raise InputError(
            "Today's buses cost nothing here: the scenario has no timetable of buses in the period,"
            " or no bus cost. Give the budget as a sum of money."
        )
    return cost


def _asked_for(scenario: Scenario, budget: Budget | None) -> Budget:
    if budget is None:
        return "today" if scenario.parameters.budget is None else scenario.parameters.budget
    if budget != "today" and (isinstance(budget, str) or not 0 <= budget < math.inf):
        raise InputError(f"The budget cannot be {budget}. Give a sum of money, 0 or more.")
    return budget if budget == "today" else min(1e15, float(budget))


def fit_budget(
    scenario: Scenario,
    budget: Budget | None = None,
    *,
    solver: Solver = "auto",
    gap: float = FIT_GAP,
    time_limit: float | None = None,
    on_design: Callable[[Design], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Design:
    """Searches for the plan with the lowest `mean_minutes` whose scorecard is within the budget.

    It overfills no route and makes no overfull one fuller, if any plan that it finds does not.
    Today's network is a candidate wherever the locks and `shuttle_service` allow it. The design
    has a proven bound for its own objective, but a faster plan may exist. A city with no timetable
    is judged by the design's indicators.

    Args:
        scenario: Its locks and `max_changes` hold.
        budget: A sum, or "today". Left out, it is the scenario's, or else today's money.
        solver: As for `solve`.
        gap: As for `solve`. With zones or no shuttles only the chosen design is proven, for three
            seconds or the `time_limit`. Its status is `time_limit` unless that reaches the gap.
        time_limit: For each solve.
        on_design: Hears each design that is tried.
        cancelled: Once it is true, the best design so far is returned, with the status `cancelled`.

    Returns:
        The design. Its scenario holds the budget, the value of time, and the limits that the search
        set, so that later solves keep to them.

    Raises:
        TooLittleMoney: Even the cheapest design that was found costs more. It has the `least_cost`.
        InputError: The budget is no sum of money, or the locks contradict each other.
    """
    started = perf_counter()
    asked = _asked_for(scenario, budget)
    money = todays_budget(scenario) if asked == "today" else asked
    scenario = replace(scenario.with_parameters(budget=asked), fit_limits=None)
    trials = Trials(money, solver, gap, time_limit, on_design, cancelled)
    limits = FitLimits()
    search = None
    if has_scorecard(scenario) and scenario.parameters.shuttle_service != "everywhere":
        search = LimitSearch(scenario, limits, trials)
    is_cut_short = False
    try:
        if search:
            search.run()
        else:
            search_values(scenario, limits, trials)
    except Cancelled:
        is_cut_short = True
    if search:
        search.try_today()
        if not trials.best() and not is_cut_short:
            with suppress(Cancelled):
                search.try_the_cheapest()
    if not (best := trials.best()):
        raise _shortfall(trials, is_cut_short)
    if is_cut_short:
        return replace(best.design, status="cancelled")
    if not search:
        return best.design
    return replace(search.proven(best), seconds=perf_counter() - started)


def _shortfall(trials: Trials, is_cut_short: bool) -> NoDesignError:
    if is_cut_short:
        return NoDesignError("Cancelled before a design within the budget was found.")
    cheapest = min(trials.done, key=lambda trial: trial.cost)
    scenario = cheapest.design.scenario

    def money(amount: float) -> str:
        return formatted("operating_cost", amount, scenario.parameters)

    if scenario.parameters.shuttle_service != "everywhere":
        return TooLittleMoney(
            f"No plan was found for {money(trials.budget)}. The cheapest that keeps to the locks"
            f" and limits costs {money(cheapest.cost)}.",
            cheapest.cost,
        )
    # Only the formula's cost has a bound, and only where riders' time counts for nothing.
    bounds = [
        trial.design.lower_bound
        for trial in trials.done
        if not trial.scorecard and trial.design.scenario.parameters.alpha == 0
    ]
    if max(bounds, default=0) > trials.budget:
        said = f"{money(trials.budget)} cannot carry these riders"
    else:
        said = f"No design was found that carries these riders for {money(trials.budget)}"
    said += f". The least cost that serves them all is {money(cheapest.cost)}"
    if bounds:
        return TooLittleMoney(
            f"{said}; no design for these hubs is below {money(max(bounds))}.", cheapest.cost
        )
    return TooLittleMoney(
        f'{said}. With shuttle_service = "zones", a plan need not serve everyone.', cheapest.cost
    )


def leaves_some_unserved(scenario: Scenario) -> bool:
    """Whether `only_served_today` would set any trip aside, and so make shuttles cheaper."""
    if not scenario.city.timetable or scenario.parameters.shuttle_service != "everywhere":
        return False
    return not route_today(scenario).is_served.all()


def fit_note(design: Design, budget: Budget | None = None) -> str:
    scenario = design.scenario
    parameters = scenario.parameters
    asked = _asked_for(scenario, budget)
    money = formatted(
        "operating_cost", todays_budget(scenario) if asked == "today" else asked, parameters
    )
    if design.status == "cancelled":
        return f"The search was cancelled. This is the fastest plan that it had found for {money}."
    if (limits := scenario.limits_in_force) and limits.max_changes == 0:
        return f"The search found no change to today's network that makes it faster for {money}."
    judge = "its scorecard" if has_scorecard(scenario) else "its cost and time"
    worth = (
        f"a rider's hour is worth {value_of_time(parameters.alpha):,.2f} {parameters.currency}"
        if parameters.alpha < 1
        else "only riders' time counts"
    )
    said = (
        f"The fastest plan found for {money}. It comes from a search, which judges each plan by"
        f" {judge}; a faster one may exist. It set the solver's objective so that {worth}."
    )
    barred = limits.barred_factors if limits else {}
    names = scenario.city.route_names
    if grown := [names[id_] for id_, factors in barred.items() if 1 in factors and id_ in names]:
        said += (
            f" To keep loads within {parameters.bus_seats} seats ('bus_seats'), it had to run more"
            f" buses on {listing(grown, 5)}."
        )
    return said
