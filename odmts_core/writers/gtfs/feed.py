"""The feeds as a whole. Each writes out the plan's timetable, and adds nothing to it."""

import json

import pandas as pd

from odmts_core.files import zipped
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.runs import is_under_way, spans_of
from odmts_core.model.scenario import Scenario
from odmts_core.model.service_plan import ServicePlan, period_of
from odmts_core.model.timetable import LONGEST_TRIP_MINUTES, Timetable
from odmts_core.readers.tables.clock import DAY
from odmts_core.writers.gtfs.calendar import (
    Dates,
    calendar_table,
    days_early,
    for_a_year,
    on_the_date,
)
from odmts_core.writers.gtfs.headways import by_headway
from odmts_core.writers.gtfs.routes import feed_info, route_tables
from odmts_core.writers.gtfs.shuttles import Flex, shuttles_of
from odmts_core.writers.gtfs.stops import stop_rows, stops_table, with_stations
from odmts_core.writers.gtfs.tables import Tables, files_of
from odmts_core.writers.gtfs.transfers import transfers_table
from odmts_core.writers.gtfs.trips import only_runs, trip_tables, with_named_runs


def timetable_bytes(plan: ServicePlan) -> bytes:
    """Every run of the plan's day, as a plain feed that stands alone."""
    scenario = plan.scenario
    timetable = with_named_runs(plan.timetable)
    if timetable.runs.empty:
        raise InputError(
            "This design runs no buses, and no other timetabled service, so there is no timetable"
            " to export."
        )
    timetable = with_stations(scenario, timetable)
    return zipped(
        files_of(
            route_tables(scenario, timetable, with_agencies=True),
            _service_tables(scenario, timetable, on_the_date(scenario.city.about)),
            {"stops": stops_table(scenario, timetable)},
        )
    )


def gtfs_bytes(design: Design, with_shuttles: bool = True) -> bytes:
    """The design's own buses and shuttles. Routers such as R5 refuse a feed with Flex rows."""
    scenario = design.scenario
    timetable, frequencies = _designed_buses(design.service_plan)
    flex = shuttles_of(design) if with_shuttles else Flex({}, [])
    if timetable.runs.empty and not flex.locations:
        missing = "no buses and no shuttles" if with_shuttles else "no buses"
        raise InputError(f"This design runs {missing}, so there is no service to export as GTFS.")
    files = files_of(
        route_tables(scenario, timetable, with_agencies=False),
        _service_tables(scenario, timetable, for_a_year(scenario.city.about), bool(flex.locations)),
        {"frequencies": frequencies, "stops": _served_stops(scenario, timetable, flex)},
        flex.tables,
    )
    if flex.locations:
        areas = {"type": "FeatureCollection", "features": flex.locations}
        files["locations.geojson"] = json.dumps(areas).encode()
    return zipped(files)


def _service_tables(
    scenario: Scenario, timetable: Timetable, dates: Dates, has_shuttles: bool = False
) -> Tables:
    early = days_early(timetable)
    calendar = calendar_table(dates, [*early, 0] if has_shuttles else early)
    return {
        "feed_info": feed_info(scenario, calendar),
        "calendar": calendar,
        **trip_tables(timetable, early),
        "transfers": transfers_table(timetable),
    }


def _designed_buses(plan: ServicePlan) -> tuple[Timetable, pd.DataFrame]:
    """Kept routes and new lines, until the period's last riders have arrived; and frequencies."""
    timetable = with_named_runs(plan.timetable)
    today = plan.scenario.city.timetable
    todays_ids = set(today.trips["route_id"]) if today else set()
    start, end = period_of(plan.scenario)
    spans = spans_of(timetable)
    is_new = ~spans["route_id"].isin(todays_ids)
    is_chosen = is_new | spans["route_id"].isin(list(plan.route_factors))
    is_chosen &= is_under_way(spans, (start, end + 60 * LONGEST_TRIP_MINUTES))
    # The feed runs day after day, so a run a whole day later would be there twice.
    earliest = spans["leaves"].where(is_chosen).groupby(spans["route_id"]).transform("min")
    is_chosen &= spans["leaves"] < earliest + DAY
    return by_headway(only_runs(timetable, is_chosen), is_new[is_chosen].reset_index(drop=True))


def _served_stops(scenario: Scenario, timetable: Timetable, flex: Flex) -> pd.DataFrame:
    """A feed of zones alone still needs the table."""
    used = set(timetable.stops["stop_id"].iloc[timetable.calls["stop"].unique()])
    if flex.locations:
        used |= set(flex.tables["stop_times"]["stop_id"]) - {""}
    known = scenario.known_points.rename_axis("stop_id").reset_index()
    return stop_rows(known[known["stop_id"].isin(used)] if used else scenario.terminals)
