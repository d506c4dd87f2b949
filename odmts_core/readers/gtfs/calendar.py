"""Which services run on which days."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.errors import ChoiceNeeded
from odmts_core.readers.gtfs.feed import ONE, Feed
from odmts_core.readers.tables.table import Table

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_MOST_DAYS = 3660


def _ordinals(table: Table, title: str) -> NDArray[np.int64]:
    def ordinal(text: str) -> int:
        try:
            return dt.date.fromisoformat(text.removesuffix(".0")).toordinal()
        except ValueError:
            return -1

    codes, texts = pd.factorize(table.text(title))
    days = np.array([ordinal(text) for text in texts], np.int64)[codes]
    table.refuse(days < 0, title, "is not a date. Write it as YYYYMMDD.")
    return days


class Calendar:
    """Days are ordinals, as `date.toordinal` gives them."""

    def __init__(self, feed: Feed) -> None:
        weekly = feed.table("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"])
        dated = feed.table("calendar_dates", ["service_id", "date", "exception_type"])
        self._services: pd.Index[str] = pd.Index(feed.trips["service_id"].unique())
        self._weekly = self._services.get_indexer(pd.Index(weekly.text("service_id")))
        self._weekdays = weekly.cells[WEEKDAYS].isin(ONE).to_numpy(dtype=bool)
        self._first, self._last = _ordinals(weekly, "start_date"), _ordinals(weekly, "end_date")
        self._dated = self._services.get_indexer(pd.Index(dated.text("service_id")))
        self._day, self._is_added = (
            _ordinals(dated, "date"),
            dated.text("exception_type").isin(ONE).to_numpy(),
        )

    def _running(self, day: int) -> NDArray[np.bool_]:
        # The spare last place takes services that no trip uses.
        running = np.zeros(len(self._services) + 1, dtype=bool)
        running[
            self._weekly[
                self._weekdays[:, (day - 1) % 7] & (self._first <= day) & (day <= self._last)
            ]
        ] = True
        today = self._day == day
        running[self._dated[today]] = self._is_added[today]
        return running[:-1]

    def services_on(self, day: int) -> "pd.Index[str]":
        return self._services[self._running(day)]

    def trips_by_day(self, trips: pd.DataFrame, asked: dt.date | None) -> dict[int, int]:
        """Only days with some."""
        counts = trips["service_id"].value_counts().reindex(self._services, fill_value=0).to_numpy()
        days = set(self._day[self._is_added].tolist()) | ({asked.toordinal()} if asked else set())
        for first, last in set(zip(self._first.tolist(), self._last.tolist(), strict=True)):
            days.update(range(first, min(last, first + _MOST_DAYS) + 1))
        return {day: int(total) for day in sorted(days) if (total := counts @ self._running(day))}


def typical_day(trips_by_day: Sequence[dict[int, int]]) -> int | None:
    """A midweek day with the commonest amount of full service, among days that all feeds share."""
    shared = set.intersection(*map(set, trips_by_day))
    totals = {day: sum(each[day] for each in trips_by_day) for day in sorted(shared)}
    for weekdays in ({1, 2, 3}, {0, 4}, {5, 6}):
        if days := {day: total for day, total in totals.items() if (day - 1) % 7 in weekdays}:
            full = 0.7 * max(days.values())
            usual = Counter(total for total in days.values() if total >= full).most_common(1)[0][0]
            typical = [day for day, total in days.items() if total == usual]
            return typical[len(typical) // 2]
    return None


def no_service(name: str, day: dt.date, what: str, days: Sequence[int]) -> ChoiceNeeded:
    dates = [dt.date.fromordinal(each) for each in days]
    if not dates:
        return ChoiceNeeded(
            f"{name} has no {what} on any date. Check its calendar.txt and calendar_dates.txt."
        )
    near = ", ".join(map(str, sorted(sorted(dates, key=lambda each: abs(each - day))[:3])))
    return ChoiceNeeded(
        f"{name} has no {what} on {day}. It has some on {len(dates):,} days from {dates[0]} to"
        f" {dates[-1]}; the nearest are {near}. Set 'date' to one of them."
    )
