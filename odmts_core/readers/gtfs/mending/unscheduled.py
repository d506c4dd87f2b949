"""Trips that are no scheduled service: deadheads, and those that run only if someone books."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.errors import counted, listing
from odmts_core.model.report import ImportReport
from odmts_core.readers.gtfs.feed import Feed

_SCHOOL_BUS = 712
_DEMAND_RESPONSE = 715


def scheduled_calls(feed: Feed, calls: pd.DataFrame, report: ImportReport) -> pd.DataFrame:
    """Without the calls of such trips, and without the column `must_book`."""
    trip = calls["trip"].to_numpy()
    route = feed.routes.set_index("route_id").reindex(feed.trips["route_id"])

    def has(is_so: "pd.Series[bool] | bool") -> NDArray[np.bool_]:
        return np.bincount(trip[np.broadcast_to(is_so, len(trip))], minlength=len(route)) > 0

    def described(is_so: NDArray[np.bool_]) -> str:
        return f"{counted(is_so.sum(), 'trip')} of {listing(route['name'][is_so].unique(), 3)}"

    is_first = np.diff(trip, prepend=-1) != 0
    is_last = np.diff(trip, append=-1) != 0
    picks_up = calls["can_board"] & ~is_last
    # A trip that only sets down may carry riders who stayed seated.
    has_riders = has(picks_up | (calls["can_alight"] & ~is_first))
    is_booked = has(picks_up) & ~has(picks_up & ~calls["must_book"])
    kind = route["route_type"].to_numpy()
    is_bus = route["is_bus"].eq(True).to_numpy()
    on_request = has_riders & is_bus & (is_booked | (kind == _DEMAND_RESPONSE))
    is_empty = has(True) & ~has_riders

    if is_empty.any():
        report.notes.append(
            f"{feed.name}: nobody can get on or off {described(is_empty)}. Such trips are not"
            " service, and were left out."
        )
    if on_request.any():
        report.warnings.append(
            f"{feed.name}: service on request ({described(on_request)}) runs only if someone books"
            " it. It was left out of today's timetable and cost. If it always runs, give it"
            " route_type 3 and pickup_type 0."
        )
    if (for_school := has_riders & ~on_request & (kind == _SCHOOL_BUS)).any():
        report.warnings.append(
            f"{feed.name}: school buses ({described(for_school)}) count as service that anyone may"
            " ride. If they are closed to the public, remove them from trips.txt."
        )
    name = feed.stop_times.name
    report.count(name, "set aside: trips with no pickup or drop-off", is_empty[trip].sum())
    report.count(name, "set aside: trips on request", on_request[trip].sum())
    is_kept = ~(is_empty | on_request)[trip]
    calls = calls.drop(columns="must_book")
    return calls if is_kept.all() else calls[is_kept]
