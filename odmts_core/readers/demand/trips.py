"""Demand rows → trips between stops and places, with every row and rider accounted for."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from odmts_core.model.errors import ChoiceNeeded, InputError, counted, listing
from odmts_core.model.geometry import Floats, lon_lat, with_points
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand.cells import gathered
from odmts_core.readers.demand.rows import DemandRows, read_demand_rows
from odmts_core.readers.places.coordinates import FAR_KM, is_at_zero, require_near_stops
from odmts_core.readers.places.points import UNKNOWN, Points
from odmts_core.readers.places.supply import Supply
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.table import plain

LODES_MARGIN_DEGREES = 0.02
_DAY = 86_400


class _Ledger:
    """Sets rows aside, each for the first reason that applies."""

    def __init__(self, rows: DemandRows, report: ImportReport) -> None:
        self._rows, self._report = rows, report
        self.is_kept = np.ones(len(rows.riders), dtype=bool)

    def set_aside(self, rows: NDArray[np.bool_], reason: str) -> None:
        rows = rows & self.is_kept
        self._report.count(
            self._rows.table.name, f"set aside: {reason}", rows.sum(), self._rows.riders[rows].sum()
        )
        self.is_kept &= ~rows


def read_demand(
    folder: Path, settings: DataSettings, supply: Supply, minutes: float, report: ImportReport
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The trips, and the places among their ends."""
    assert settings.demand
    rows = read_demand_rows(folder / settings.demand, settings, report)
    name, ledger, points = rows.table.name, _Ledger(rows, report), Points(supply)
    if rows.is_lodes and not settings.zones:
        raise InputError(
            f"{name} is Census LODES, whose ids are blocks. Give the state's crosswalk file (xwalk)"
            " as 'zones'."
        )
    ids = pd.concat([rows.table.text(title) for title in rows.ids]) if rows.ids else None
    if ids is not None and rows.ids and all("stopcode" in plain(title) for title in rows.ids):
        ids = ids.map(supply.codes).fillna(ids).astype("str")
    where = np.vstack(rows.lon_lat) if rows.lon_lat else None
    ends = points.locate(ids, where, folder, settings, report).reshape(2, -1)

    ledger.set_aside(rows.riders == 0, "no riders")
    if rows.seconds is not None:
        supply.about = replace(supply.about, window_minutes=minutes)
        ledger.set_aside(
            (rows.seconds - settings.start_seconds) % _DAY >= 60 * minutes, "outside the period"
        )
    stops, located = lon_lat(supply.stops), np.vstack([points.lon_lat, [np.nan, np.nan]])
    if rows.is_lodes:
        area = shapely.MultiPoint(stops).convex_hull.buffer(LODES_MARGIN_DEGREES)
        ledger.set_aside(
            ~shapely.contains_xy(area, *located.T)[ends].all(axis=0),
            "outside the area that the stops cover",
        )
    for is_lost, reason in (
        (ends == UNKNOWN, "unknown ids"),
        (is_at_zero(located)[ends], "at 0,0"),
    ):
        if (is_lost := is_lost & ledger.is_kept).any():
            _report_lost(rows, is_lost, reason, settings, report)
            ledger.set_aside(is_lost[0] | is_lost[1], reason)
    _check_distance(
        name, ends[:, ledger.is_kept], rows.riders[ledger.is_kept], located, stops, report
    )
    ledger.set_aside(ends[0] == ends[1], "same origin and destination")
    if not ledger.is_kept.any():
        reasons = "; ".join(
            f"{counted(tally.rows, 'row')} {tally.outcome}"
            for tally in report.tallies
            if tally.file == name and tally.outcome != "read"
        )
        raise InputError(f"No trip is left in {name}: {reasons}. Check the file and the period.")

    ends, riders = ends[:, ledger.is_kept], rows.riders[ledger.is_kept]
    if settings.cell_metres:
        ends = gathered(points, ends, riders, settings.cell_metres, report)
    groups = {"group": rows.table.text(rows.group).array[ledger.is_kept]} if rows.group else {}
    trips = pd.DataFrame({"origin": ends[0], "destination": ends[1], "riders": riders} | groups)
    keys = ["origin", "destination", *groups]
    report.count(
        name, "merged: repeated pairs", (again := trips.duplicated(keys)).sum(), riders[again].sum()
    )
    report.count(name, "kept", (~again).sum(), riders[~again].sum())
    trips = pd.DataFrame(trips.groupby(keys, as_index=False, sort=False).sum())[
        ["origin", "destination", "riders", *groups]
    ]
    used = _distinct(ends)
    used = used[used >= len(stops)]
    names = points.ids()
    places = with_points(pd.DataFrame({"place_id": names.take(used)}), *points.lon_lat[used].T)
    return (
        trips.assign(
            **{end: names.take(trips[end].to_numpy()) for end in ("origin", "destination")}
        ),
        places,
    )


def _distinct(ends: NDArray[np.intp]) -> NDArray[np.intp]:
    # np.unique hashes, which takes seconds on millions of distinct numbers.
    return np.flatnonzero(np.bincount(ends.ravel()))


def _report_lost(
    rows: DemandRows,
    is_lost: NDArray[np.bool_],
    reason: str,
    settings: DataSettings,
    report: ImportReport,
) -> None:
    table, affected = rows.table, is_lost[0] | is_lost[1]
    said = f"{table.name}, row {table.cells.index[affected][0]}: "
    if rows.ids and reason == "unknown ids":
        lost = pd.concat(
            [
                pd.Series(rows.riders[at], table.text(title).array[at])
                for title, at in zip(rows.ids, is_lost, strict=True)
            ]
        )
        if is_lost.all() and not settings.zones:
            raise InputError(
                f"{table.name}: none of its ids, such as {listing(lost.index.unique(), 3)}, is a"
                " stop's. If they are zones or codes, give the file that places them as 'zones'."
            )
        riders = lost.groupby(level=0, sort=False).sum()
        shown = ", ".join(
            f"'{str(id_)[:40]}' ({counted(count, 'rider')})" for id_, count in riders[:10].items()
        )
        more = f" and {len(riders) - 10:,} more" if len(riders) > 10 else ""
        said += f"no stop {'or zone ' if settings.zones else ''}has the id {shown}{more}."
        remedy = "Correct the ids" + ("" if settings.zones else ", give 'zones' if they are zones")
    else:
        said, remedy = (
            said + "a trip ends at 0,0, which stands for a missing coordinate.",
            "Correct it",
        )
    said += (
        f" That affects {counted(affected.sum(), 'row')} and"
        f" {counted(rows.riders[affected].sum(), 'rider')}."
    )
    if not settings.drop_unknown:
        raise ChoiceNeeded(
            f"{said} {remedy}, or set 'drop_unknown = true' to leave those trips out.",
            "drop_unknown",
        )
    report.warnings.append(f"{said} They were left out.")


def _check_distance(
    name: str,
    ends: NDArray[np.intp],
    riders: Floats,
    located: Floats,
    stops: Floats,
    report: ImportReport,
) -> None:
    used, km = _distinct(ends), np.zeros(len(located))
    km[used] = require_near_stops(name, located[used], stops)
    if (is_far := (km[ends] > FAR_KM).any(axis=0)).any():
        report.warnings.append(
            f"{name}: {counted(riders[is_far].sum(), 'rider')} start or end over {FAR_KM:g} km from"
            f" every stop, up to {km.max():,.0f} km. They are kept, and their shuttle rides weigh"
            " on the cost."
        )
