"""What a fit had to rule out, for its plan to stay within the budget and the buses' seats."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class FitLimits(BaseModel):
    """A solve keeps to these while the scenario's budget is the same and its locks allow it.

    They are not the planner's locks: the next fit starts without them.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False
    )

    budget: float | Literal["today"]
    """The one that was fitted."""
    bus_budget: float | None = Field(default=None, ge=0)
    """What is left for buses, once the shuttles are paid."""
    max_changes: int | None = Field(default=None, ge=0)
    barred_factors: dict[str, tuple[float, ...]] = {}
    """By route. 0 bars dropping it."""
    barred_zones: tuple[str, ...] = ()
    barred_links: tuple[tuple[str, str], ...] = ()
