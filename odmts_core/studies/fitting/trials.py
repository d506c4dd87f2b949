"""Solving and judging the designs that a fit tries."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from odmts_core.analysis.riders import journeys
from odmts_core.model.design import Design
from odmts_core.model.errors import NoDesignError
from odmts_core.model.scenario import Scenario
from odmts_core.planning import Solver, solve
from odmts_core.scorecard.card import Scorecard, overfilled
from odmts_core.scorecard.scoring import has_scorecard, is_within, score

LEAST_VALUE = 0.05
MOST_VALUE = 5_000.0
"""Of a rider's hour."""


class Trial(NamedTuple):
    """Its figures are the scorecard's, or the formula's for a city with no timetable."""

    design: Design
    scorecard: Scorecard | None
    cost: float
    minutes: float
    is_affordable: bool
    overfills: bool


def _mean_minutes(design: Design) -> float:
    """By the formula, with the penalty for each rider who has no path."""
    trips = journeys(design.scenario, design.legs)
    minutes = trips["minutes"].fillna(design.scenario.parameters.unserved_minutes)
    return float(trips["riders"] @ minutes / trips["riders"].sum())


class Cancelled(Exception):
    """The search is to end with what it has."""


@dataclass
class Trials:
    budget: float
    solver: Solver
    gap: float
    time_limit: float | None
    on_design: Callable[[Design], None] | None
    cancelled: Callable[[], bool] | None
    done: list[Trial] = field(default_factory=list)

    def solved(self, scenario: Scenario) -> Design:
        return solve(
            scenario,
            solver=self.solver,
            gap=self.gap,
            time_limit=self.time_limit,
            start=self.done[-1].design if self.done else None,
            cancelled=self.cancelled,
        )

    def judged(self, design: Design) -> Trial:
        """Raises `Cancelled`, though never before there is one trial to show."""
        if has_scorecard(design.scenario):
            try:
                card = score(design, cancelled=self.cancelled if self.done else None)
            except NoDesignError:
                raise Cancelled from None
            cost = card.plan.operating_cost
            if design.scenario.parameters.shuttle_service == "everywhere":
                # Programs rely on the indicators being within the budget too.
                cost = max(cost, design.indicators["operating_cost"])
            minutes = card.plan.mean_minutes
            overfills = bool(len(overfilled(card, design.scenario)))
        else:
            card = None
            cost = design.indicators["operating_cost"]
            minutes = _mean_minutes(design)
            overfills = False
        self.done.append(
            Trial(design, card, cost, minutes, is_within(cost, self.budget), overfills)
        )
        if self.on_design:
            self.on_design(design)
        if design.status == "cancelled":
            raise Cancelled
        return self.done[-1]

    def check(self) -> None:
        if self.cancelled and self.cancelled():
            raise Cancelled

    def best(self) -> Trial | None:
        """The fastest within the budget; one that overfills a route only for want of another."""
        return min(
            (trial for trial in self.done if trial.is_affordable),
            key=lambda trial: (trial.overfills, round(trial.minutes, 9), trial.cost),
            default=None,
        )
