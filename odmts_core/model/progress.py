"""How far a solve has come."""

from dataclasses import dataclass
from typing import Literal

DEFAULT_GAP = 1e-4
FIT_GAP = 1e-3
"""For work that takes many solves."""

Status = Literal["optimal", "time_limit", "cancelled"]


def relative_gap(objective: float, lower_bound: float) -> float:
    return max(0.0, (objective - lower_bound) / objective) if objective > 0 else 0.0


@dataclass(frozen=True)
class Progress:
    seconds: float
    objective: float
    """Of the best design so far."""
    lower_bound: float
    """No design does better than this."""

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.lower_bound)
