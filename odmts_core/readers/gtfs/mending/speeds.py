"""Hops that no vehicle could make in time, which usually come of a misplaced stop."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.errors import counted, listing
from odmts_core.model.geometry import Floats, km_between
from odmts_core.model.report import ImportReport
from odmts_core.readers.gtfs.feed import Feed

_FASTEST_BUS_KMH = 160
_FASTEST_TRAIN_KMH = 400
_SLACK_SECONDS = 180
"""Many feeds round to the minute, or give several stops one time."""


def km_without_strays(
    feed: Feed, calls: pd.DataFrame, stops: pd.DataFrame, report: ImportReport
) -> Floats:
    """The calls' `km`, less the way to and from any stop that no trip could reach in time."""
    km: Floats = calls["km"].to_numpy(copy=True)
    trip = calls["trip"].to_numpy()
    stop = calls["stop"].to_numpy()
    routes = feed.routes.set_index("route_id")
    limits = np.select(
        [routes["is_bus"], routes["is_rail"]], [_FASTEST_BUS_KMH, _FASTEST_TRAIN_KMH], np.inf
    )
    fastest = feed.trips["route_id"].map(pd.Series(limits, routes.index)).to_numpy(float)
    seconds = calls["arrival"].to_numpy() - np.roll(calls["departure"].to_numpy(), 1)
    suspects = np.flatnonzero(3600 * km > fastest[trip] * (seconds.clip(min=0) + _SLACK_SECONDS))
    where = stops[["lon", "lat"]].to_numpy()
    straight = km_between(where[stop[suspects - 1]], where[stop[suspects]])
    speeds = 3600 * straight / (seconds[suspects].clip(min=0) + _SLACK_SECONDS)
    too_fast = suspects[speeds > fastest[trip[suspects]]]
    if not len(too_fast):
        return km

    is_stray = _strays(trip, stop, too_fast[seconds[too_fast] > 0], len(stops))
    is_mended = np.zeros(len(km), bool)
    for own in np.unique(trip[is_stray[stop]]):
        rows = slice(*np.searchsorted(trip, [own, own + 1]))
        is_placed = ~is_stray[stop[rows]]
        if is_placed.sum() > 1:
            _bypass(km[rows], seconds[rows], where[stop[rows]], np.flatnonzero(is_placed))
            is_mended[rows] = ~(is_placed & np.roll(is_placed, 1))

    names = stops["stop_name"] + " (" + stops["stop_id"] + ")"
    if strays := listing(names[is_stray & (np.bincount(stop, is_mended, len(stops)) > 0)], 3):
        report.warnings.append(
            f"{feed.stops.name}: no vehicle could reach {strays} at the speed that the timetable"
            " needs. Distances leave out the way there and back. Correct the coordinates."
        )
    if len(rest := too_fast[~is_mended[too_fast]]):
        worst = rest[km[rest].argmax()]
        report.warnings.append(
            f"{feed.name}: {counted(len(np.unique(trip[rest])), 'trip')} would need an impossible"
            f" speed, such as {km[worst]:,.0f} km in {seconds[worst] / 60:.0f} min from"
            f" '{names.iloc[stop[worst - 1]]}' to '{names.iloc[stop[worst]]}'. They count as"
            " written, so check those times and coordinates."
        )
    return km


def _strays(
    trip: NDArray[np.intp], stop: NDArray[np.intp], too_fast: NDArray[np.intp], count: int
) -> NDArray[np.bool_]:
    """For each stop, whether every hop to it and from it is too fast, through its own fault."""
    is_sound = np.diff(trip, prepend=-1) == 0
    is_sound[too_fast] = False
    is_stray = np.zeros(count, bool)
    is_stray[stop[too_fast]] = is_stray[stop[too_fast - 1]] = True
    is_stray[stop[is_sound]] = is_stray[stop[np.roll(is_sound, -1)]] = False
    # A stray in mid-trip explains the hops on both sides of it.
    between = np.intersect1d(too_fast, too_fast - 1)
    between = between[is_stray[stop[between]]]
    is_stray[stop[between - 1]] = is_stray[stop[between + 1]] = False
    is_stray[stop[between]] = True
    return is_stray


def _bypass(km: Floats, seconds: Floats, where: Floats, placed: NDArray[np.intp]) -> None:
    """In place, for one trip: straight past the other calls, and at its own pace at the ends."""
    for start, end in pairwise(placed):
        if end - start > 1:
            hops = slice(start + 1, end + 1)
            shares = seconds[hops].clip(min=1)
            km[hops] = km_between(where[[start]], where[[end]]) * shares / shares.sum()
    inner = slice(placed[0] + 1, placed[-1] + 1)
    pace = km[inner].sum() / max(60, seconds[inner].sum())
    for hops in (slice(1, inner.start), slice(inner.stop, None)):
        km[hops] = pace * seconds[hops].clip(min=0)
