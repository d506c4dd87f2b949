"""A design's tables, as CSV files."""

from collections.abc import Callable

import pandas as pd

from odmts_core.analysis.against_today import groups_against_today
from odmts_core.analysis.riders import by_group, terminals_table, trips_table
from odmts_core.model.design import Design
from odmts_core.scorecard.verdicts import has_verdicts, route_verdicts
from odmts_core.today.baseline import route_today
from odmts_core.writers.csv_text import csv_bytes


def _trips(design: Design) -> pd.DataFrame:
    trips = trips_table(design)
    if not design.scenario.city.timetable:
        return trips
    today = route_today(design.scenario).minutes
    return trips.assign(minutes_today=today, minutes_gained_on_today=today - trips["minutes"])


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
    "groups_against_today": groups_against_today,
    "today": lambda design: (
        route_today(design.scenario).trips if design.scenario.city.timetable else pd.DataFrame()
    ),
}


def tables_of(design: Design) -> dict[str, bytes]:
    """By file name. Groups and today's trips only where the city has them."""
    tables = {name: make(design) for name, make in TABLES.items()}
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table.columns)}
