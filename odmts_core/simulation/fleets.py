"""The shuttles that a design needs, and what they give their riders."""

from collections.abc import Callable
from dataclasses import dataclass

from odmts_core.model.design import Design
from odmts_core.simulation.results import figures_of
from odmts_core.simulation.runs import MOST_RIDERS, Stage
from odmts_core.simulation.sizing import size_fleet

EVERYWHERE = "everywhere"
"""The id of the one zone that a city is, where shuttles go everywhere."""


@dataclass(frozen=True)
class ZoneFleet:
    id: str
    shuttles: int
    rides: float
    wait_minutes: float
    detour: float
    """Time on board over the direct drive."""
    operating_cost: float
    on_time_percent: float | None


def sized_fleets(design: Design, tell: Callable[[str], None]) -> list[ZoneFleet]:
    """As `simulate` finds them by default. `tell` hears of progress, and may raise to stop."""
    if not (design.legs["mode"] == "shuttle").any():
        return []
    run = size_fleet(Stage(design), 0, lambda run: tell(f"Trying {run.shuttles:,} shuttles"))
    figures = figures_of(run)
    return [
        ZoneFleet(
            EVERYWHERE,
            run.shuttles,
            figures["shuttle_rides"],
            figures["mean_shuttle_wait_minutes"],
            figures["shuttle_detour"],
            figures["operating_cost"] - design.indicators["bus_operating_cost"],
            figures["on_time_percent"],
        )
    ]


def can_simulate(design: Design) -> bool:
    """Whether its shuttles, if it has any, can be sized rider by rider."""
    has_rides = (design.legs["mode"] == "shuttle").any()
    return not has_rides or 0.5 <= design.scenario.riders <= MOST_RIDERS


def estimated_fleets(design: Design) -> list[ZoneFleet]:
    """By the plan's own formula, in whole vehicles, for riders that cannot be simulated."""
    parameters = design.scenario.parameters
    figures = design.indicators
    shuttles = int(figures["shuttles_estimate"])
    by_hour = shuttles * parameters.horizon_minutes / 60 * parameters.shuttle_cost_per_hour
    return [
        ZoneFleet(
            EVERYWHERE,
            shuttles,
            figures["shuttle_rides"],
            parameters.shuttle_wait_minutes,
            parameters.shuttle_detour,
            by_hour + figures["shuttle_rider_distance"] * parameters.shuttle_cost,
            None,
        )
    ]
