"""One or several feeds → a city's stops and rail."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from odmts_core.model.city import About
from odmts_core.model.errors import InputError, did_you_mean, listing
from odmts_core.model.rail import lines_table
from odmts_core.model.report import ImportReport
from odmts_core.readers.gtfs.calendar import Calendar, no_service, typical_day
from odmts_core.readers.gtfs.feed import Feed, open_feeds
from odmts_core.readers.gtfs.rides import rail_table, rides_in
from odmts_core.readers.gtfs.shapes import bus_routes, rail_lines, read_shapes
from odmts_core.readers.gtfs.stations import merge_stations
from odmts_core.readers.gtfs.timetable import Timetable, read_timetable
from odmts_core.readers.places.supply import Supply, as_points, codes_of, stops_of
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables import limits

_STOP_COLUMNS = (
    ["stop_id", "stop_lat", "stop_lon"],
    ["stop_name", "location_type", "parent_station", "stop_code"],
)


def route_choices(paths: Sequence[Path]) -> pd.DataFrame:
    """`route_id`, `name` and `is_rail` of every route, as `rail_routes` takes them."""
    feeds = open_feeds(paths, ImportReport())
    return pd.concat(
        [feed.routes.assign(route_id=feed.prefix + feed.routes["route_id"]) for feed in feeds]
    )


def read_gtfs(folder: Path, settings: DataSettings, minutes: float, report: ImportReport) -> Supply:
    feeds = open_feeds([folder / path for path in settings.gtfs], report, settings.encoding)
    tables = [feed.table("stops", *_STOP_COLUMNS) for feed in feeds]
    own_stops = {
        feed: stops_of(table, report, settings.crs)
        for feed, table in zip(feeds, tables, strict=True)
    }
    stops, first_row = _all_stops(own_stops, report)
    window = (float(settings.start_seconds), settings.start_seconds + 60 * minutes)
    rail_routes = _rail_routes(feeds, settings.rail_routes)
    calendars = {feed: Calendar(feed) for feed in feeds if _has_timetable(feed, report)}
    days = _days(calendars, rail_routes, settings.date, report)

    trains, shapes, buses = {}, {}, []
    routes_at: dict[int, set[str]] = {}
    for feed, calendar in calendars.items():
        routes = feed.routes["route_id"]
        used = routes[feed.routes["is_bus"] | routes.isin(rail_routes[feed])]
        timetable = read_timetable(
            feed, calendar, own_stops[feed], used, days[feed], window, report
        )
        shapes[feed] = read_shapes(
            feed, feed.trips["shape_id"].iloc[timetable.runs["trip"].unique()], report
        )
        is_train = feed.trips["route_id"].isin(rail_routes[feed]).to_numpy()
        trains[feed], by_bus = (
            Timetable(*(part[flags[part["trip"]]] for part in timetable))
            for flags in (is_train, ~is_train)
        )
        if len(by_bus.calls):
            buses.append(
                bus_routes(
                    feed, by_bus, own_stops[feed][["lon", "lat"]].to_numpy(), shapes[feed], window
                )
            )
        calls = trains[feed].calls
        served = pd.DataFrame(
            {
                "stop": calls["stop"],
                "route": feed.trips["route_id"].array.take(calls["trip"].to_numpy()),
            }
        )
        for stop, route in served.drop_duplicates().to_numpy().tolist():
            routes_at.setdefault(first_row[feed] + stop, set()).add(feed.prefix + route)

    leader = merge_stations(stops, routes_at, settings.interchange_metres, report)
    is_kept, ids = leader == np.arange(len(stops)), stops["stop_id"].array
    limits.check_stations(listing(feed.name for feed in feeds), len(set(leader[list(routes_at)])))
    for feed, table in zip(feeds, tables, strict=True):
        own = is_kept[first_row[feed] : first_row[feed] + len(own_stops[feed])]
        report.count(table.name, "merged: platforms of a station", (~own).sum())
        report.count(table.name, "kept", own.sum())
    supply = Supply(as_points(stops[is_kept]), about=_about(feeds, days, settings, minutes))
    supply.codes = codes_of(stops)
    orphans = (stops["parent"] != "") & ~stops["parent"].isin(stops["stop_id"])
    supply.aliases = dict(zip(stops["parent"][orphans], ids.take(leader[orphans]), strict=True))
    supply.aliases |= dict(zip(ids[~is_kept], ids.take(leader[~is_kept]), strict=True))
    supply.bus_routes = pd.concat(buses, ignore_index=True) if buses else None
    trains = {
        feed: Timetable(calls.assign(stop=leader[first_row[feed] + calls["stop"]]), runs)
        for feed, (calls, runs) in trains.items()
        if len(calls)
    }
    if trains:
        rail = rail_table(
            pd.concat([rides_in(each, window) for each in trains.values()]), minutes / 60
        )
        ends = {f"{end}_stop": ids.take(rail[end].to_numpy()) for end in ("from", "to")}
        supply.rail = pd.DataFrame(
            ends | {name: rail[name].to_numpy() for name in ("per_hour", "minutes")}
        )
        supply.lines = lines_table(
            [
                line
                for feed, each in trains.items()
                for line in rail_lines(feed, each.calls, stops, shapes[feed])
            ]
        )
    for feed in calendars:
        if rail_routes[feed] and feed not in trains:
            report.warnings.append(
                f"{feed.name}: no train runs in the {minutes:g} minutes from {settings.start}."
                " Check 'date' and 'start'."
            )
    if calendars and not any(rail_routes.values()):
        report.notes.append("No route is rail, so the design has shuttles and buses only.")
    return supply


def _has_timetable(feed: Feed, report: ImportReport) -> bool:
    missing = [f"{table}.txt" for table in ("routes", "trips", "stop_times") if not feed.has(table)]
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        missing.append("calendar.txt")
    if len(missing) == 4:
        report.notes.append(f"{feed.name} has only stops, so it gives no rail.")
    elif missing:
        raise InputError(
            f"{feed.name} lacks {listing(missing)}. Give the whole feed, or its stops.txt alone."
        )
    return not missing


def _all_stops(
    own_stops: dict[Feed, pd.DataFrame], report: ImportReport
) -> tuple[pd.DataFrame, dict[Feed, int]]:
    """Every feed's stops in one table, and the row at which each feed's begin."""
    ids = pd.concat(
        [
            pd.concat([each["stop_id"], each["parent"]]).drop_duplicates()
            for each in own_stops.values()
        ]
    )
    shared = ids[ids.duplicated() & (ids != "")]
    parts, first_row = list[pd.DataFrame](), {}
    for feed, each in own_stops.items():
        first_row[feed] = sum(map(len, parts))
        renamed = {
            name: each[name].mask(each[name].isin(shared), feed.prefix + each[name])
            for name in ("stop_id", "parent")
        }
        parts.append(each.assign(**renamed))
    if len(shared):
        report.notes.append(
            f"{shared.nunique():,} stop ids are in several feeds. They now begin with the feed's"
            f" name, as in '{list(own_stops)[-1].prefix}{shared.iloc[-1]}'."
        )
    return pd.concat(parts, ignore_index=True), first_row


def _rail_routes(feeds: list[Feed], chosen: tuple[str, ...] | None) -> dict[Feed, set[str]]:
    if chosen is None:
        return {feed: set(feed.routes["route_id"][feed.routes["is_rail"]]) for feed in feeds}
    kept: dict[Feed, set[str]] = {feed: set() for feed in feeds}
    for wanted in chosen:
        for column in ("route_id", "short_name", "name"):
            found = {
                feed: feed.routes["route_id"][
                    feed.routes[column] == wanted.removeprefix(feed.prefix)
                ]
                for feed in feeds
            }
            if any(map(len, found.values())):
                break
        else:
            known = [
                name for feed in feeds for name in (*feed.routes["route_id"], *feed.routes["name"])
            ]
            raise InputError(
                f"'rail_routes' names '{wanted}', which is no route's id or"
                f" name.{did_you_mean(wanted, known)}"
            )
        for feed, routes in found.items():
            kept[feed].update(routes)
    return kept


def _days(
    calendars: dict[Feed, Calendar],
    rail_routes: dict[Feed, set[str]],
    date: dt.date | None,
    report: ImportReport,
) -> dict[Feed, int]:
    """The day to read in each feed: one with trains, if the feed has any."""
    service = {}
    for feed, calendar in calendars.items():
        by_rail = calendar.trips_by_day(
            feed.trips[feed.trips["route_id"].isin(rail_routes[feed])], date
        )
        everything = calendar.trips_by_day(feed.trips, date)
        service[feed] = {day: everything[day] for day in by_rail or everything}
        if not service[feed] or (date and date.toordinal() not in service[feed]):
            raise no_service(
                feed.name,
                date or dt.date.today(),
                "rail service" if by_rail else "service",
                list(service[feed]),
            )
    if date or not service:
        return dict.fromkeys(service, date.toordinal() if date else 0)
    shared = typical_day(list(service.values()))
    days = {feed: shared or typical_day([each]) or 0 for feed, each in service.items()}
    for feed, day in days.items():
        report.notes.append(
            f"{feed.name}: read {dt.date.fromordinal(day):%A %Y-%m-%d}, a typical day of its"
            " service."
        )
    if not shared:
        report.warnings.append(
            "The feeds share no day of service, so each was read on a day of its own."
        )
    return days


def _about(
    feeds: list[Feed], days: dict[Feed, int], settings: DataSettings, minutes: float
) -> About:
    agencies = pd.concat([feed.agencies() for feed in feeds])
    names, zones = (agencies[title][agencies[title] != ""].unique().tolist() for title in agencies)
    return About(
        sources=(f"Timetables: {', '.join(names[:8])}",) if names else (),
        date=str(dt.date.fromordinal(next(iter(days.values())))) if days else None,
        window_minutes=minutes if days else None,
        timezone=zones[0] if zones else None,
    )
