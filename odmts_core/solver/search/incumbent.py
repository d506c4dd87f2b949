"""The best design and the best bound so far."""

import numpy as np

from odmts_core.compiled import Flags, Levels
from odmts_core.solver.problem import Problem, is_feasible
from odmts_core.solver.search.heuristics import improvements, objective_of
from odmts_core.solver.trips.subproblem import Subproblem
from odmts_core.solver.watch import Watch


class Incumbent:
    def __init__(
        self, problem: Problem, design: Levels, objective: float, gap: float, watch: Watch
    ) -> None:
        self.problem, self.watch = problem, watch
        self.design, self.objective = design, objective
        self.lower_bound = 0.0
        self.gap = gap
        self._polished: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        """A bound this high proves the gap, with a margin for rounding."""
        return self.objective * (1 - 0.99 * self.gap)

    @property
    def is_proven(self) -> bool:
        return self.lower_bound >= self.cutoff

    def prove(self, bound: float) -> None:
        self.lower_bound = min(self.objective, max(self.lower_bound, bound))
        self.watch.report(self.objective, self.lower_bound)

    def offer(self, subproblem: Subproblem, design: Levels) -> bool:
        """Keeps the design if it is feasible and better. Smaller graphs can only overstate it."""
        if not is_feasible(self.problem, design):
            return False
        objective = objective_of(self.problem, subproblem, design)
        if objective >= self.objective:
            return False
        self.design, self.objective = design, objective
        self.prove(self.lower_bound)
        return True

    def polish(self, subproblem: Subproblem, allowed: Flags, start: Levels) -> None:
        """Offers `start`, and whatever local search makes of it."""
        key = np.flatnonzero(start).tobytes() + start[start > 0].tobytes()
        if key in self._polished or not is_feasible(self.problem, start):
            return
        self._polished.add(key)
        self.offer(subproblem, start)
        for design in improvements(self.problem, subproblem, allowed, start, self.watch):
            self.offer(subproblem, design)
            self.watch.check()
