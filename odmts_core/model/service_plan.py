"""What runs. Today's network is a service plan, and so is every design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import pandas as pd

from odmts_core.model.geometry import WGS84
from odmts_core.model.scenario import Scenario
from odmts_core.model.timetable import Timetable

LINK_COLUMNS = ["from_stop", "to_stop", "per_hour", "distance", "minutes"]


def no_zones() -> gpd.GeoDataFrame:
    text = pd.Series(dtype="str")
    return gpd.GeoDataFrame({"id": text, "name": text}, geometry=[], crs=WGS84)


@dataclass(frozen=True, eq=False, repr=False)
class ServicePlan:
    """Lines with their stops, departures and blocks, and where shuttles serve."""

    scenario: Scenario
    route_factors: Mapping[str, float]
    """Those of today's bus routes that run, each with the multiple of its departures."""
    links: pd.DataFrame
    """The new bus links: `from_stop`, `to_stop`, `per_hour`, `distance` and `minutes`."""
    shuttle_service: str
    """Shuttles serve "everywhere", in the open "zones", or "none"."""
    zones: gpd.GeoDataFrame
    """The open shuttle zones: `id`, `name` and a polygon."""
    _write_timetable: Callable[[], Timetable]

    def __repr__(self) -> str:
        return (
            f"<ServicePlan: {len(self.route_factors)} of today's routes, {len(self.links)} bus"
            f" links, shuttles: {self.shuttle_service}>"
        )

    @cached_property
    def timetable(self) -> Timetable:
        """The one that the router, the simulation and the exports read."""
        return self._write_timetable()
