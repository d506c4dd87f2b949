"""Today's service plan, and a design's."""

from collections.abc import Callable, Mapping

import geopandas as gpd
import pandas as pd

from odmts_core.model.scenario import Scenario
from odmts_core.model.service_plan import LINK_COLUMNS, ServicePlan, no_zones
from odmts_core.service.no_timetable import empty_timetable
from odmts_core.service.timetables import planned_timetable


def todays_plan(scenario: Scenario) -> ServicePlan:
    return ServicePlan(
        scenario,
        dict.fromkeys(scenario.city.route_names, 1.0),
        pd.DataFrame(columns=LINK_COLUMNS),
        "none",
        no_zones(),
        lambda: scenario.city.timetable or empty_timetable(),
    )


def designed_plan(
    scenario: Scenario,
    factors: Mapping[str, float],
    zones: gpd.GeoDataFrame,
    routes: pd.DataFrame,
    links: pd.DataFrame,
    drawn_links: Callable[[], gpd.GeoDataFrame],
) -> ServicePlan:
    """`routes` are the lines that run the `links`. Nothing is written out until it is asked for."""
    return ServicePlan(
        scenario,
        factors,
        links[LINK_COLUMNS],
        scenario.parameters.shuttle_service,
        zones,
        lambda: planned_timetable(scenario, factors, routes, drawn_links()),
    )
