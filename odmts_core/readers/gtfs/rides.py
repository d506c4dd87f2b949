"""From a timetable to trains per hour and ride times between stations."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.readers.gtfs.timetable import Timetable


def rides_in(timetable: Timetable, window: tuple[float, float]) -> pd.DataFrame:
    """`from`, `to`, `minutes`, and the `trains` that leave `from` in the window and take so long.

    The calls' `stop` is the station. On a loop, a ride ends the first time it can, and begins the
    last time it can.
    """
    calls = timetable.calls
    trip, station, arrival, departure, can_board, can_alight = (
        calls[name].to_numpy()
        for name in ("trip", "stop", "arrival", "departure", "can_board", "can_alight")
    )
    shifts = {number: runs.to_numpy() for number, runs in timetable.runs.groupby("trip")["shift"]}
    patterns: dict[bytes, list[slice]] = {}
    starts = np.flatnonzero(np.diff(trip, prepend=-1, append=-1))
    for rows in map(slice, starts[:-1], starts[1:]):
        patterns.setdefault(
            b"".join(each[rows].tobytes() for each in (station, can_board, can_alight)), []
        ).append(rows)
    parts = [pd.DataFrame({"from": [0], "to": [0], "minutes": [0.0], "trains": [0]})[:0]]
    for trips in patterns.values():
        on, off = _rides_of(
            station[trips[0]].tolist(), can_board[trips[0]].tolist(), can_alight[trips[0]].tolist()
        )
        trains, minutes = [], []
        for rows in trips:
            leaves = departure[rows] + shifts[trip[rows.start]][:, None]
            trains.append(((window[0] <= leaves) & (leaves < window[1])).sum(axis=0)[on])
            minutes.append(np.maximum(0, arrival[rows][off] - departure[rows][on]) / 60)
        ends = (np.tile(station[trips[0]][end], len(trips)) for end in (on, off))
        found = pd.DataFrame(
            dict(
                zip(parts[0], (*ends, np.concatenate(minutes), np.concatenate(trains)), strict=True)
            )
        )
        parts.append(
            found[found["trains"] > 0].groupby(["from", "to", "minutes"], as_index=False).sum()
        )
    return pd.concat(parts)


def _rides_of(
    stations: list[int], can_board: list[bool], can_alight: list[bool]
) -> NDArray[np.intp]:
    rides = []
    for on, start in enumerate(stations):
        seen = {start}
        for off in range(on + 1, len(stations) if can_board[on] else 0):
            if stations[off] == start and can_board[off]:
                break
            if can_alight[off] and stations[off] not in seen:
                seen.add(stations[off])
                rides.append((on, off))
    return np.array(rides, np.intp).reshape(-1, 2).T


def rail_table(rides: pd.DataFrame, hours: float) -> pd.DataFrame:
    """`from`, `to`, `per_hour` and the median `minutes`."""
    rides = rides.sort_values(["from", "to", "minutes"])
    pairs = rides.groupby(["from", "to"], as_index=False).agg(trains=("trains", "sum"))
    trains, counted = pairs["trains"].to_numpy(), rides["trains"].cumsum().to_numpy()
    before = np.cumsum(trains) - trains
    middle = (
        rides["minutes"].to_numpy()[np.searchsorted(counted, before + nth, "right")]
        for nth in ((trains - 1) // 2, trains // 2)
    )
    return pairs[["from", "to"]].assign(per_hour=trains / hours, minutes=sum(middle) / 2)
