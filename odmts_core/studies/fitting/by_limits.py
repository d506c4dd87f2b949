"""With zones or no shuttles: local search proposes plans, and their scorecards correct it.

Each scorecard tells what the zones really cost, which routes are short of seats, and which cuts
hurt more than the formula expects. The next proposal keeps to that.
"""

import math
from contextlib import suppress
from dataclasses import replace

from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.fit_limits import FitLimits, held_to
from odmts_core.model.parameters import MAX_FREQUENCIES
from odmts_core.model.progress import Status
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Sketch, solution_of
from odmts_core.network.fit_limits import within_fit_limits
from odmts_core.network.pricing import Network, build_network
from odmts_core.planning import choose_backend, design_of, evaluate, search
from odmts_core.scorecard.card import Scorecard
from odmts_core.solver.memory import Memory
from odmts_core.solver.watch import Stopped, Watch
from odmts_core.studies.budget_search import BudgetSearch
from odmts_core.studies.fitting.bars import without_zones
from odmts_core.studies.fitting.crowding import (
    with_spare_seats,
    without_likely_overfilling,
    without_overfilling,
    without_plain_overfilling,
)
from odmts_core.studies.fitting.first_guess import first_guess
from odmts_core.studies.fitting.harm import without_harmful_cuts
from odmts_core.studies.fitting.trials import Cancelled, Trial, Trials

MOST_ROUNDS = 14
_ENOUGH_ROUNDS = 5
"""Once there is a plan that beats today."""
_RESERVE = 0.015
"""Of the shuttles' cost, as a fleet changes a little from one plan to the next."""
_TRIES = (4, 24)
"""Of local search; the second, if the first finds nothing new."""
_PROOF_SECONDS = 3.0


class LimitSearch:
    def __init__(self, scenario: Scenario, limits: FitLimits, trials: Trials) -> None:
        self._scenario = scenario
        self._no_limits = limits
        self._trials = trials
        self._memory = Memory()
        self._network: Network | None = None

    def run(self) -> None:
        """Raises `Cancelled`."""
        try:
            self._propose_and_judge()
        except Stopped:
            raise Cancelled from None

    def _propose_and_judge(self) -> None:
        trials = self._trials
        limits = without_plain_overfilling(self._scenario, self._no_limits)
        network, guess = first_guess(self._scenario, limits, trials)
        self._network = network
        proposer = BudgetSearch(network, Watch(None, trials.cancelled), self._memory)
        if guess:
            limits = without_likely_overfilling(guess, limits)
            proposer.learn_from(guess.legs)
        zone_costs: dict[str, float] = {}
        seen: list[Sketch] = []
        money = trials.budget * (1 - _RESERVE * bool(proposer.zone_costs))
        for number in range(1, MOST_ROUNDS + 1):
            # The first plan plays safe, so that there is soon one to show.
            in_force = with_spare_seats(self._scenario, limits) if number == 1 else limits
            scenario = held_to(network.scenario, in_force)
            with suppress(InputError):  # Bars that leave no plan are passed over.
                proposer.keep_to(within_fit_limits(network.problem, scenario))
            unseen = (
                each.plan
                for tries in _TRIES
                for each in proposer.plans(money, tries, zone_costs)
                if each.plan not in seen
            )
            plan = next(unseen, None)
            trials.check()
            if plan is None and in_force == limits:
                return
            if plan is None:
                continue
            seen.append(plan)
            design = self._design(plan, limits)
            card = trials.judged(design).scorecard
            assert card
            if number >= _ENOUGH_ROUNDS and _beats_today(trials.best()):
                return

            proposer.learn_from(design.legs)
            zone_costs |= {zone.id: zone.operating_cost for zone in card.zones}
            limits = without_overfilling(design, card, limits)
            limits = without_harmful_cuts(design, card, limits)
            money = self._money_after(design, card)

    def _money_after(self, design: Design, card: Scorecard) -> float:
        """What the next proposal may cost by the formula."""
        times_over = sum(not trial.is_affordable for trial in self._trials.done)
        rounding = card.plan.bus_cost - design.indicators["bus_operating_cost"]
        reserve = _RESERVE * card.plan.shuttle_cost + 0.001 * times_over * self._trials.budget
        return max(0.0, self._trials.budget - rounding - reserve)

    def _design(self, plan: Sketch, limits: FitLimits) -> Design:
        """Its scenario has limits that admit the plan, and keep a later solve near its cost."""
        assert self._network
        found = evaluate(self._network, plan.bus_links, plan.route_factors, plan.open_zones)
        closed = set(self._scenario.candidate_zones["id"]) - set(plan.open_zones)
        limits = without_zones(limits, closed).model_copy(
            update={"bus_budget": math.ceil(100 * found.bus_cost) / 100}
        )
        scenario = held_to(self._network.scenario, _admitting(limits, plan))
        return design_of(self._network._replace(scenario=scenario), found)

    def try_today(self) -> None:
        """Today's network, with the planner's locks, unless the search has done better."""
        scenario = self._scenario
        is_edited = scenario.locks or scenario.route_locks or scenario.shuttle_zones
        if _beats_today(self._trials.best()) and not is_edited:
            return
        limits = self._no_limits.model_copy(update={"max_changes": 0})
        # It takes no search, and is what a cancelled fit falls back on.
        patient = replace(self._trials, cancelled=None, time_limit=None)
        patient.judged(_unchanged(held_to(_offering_today(scenario), limits), patient))

    def try_the_cheapest(self) -> None:
        """For a budget within which nothing was found."""
        trials = self._trials
        trials.judged(trials.solved(self._scenario.with_parameters(alpha=0.0)))

    def proven(self, trial: Trial) -> Design:
        """The trial's design with a bound, or the solver's own best if that scores no worse."""
        design = trial.design
        if design.status == "optimal" or not self._network:
            return design
        trials = self._trials
        network = self._network._replace(scenario=design.scenario)
        seconds = _PROOF_SECONDS if trials.time_limit is None else trials.time_limit
        watch = Watch(seconds, trials.cancelled)
        backend = choose_backend(trials.solver)
        proof, _ = search(network, trials.gap, watch, backend, solution_of(design), self._memory)
        if proof.status == "optimal" and proof.objective < design.objective * (1 - 1e-9):
            found = evaluate(network, proof.bus_links, proof.route_factors, proof.open_zones)
            with suppress(Cancelled):
                trials.judged(design_of(network, found))
            design = (trials.best() or trial).design
        design = replace(design, lower_bound=min(design.objective, proof.lower_bound))
        status: Status = "optimal" if design.gap <= trials.gap else "time_limit"
        return replace(design, status=status, solver=backend)


