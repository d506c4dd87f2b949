"""A travel model's times and distances, between stops or zones."""

from pathlib import Path

import numpy as np
import pandas as pd

from odmts_core.model.city import TravelTimes
from odmts_core.model.errors import InputError, listing
from odmts_core.model.geometry import with_points
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand_rows import ENDS, USUAL
from odmts_core.readers.grids import read_grid
from odmts_core.readers.points import Points
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.supply import Supply
from odmts_core.readers.table import plain, table_of, without_footer

_MINUTES = ["minutes", "timemin", "timeminutes", "travelminutes", "min", "traveltime", "time"]
_KM_PER = {
    "km": 1.0,
    "distancekm": 1.0,
    "kilometres": 1.0,
    "miles": KM_PER_UNIT["mi"],
    "distancemi": KM_PER_UNIT["mi"],
    "distancemiles": KM_PER_UNIT["mi"],
    "distancem": 0.001,
}
_DISTANCE = [*_KM_PER, "distance", "dist"]


def read_travel_times(
    folder: Path, settings: DataSettings, supply: Supply, unit: str, report: ImportReport
) -> TravelTimes:
    assert settings.travel_times
    grid = read_grid(folder / settings.travel_times, report, encoding=settings.encoding)
    table = table_of(grid, [*USUAL["origin"], *USUAL["destination"], *_MINUTES, *_DISTANCE])
    titles = [table.require(end, USUAL[end]) for end in ENDS]
    time, distance = table.require("minutes", _MINUTES), table.find(_DISTANCE)
    table = without_footer(table, time)[0]
    minutes, km = (
        table.numbers(time, settings.decimal, may_be_blank=True),
        np.full(len(table), np.nan),
    )
    table.refuse(minutes < 0, time, "is negative. Correct it.")
    if distance:
        km = table.numbers(distance, settings.decimal, may_be_blank=True) * _KM_PER.get(
            plain(distance), KM_PER_UNIT[unit]
        )
        table.refuse(km < 0, distance, "is negative. Correct it.")
    else:
        report.notes.append(
            f"{table.name} has no distances, so they come from the streets or the straight line."
        )
    points, ids = Points(supply), pd.concat([table.ids(title) for title in titles])
    ends = points.locate(ids, None, folder, settings, ImportReport())
    if (ends < 0).all():
        raise InputError(
            f"No stop or zone has the ids in {table.name}, such as {listing(ids.unique(), 3)}. Use"
            " the demand's ids."
        )
    if (ends < 0).any():
        report.warnings.append(
            f"{table.name}: no stop or zone has the id {listing(ids[ends < 0].unique())}. Those"
            " rows were set aside."
        )
    origin, destination = ends.reshape(2, -1)
    usable, names = (origin >= 0) & (destination >= 0) & ~np.isnan(minutes), points.ids()
    pairs = pd.DataFrame(
        {
            "origin": names.take(origin),
            "destination": names.take(destination),
            "minutes": minutes,
            "km": km,
        }
    )
    # Several platforms' rows may come to one pair of stations.
    kept = (
        pairs[usable].sort_values("minutes", kind="stable").drop_duplicates(list(ENDS)).sort_index()
    )
    if kept.empty:
        raise InputError(
            f"{table.name} has no time between two known stops or zones. Check its ids and"
            f" '{time}'."
        )
    report.count(table.name, "read", len(table))
    report.count(table.name, "set aside: unknown ids or no time", (~usable).sum())
    report.count(
        table.name, "merged: repeated pairs, keeping the fastest", usable.sum() - len(kept)
    )
    report.count(table.name, "kept", len(kept))
    zones = np.unique([origin[usable], destination[usable]])
    zones = zones[zones >= points.stop_count]
    return TravelTimes(
        kept.reset_index(drop=True),
        with_points(pd.DataFrame({"place_id": names.take(zones)}), *points.lon_lat[zones].T),
    )
