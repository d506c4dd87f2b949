"""The days on which a feed's trips run."""

import datetime as dt
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import pandas as pd

from odmts_core.model.city import About
from odmts_core.model.timetable import Timetable
from odmts_core.readers.gtfs.calendar import WEEKDAYS
from odmts_core.readers.tables.clock import DAY

_WORKING_DAYS = range(5)


class Dates(NamedTuple):
    first: dt.date
    last: dt.date
    weekdays: Collection[int]


def for_a_year(about: About) -> Dates:
    """Weekdays, or the weekend day that was imported, until a year from now."""
    today = dt.date.today()
    day = dt.date.fromisoformat(about.date) if about.date else today
    is_weekend = bool(about.date) and day.weekday() not in _WORKING_DAYS
    weekdays = [day.weekday()] if is_weekend else _WORKING_DAYS
    return Dates(min(day, today), max(day, today) + dt.timedelta(365), weekdays)


def on_the_date(about: About) -> Dates:
    """The day that was imported, as the feeds may run otherwise on the next one."""
    if not about.date:
        return for_a_year(about)
    day = dt.date.fromisoformat(about.date)
    return Dates(day, day, [day.weekday()])


def days_early(timetable: Timetable) -> "pd.Series[int]":
    """For each run, how many days before the date its service day is.

    GTFS has no times before a service day's midnight, and a block has one service day.
    """
    runs = timetable.runs
    first_call = timetable.calls.groupby("trip")["departure"].first()
    begins = (runs["trip"].map(first_call) + runs["shift"]).round()
    days = (-(begins // DAY)).clip(lower=0).astype(int)
    return days.where(runs["block_id"] == "", days.groupby(runs["block_id"]).transform("max"))


def service_id(days: int) -> str:
    return f"design-day-{days}" if days else "design"


def calendar_table(dates: Dates, early: Iterable[int]) -> pd.DataFrame:
    """A service for each number of days in `early`."""
    rows: list[dict[str, Any]] = []
    for days in sorted(set(early)):
        runs_on = [int((weekday + days) % 7 in dates.weekdays) for weekday in range(7)]
        rows.append(
            {
                "service_id": service_id(days),
                **dict(zip(WEEKDAYS, runs_on, strict=True)),
                "start_date": f"{dates.first - dt.timedelta(days):%Y%m%d}",
                "end_date": f"{dates.last - dt.timedelta(days):%Y%m%d}",
            }
        )
    return pd.DataFrame(rows)
