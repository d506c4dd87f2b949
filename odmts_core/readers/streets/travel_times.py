"""A travel model's times and distances, between stops or zones."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from odmts_core.model.city import TravelTimes
from odmts_core.model.errors import InputError, listing
from odmts_core.model.geometry import Floats, km_between, with_points
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand.columns import ENDS, USUAL
from odmts_core.readers.places.points import Points
from odmts_core.readers.places.supply import Supply
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.grids import read_grid
from odmts_core.readers.tables.matrices import matrix_cells
from odmts_core.readers.tables.table import Table, plain, table_of, without_footer

_MINUTES_PER = {
    "minutes": 1,
    "min": 1,
    "mins": 1,
    "s": 1 / 60,
    "sec": 1 / 60,
    "secs": 1 / 60,
    "seconds": 1 / 60,
    "h": 60,
    "hr": 60,
    "hrs": 60,
    "hours": 60,
}
_KM_PER = {
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1.0),
    **dict.fromkeys(["mi", "miles"], KM_PER_UNIT["mi"]),
    **dict.fromkeys(["m", "metres", "meters"], 0.001),
    **dict.fromkeys(["ft", "feet"], 0.0003048),
}
_TIME, _DISTANCE = ["time", "traveltime", "duration", "travel"], ["distance", "dist", "length"]
_NO_VALUE = ["NA", "N/A", "NaN", "nan", "NULL", "inf", "Inf", "-"]
_LIKELY_KM_PER_HOUR = (3, 150)


def _measured(
    table: Table, nouns: list[str], units: Mapping[str, float], default: float, decimal: str | None
) -> Floats | None:
    """The first column named by a noun, a unit or both, in the units' common measure."""
    factors = {
        noun + unit: factor
        for noun in (*nouns, "")
        for unit, factor in units.items()
        if len(noun + unit) > 1
    }
    factors |= dict.fromkeys(nouns, default)
    title = next((title for title in table.titles if plain(title) in factors), None)
    if title is None:
        return None
    known = replace(
        table,
        cells=table.cells.assign(
            **{title: table.text(title).mask(table.text(title).isin(_NO_VALUE), "")}
        ),
    )
    values = known.numbers(title, decimal, may_be_blank=True)
    table.refuse(values < 0, title, "is negative. Correct it.")
    return values * factors[plain(title)]


def read_travel_times(
    folder: Path, settings: DataSettings, supply: Supply, unit: str, report: ImportReport
) -> TravelTimes:
    assert settings.travel_times
    grid = read_grid(folder / settings.travel_times, report, encoding=settings.encoding)
    if (
        table := matrix_cells(grid, settings.model_copy(update={"matrix_origins": None}), report)
    ) is None:
        table = table_of(grid, [*USUAL["origin"], *USUAL["destination"], *_MINUTES_PER, *_TIME])
    else:
        table = replace(
            table, cells=table.cells.assign(minutes=table.text("riders").replace("0", ""))
        )
    titles = [table.require(end, USUAL[end]) for end in ENDS]
    table = without_footer(table, table.titles[-1])[0]
    minutes = _measured(table, _TIME, _MINUTES_PER, 1, settings.decimal)
    km = _measured(table, _DISTANCE, _KM_PER, KM_PER_UNIT[unit], settings.decimal)
    if minutes is None:
        raise InputError(
            f"{table.name} has no column 'minutes'. Its columns are {listing(table.titles)}. Rename"
            " one."
        )
    if km is None:
        km = np.full(len(table), np.nan)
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
            f"{table.name} has no time between two known stops or zones. Check its ids."
        )
    crow = km_between(points.lon_lat[origin], points.lon_lat[destination])
    speeds = (60 * np.where(np.isnan(km), crow, km) / np.maximum(minutes, 1e-9))[
        usable & (crow > 0)
    ]
    if len(speeds) and not _LIKELY_KM_PER_HOUR[0] <= np.median(speeds) <= _LIKELY_KM_PER_HOUR[1]:
        report.warnings.append(
            f"{table.name} implies a speed of {np.median(speeds):,.1f} km/h. Put the units in its"
            " header, as in 'time (s)' and 'distance (m)'."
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
