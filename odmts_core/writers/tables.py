"""A design's tables, as CSV files."""

from collections.abc import Callable

import pandas as pd

from odmts_core.analysis.riders import by_group, terminals_table, trips_table
from odmts_core.model.design import Design
from odmts_core.scorecard.released import groups_against_today
from odmts_core.scorecard.scoring import has_scorecard, score
from odmts_core.scorecard.verdicts import has_verdicts, route_verdicts
from odmts_core.today.baseline import route_today
from odmts_core.writers.csv_text import csv_bytes


def _trips(design: Design) -> pd.DataFrame:
    trips = trips_table(design)
    if not has_scorecard(design.scenario):
        return trips
    scored = score(design).trips
    return trips.assign(
        minutes_today=scored["minutes_today"],
        minutes_gained_on_today=scored["minutes_today"] - scored["minutes"],
        scorecard_minutes=scored["minutes"],
    )


TABLES: dict[str, Callable[[Design], pd.DataFrame]] = {
    "legs": lambda design: design.legs,
    "trips": _trips,
    "links": lambda design: pd.DataFrame(design.bus_links.drop(columns="geometry")),
    "routes": lambda design: design.routes.assign(
        stop_ids=design.routes["stop_ids"].map(" > ".join)
    ),
    "kept_routes": lambda design: (
        design.kept_routes.drop(columns="geometry") if len(design.kept_routes) else pd.DataFrame()
    ),
    "todays_routes": lambda design: (
        route_verdicts(design) if has_verdicts(design) else pd.DataFrame()
    ),
    "terminals": terminals_table,
    "groups": by_group,
}
_WITH_A_TIMETABLE: dict[str, Callable[[Design], pd.DataFrame]] = {
    "scorecard": lambda design: score(design).trips,
    "scorecard_routes": lambda design: score(design).routes,
    "groups_against_today": lambda design: groups_against_today(design, score(design)),
    "today": lambda design: route_today(design.scenario).trips,
}


def tables_of(design: Design) -> dict[str, bytes]:
    """By file name. Groups and the scorecard only where the city has them."""
    makers = TABLES | _WITH_A_TIMETABLE if has_scorecard(design.scenario) else TABLES
    tables = {name: make(design) for name, make in makers.items()}
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table.columns)}
