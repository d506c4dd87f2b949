"""Quick plans that spend a sum well, by local search on the trips' options. Nothing is proven."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from odmts_core.compiled import Levels
from odmts_core.model.errors import InputError
from odmts_core.model.solution import Sketch
from odmts_core.network.lock_faults import about_locks
from odmts_core.network.pricing import Network, levels_in, sketch_of
from odmts_core.network.tables import legs_table
from odmts_core.solver.facilities import (
    ZONE,
    facilities_of,
    is_feasible,
    least_changed,
    objective_of,
    spending,
)
from odmts_core.solver.memory import Memory
from odmts_core.solver.method import options_of
from odmts_core.solver.problem import Problem
from odmts_core.solver.search.balancing import OverBudget, TooManyChanges, Unbalanced, first_design
from odmts_core.solver.search.budgeted import designs_within
from odmts_core.solver.trips.routing import route
from odmts_core.solver.watch import Stopped, Watch
from odmts_core.today.penalties import with_penalties


class Candidate(NamedTuple):
    plan: Sketch
    operating_cost: float
    """Its buses by the formula, and its zones at `BudgetSearch.zone_costs`."""
    mean_minutes: float
    """An estimate by the formula, with the penalties. It ranks one search's plans."""
    alpha: float
    """The weight on riders' time at which a solve would spend about as much."""


class BudgetSearch:
    """Lists the trips' options once, and then answers for any budget.

    It honours the locks, `bus_budget` and `max_changes`. Riders choose their paths at the
    scenario's α, which must be above 0. Where shuttles go everywhere, the cost of their rides is
    not held to the budget, and counts as minutes at that α.
    """

    def __init__(
        self, network: Network, watch: Watch | None = None, memory: Memory | None = None
    ) -> None:
        """A `memory` shares the lists with `planning.search`. Raises an InputError for α = 0 or
        locks that nothing honours, and `Stopped` if `watch` ends the listing."""
        if not network.scenario.parameters.alpha:
            raise InputError("With 'alpha' at 0, riders' time counts for nothing. Raise it.")
        self._watch = watch or Watch()
        self._network = with_penalties(network)
        self.keep_to(self._network.problem)
        facilities = self._facilities
        self._options = options_of(self._network.problem, memory or Memory(), self._watch)
        self._ids = network.scenario.candidate_zones["id"].tolist()
        self._rides = np.zeros(len(self._ids))
        self._has_learnt = not self._ids
        if self._ids:
            every = self._start.copy()
            is_zone = facilities.kind == ZONE
            every[is_zone] = facilities.allowed[is_zone, 1]
            self._learn(every[facilities.owner])

    def keep_to(self, narrowed: Problem) -> None:
        """The plans to come use only the levels that this form of the network's problem allows."""
        facilities = facilities_of(narrowed)
        start = least_changed(facilities, facilities.allowed)
        if not is_feasible(facilities, start):
            try:
                start = first_design(facilities, self._watch)
            except (Unbalanced, OverBudget, TooManyChanges) as fault:
                raise InputError(about_locks(self._network, fault, self._watch)) from None
        self._facilities = facilities
        self._start = start

    @property
    def zone_costs(self) -> dict[str, float]:
        """By the formula: what each zone costs with its rides, as last seen open."""
        whole = self._network.problem.zones.levels.operating_cost[:, 1] + self._rides
        return dict(zip(self._ids, whole.tolist(), strict=True))

    def learn(self, plan: Sketch) -> None:
        """Routes a plan, and takes its open zones' rides as those of the plans to come."""
        self._learn(levels_in(self._network, plan))
        self._has_learnt = True

    def learn_from(self, legs: pd.DataFrame) -> None:
        """As `learn`, from the legs of a plan that is already routed."""
        costs = (legs["riders"] * legs["operating_cost_per_rider"]).groupby(legs["zone"]).sum()
        is_used = np.isin(self._ids, costs.index)
        self._rides[is_used] = costs.reindex(self._ids).to_numpy()[is_used]
        self._has_learnt = True

    def _learn(self, levels: Levels) -> None:
        problem = self._network.problem
        if (is_open := problem.parts(levels)[2] > 0).any():
            legs = legs_table(self._network, levels, route(problem, levels))
            costs = (legs["riders"] * legs["operating_cost_per_rider"]).groupby(legs["zone"]).sum()
            self._rides[is_open] = costs.reindex(self._ids, fill_value=0.0).to_numpy()[is_open]

    def plans(
        self, budget: float, tries: int = 8, zone_costs: Mapping[str, float] | None = None
    ) -> list[Candidate]:
        """Distinct plans that cost at most `budget`, the quickest for riders first; none if the
        search finds none. It ends early, with what it has, when the watch stops it.

        `zone_costs` replaces some of the zones' costs: with what a simulation found, say.
        """
        if not self._has_learnt and (first := self._search(budget, 1, zone_costs)):
            self.learn(first[0].plan)
        return self._search(budget, tries, zone_costs)

    def _search(
        self, budget: float, tries: int, zone_costs: Mapping[str, float] | None
    ) -> list[Candidate]:
        plain = self._facilities
        alpha = self._network.scenario.parameters.alpha
        costs = self.zone_costs | dict(zone_costs or {})
        is_zone = plain.kind == ZONE
        operating = plain.operating_cost.copy()
        operating[is_zone, 1:] = np.reshape([costs[id_] for id_ in self._ids], (-1, 1))
        # The options count the rides' cost, which here belongs to the budget instead.
        refund = np.zeros_like(operating)
        refund[is_zone, 1:] = -(1 - alpha) * self._rides[:, None]
        facilities = plain._replace(opening_cost=refund, operating_cost=operating, budget=budget)
        riders = float(self._network.problem.trips.riders.sum())
        found: dict[bytes, Candidate] = {}

        def note(design: Levels, worth: float) -> None:
            if is_feasible(plain, design) and is_feasible(facilities, design):
                found[design.tobytes()] = Candidate(
                    sketch_of(self._network, design[plain.owner]),
                    spending(facilities, design),
                    objective_of(facilities, self._options, design) / alpha / riders,
                    alpha / (alpha + worth),
                )

        note(self._start, 1 - alpha)
        guess = max(1 - alpha, 0.1)
        with suppress(Stopped):
            for design, worth in designs_within(
                facilities, self._options, self._start, guess, tries, self._watch
            ):
                note(design, worth)
        return sorted(found.values(), key=lambda each: each.mean_minutes)
