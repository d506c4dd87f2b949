"""A plan beside today's network: the figures that people are shown."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd

from odmts_core.model.scenario import Scenario
from odmts_core.simulation.fleets import ZoneFleet


@dataclass(frozen=True)
class Side:
    """One service plan in the period."""

    operating_cost: float
    """All of it: buses and shuttles. Rail runs anyway."""
    bus_hours: float
    buses: int
    shuttles: int
    riders_served: float
    mean_minutes: float
    """Of all riders. One who is not served counts the trip's penalty."""
    bus_cost: float
    shuttle_cost: float
    bus_routes: int
    overfull_routes: int
    """Those whose buses carry more riders than seats on their busiest stretch, on average."""
    travel_minutes: float | None
    """This and the next four are means over the riders whom both serve; None if there are none."""
    walk_minutes: float | None
    wait_minutes: float | None
    ride_minutes: float | None
    transfers: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard(Mapping[str, Any]):
    """It also reads as a dictionary, which is `scorecard` in summary.json."""

    today: Side
    plan: Side
    cost_change: float
    yearly_cost_change: float
    """For this period alone, on `days_per_year` days."""
    days_per_year: float
    riders: float
    minutes_change: float | None
    """Plan less today, on average, for the riders whom both serve; None if there are none."""
    riders_faster: float
    riders_slower: float
    riders_stranded: float
    riders_newly_served: float
    riders_waiting_for_dropped_routes: float
    """In the plan, they wait for a dropped route to return after the period."""
    budget: float | None
    within_budget: bool | None
    zones: tuple[ZoneFleet, ...]
    is_simulated: bool
    """False if the riders were too many or too few to simulate, so that shuttles are estimates."""
    trips: pd.DataFrame
    """As in scorecard.csv."""
    routes: pd.DataFrame
    """A row for each bus line of either side. A column that ends in `_today` is today's."""

    def __repr__(self) -> str:
        return (
            f"<Scorecard: costs {self.plan.operating_cost:,.0f} against"
            f" {self.today.operating_cost:,.0f} today, {self.riders_faster:,.0f} riders faster,"
            f" {self.riders_slower:,.0f} slower, {self.riders_stranded:,.0f} stranded>"
        )

    @cached_property
    def _summary(self) -> dict[str, Any]:
        figures = {field.name: getattr(self, field.name) for field in fields(self)}
        del figures["trips"], figures["routes"]
        return figures | {
            "today": asdict(self.today),
            "plan": asdict(self.plan),
            "zones": [asdict(zone) for zone in self.zones],
        }

    def __getitem__(self, key: str) -> Any:
        return self._summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._summary)

    def __len__(self) -> int:
        return len(self._summary)


def overfilled(scorecard: Scorecard, scenario: Scenario) -> pd.DataFrame:
    """Rows of the scorecard's routes, with the `excess` of each one's load over its room.

    A route that is overfull today may stay as full, but no fuller.
    """
    routes = scorecard.routes
    room = routes["peak_load_today"].clip(lower=scenario.parameters.bus_seats)
    excess = routes["peak_load"] / room
    return routes.assign(excess=excess)[excess > 1]
