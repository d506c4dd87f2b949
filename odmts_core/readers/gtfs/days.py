"""The day to read, in which version of a feed, and on whose clock."""

import datetime as dt
from itertools import combinations
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from odmts_core.model.errors import InputError, listing
from odmts_core.model.report import ImportReport
from odmts_core.model.time_zones import zone_named
from odmts_core.readers.gtfs.calendar import Calendar, no_service, typical_day
from odmts_core.readers.gtfs.feed import Feed


def _are_versions(one: Feed, other: Feed) -> bool:
    """The same routes, at the same stops."""

    def shared(own: "pd.Series[str]", others: "pd.Series[str]") -> float:
        return float(own.isin(others).sum() / max(len(own), len(others), 1))

    def places(feed: Feed) -> "pd.Series[str]":
        lat, lon = (
            pd.Series(feed.stops.readable_numbers(title, is_small=True))
            for title in ("stop_lat", "stop_lon")
        )
        return lat.round(3).astype("str") + lon.round(3).astype("str")

    return (
        shared(one.routes["name"], other.routes["name"]) >= 0.6
        and shared(one.routes["route_id"], other.routes["route_id"]) >= 0.6
        and shared(places(one), places(other)) >= 0.6
    )


def other_versions(
    calendars: dict[Feed, Calendar], date: dt.date | None, report: ImportReport
) -> set[Feed]:
    """Feeds to pass over, as another version of them is read."""
    passed: set[Feed] = set()
    for pair in combinations(calendars, 2):
        if passed & set(pair) or not _are_versions(*pair):
            continue
        service = {feed: calendars[feed].service(date) for feed in pair}
        typical = [day for each in service.values() if (day := typical_day([each]))]
        day = (
            date.toordinal()
            if date
            else max(typical, key=lambda day: ((day - 1) % 7 < 5, day), default=0)
        )
        running = [feed for feed in pair if day in service[feed].trips.index] or [pair[0]]
        if len(running) == 2 and not pair[0].is_copy_of(pair[1]):
            raise InputError(
                f"{listing(feed.name for feed in pair)} are two versions of one feed: the same"
                f" routes both run on {dt.date.fromordinal(day)}. Name only one in 'gtfs', as in"
                f' "{pair[1].name}".'
            )
        passed.add(other := pair[running[0] is pair[0]])
        report.notes.append(
            f"{other.name} was passed over: {running[0].name} is the same feed, and was read."
        )
    return passed


def days_to_read(
    calendars: dict[Feed, Calendar],
    rail_routes: dict[Feed, set[str]],
    date: dt.date | None,
    report: ImportReport,
) -> dict[Feed, int]:
    """A day with trains, if the feed has any."""
    if date:
        return dict.fromkeys(calendars, date.toordinal())
    service = {
        feed: calendar.service(None, rail_routes[feed]) for feed, calendar in calendars.items()
    }
    for feed, each in service.items():
        if each.trips.empty:
            raise no_service(feed.name, dt.date.today(), "service", [])
    shared = typical_day(list(service.values())) if service else None
    days = {feed: shared or typical_day([each]) or 0 for feed, each in service.items()}
    for feed, day in days.items():
        report.notes.append(
            f"{feed.name}: read {dt.date.fromordinal(day):%A %Y-%m-%d}, a typical day of its"
            " service."
        )
    if service and not shared:
        report.warnings.append(
            "The feeds share no day of service, so each was read on a day of its own."
        )
    return days


def require_service(feed: Feed, calendar: Calendar, rail_routes: set[str], date: dt.date) -> None:
    """For a feed with nothing in the period: says so if the date is why."""
    days, _, by_rail, _ = calendar.service(date, rail_routes)
    if date.toordinal() not in days.index:
        raise no_service(
            feed.name,
            date,
            "rail service" if by_rail.any(axis=None) else "service",
            list(days.index),
        )


def agency_zone(feed: Feed) -> str | None:
    return next(filter(None, map(zone_named, feed.agencies["agency_timezone"])), None)


def city_zone(stops: dict[Feed, pd.DataFrame]) -> str | None:
    """That of the most local feed's stops. A railway's feed keeps its head office's time."""
    for feed in sorted(stops, key=lambda feed: np.ptp(stops[feed]["lon"].to_numpy())):
        own = feed.stops.text("stop_timezone")
        if zone := zone_named(
            own[own != ""].mode().iloc[0] if (own != "").any() else ""
        ) or agency_zone(feed):
            return zone
    return None


def clock_shift(feed: Feed, zone: str | None, day: int, report: ImportReport) -> float:
    """Seconds to add to the feed's times."""
    zones = list(dict.fromkeys(filter(None, map(zone_named, feed.agencies["agency_timezone"]))))
    midday = dt.datetime.fromordinal(day).replace(hour=12)
    if len({ZoneInfo(each).utcoffset(midday) for each in zones}) > 1:
        report.warnings.append(
            f"{feed.name}: agency.txt names the time zones {listing(zones)}, but a feed has one"
            " clock. All its times were read in the first. If they are not, give each agency a"
            " feed of its own."
        )
    if not (zone and (own := agency_zone(feed))):
        return 0.0
    noon = midday.replace(tzinfo=ZoneInfo(own))
    shift = (
        noon.astimezone(ZoneInfo(zone)).replace(tzinfo=None) - noon.replace(tzinfo=None)
    ).total_seconds()
    if shift:
        report.notes.append(
            f"{feed.name} keeps the time zone {own}. Its times were moved by {shift / 3600:+g} h to"
            f" {zone}; 'timezone' names another."
        )
    return shift
