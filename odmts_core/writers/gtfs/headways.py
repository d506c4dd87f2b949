"""New lines by frequency, with exactly the timetable's departures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from odmts_core.model.runs import spans_of
from odmts_core.model.timetable import Timetable
from odmts_core.readers.tables.clock import DAY
from odmts_core.writers.gtfs.calendar import days_early
from odmts_core.writers.gtfs.tables import clock
from odmts_core.writers.gtfs.trips import only_runs

_COLUMNS = ["trip_id", "start_time", "end_time", "headway_secs"]
_LONE_HEADWAY = 3600
"""A row for a single departure needs a headway all the same."""


def by_headway(timetable: Timetable, is_new: "pd.Series[bool]") -> tuple[Timetable, pd.DataFrame]:
    """Leaves one run of each new trip, and gives frequencies.txt for them all.

    That run stands for several buses, so it has no block.
    """
    spans = spans_of(timetable)
    runs = timetable.runs.assign(block_id=timetable.runs["block_id"].mask(is_new, ""))
    early = days_early(replace(timetable, runs=runs))
    pairs = timetable.seated[["run", "then"]].to_numpy(np.intp)
    seats = [pairs[~is_new.to_numpy()[pairs].any(axis=1)]]
    stays = ~is_new
    rows = []
    for _, own in spans[is_new].sort_values("leaves").groupby("trip"):
        first = own.index[0]
        stays[first] = True
        departures = (own["leaves"] + DAY * early[first]).round().astype(int).tolist()
        # With exact times, a row must end after its last departure, and before the next.
        rows += [
            (runs["trip_id"][first], clock(start), clock(last + 1), headway)
            for start, last, headway in _even_stretches(departures)
        ]
        if _goes_round_again(own, pairs):
            seats.append(np.array([[first, first]]))
    seated = pd.DataFrame(np.vstack(seats), columns=["run", "then"])
    shortened = only_runs(replace(timetable, runs=runs, seated=seated), stays)
    return shortened, pd.DataFrame(rows, columns=_COLUMNS).assign(exact_times=1)


def _even_stretches(departures: list[int]) -> Iterator[tuple[int, int, int]]:
    """Each one's first and last departure, and its headway. Seven an hour needs several."""
    gaps = np.diff(departures).tolist()
    first = 0
    while first < len(departures):
        headway = gaps[first] if first < len(gaps) else _LONE_HEADWAY
        last = first
        while last < len(gaps) and gaps[last] == headway:
            last += 1
        yield departures[first], departures[last], headway
        first = last + 1


def _goes_round_again(spans: pd.DataFrame, seated: np.ndarray) -> bool:
    """Whether riders always stay seated onto the trip's next departure, as on a loop."""
    following = np.searchsorted(spans["leaves"], spans["arrives"])
    has_next = following < len(spans)
    wanted = set(zip(spans.index[has_next], spans.index[following[has_next]], strict=True))
    return bool(wanted) and wanted <= set(map(tuple, seated))