def _offering_today(scenario: Scenario) -> Scenario:
    parameters = scenario.parameters
    return scenario.with_parameters(
        todays_routes="choose" if parameters.todays_routes == "drop" else parameters.todays_routes,
        route_factors=(1.0, *parameters.route_factors)[:MAX_FREQUENCIES],
    )


def _unchanged(scenario: Scenario, trials: Trials) -> Design:
    """The best design with no change but the locks. Mostly there is only one."""
    offers = scenario.route_offers
    if scenario.locks or any(len(each) > 1 and 1 not in each for each in offers.values()):
        return trials.solved(scenario)
    factors = {id_: each[0] if len(each) == 1 else 1.0 for id_, each in offers.items()}
    zones = scenario.candidate_zones
    network = build_network(scenario)
    found = evaluate(network, (), factors, list(zones["id"][zones["open"].eq(True)]))
    if found.bus_cost > network.problem.budget:
        return trials.solved(scenario)
    design = design_of(network, found)
    return replace(design, status="optimal", lower_bound=design.objective)


def _admitting(limits: FitLimits, plan: Sketch) -> FitLimits:
    """Without any bar that had to be passed over to find the plan."""
    factors = {
        id_: tuple(each for each in barred if each != plan.route_factors.get(id_, 0.0))
        for id_, barred in limits.barred_factors.items()
    }
    running = [{link.from_stop, link.to_stop} for link in plan.bus_links]
    return limits.model_copy(
        update={
            "barred_factors": {id_: barred for id_, barred in factors.items() if barred},
            "barred_zones": tuple(id_ for id_ in limits.barred_zones if id_ not in plan.open_zones),
            "barred_links": tuple(ends for ends in limits.barred_links if set(ends) not in running),
        }
    )


def _beats_today(trial: Trial | None) -> bool:
    if not trial or not trial.scorecard:
        return False
    return not trial.overfills and trial.minutes < trial.scorecard.today.mean_minutes
