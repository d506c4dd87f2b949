"""A timetable's runs, each as a whole: when and where it begins and ends, and its name."""

import numpy as np
import pandas as pd

from odmts_core.model.timetable import Timetable

Window = tuple[float, float]
"""Seconds from midnight."""


def spans_of(timetable: Timetable) -> pd.DataFrame:
    """The runs, with `route_id`, `mode`, `first_stop`, `last_stop`, `leaves`, `arrives`, `km`."""
    calls = timetable.calls
    runs = timetable.runs
    trip = runs["trip"].to_numpy(np.intp)
    shift = runs["shift"].to_numpy(np.float64)
    first = np.searchsorted(calls["trip"], trip)
    last = np.searchsorted(calls["trip"], trip, "right") - 1
    along = np.cumsum(calls["km"].to_numpy(np.float64))
    return runs.assign(
        route_id=timetable.trips["route_id"].array.take(trip),
        mode=timetable.trips["mode"].array.take(trip),
        first_stop=calls["stop"].to_numpy()[first],
        last_stop=calls["stop"].to_numpy()[last],
        leaves=calls["departure"].to_numpy(np.float64)[first] + shift,
        arrives=calls["arrival"].to_numpy(np.float64)[last] + shift,
        km=along[last] - along[first],
    )


def is_under_way(spans: pd.DataFrame, window: Window) -> "pd.Series[bool]":
    has_not_ended = (spans["arrives"] > window[0]) | (spans["leaves"] >= window[0])
    return has_not_ended & (spans["leaves"] < window[1])


def seconds_inside(spans: pd.DataFrame, window: Window) -> "pd.Series[float]":
    inside = spans["arrives"].clip(upper=window[1]) - spans["leaves"].clip(lower=window[0])
    return inside.clip(lower=0)


def run_ids(timetable: Timetable) -> "pd.Series[str]":
    """A trip id for each run. A run at its trip's own time keeps the trip's; others add theirs."""
    runs = timetable.runs
    ids = pd.Series(timetable.trips["trip_id"].array.take(runs["trip"].to_numpy()), runs.index)
    is_moved = (runs["shift"] != 0) & runs.duplicated("trip", keep=False)
    is_moved |= runs.duplicated(["trip", "shift"])
    taken = set(ids[~is_moved])
    names = []
    for id_, leaves in zip(ids[is_moved], spans_of(timetable)["leaves"][is_moved], strict=True):
        minutes = int(leaves // 60)
        name = f"{id_}-{minutes // 60 % 48:02}{minutes % 60:02}"
        while name in taken:
            name += "b"
        taken.add(name)
        names.append(name)
    ids[is_moved] = names
    return ids
