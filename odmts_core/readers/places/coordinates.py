"""Longitudes and latitudes, and the usual ways in which they are wrong."""

import numpy as np
from numpy.typing import NDArray

from odmts_core.model.errors import InputError
from odmts_core.model.geometry import Floats, nearest
from odmts_core.readers.tables.flaws import Flaws, Rows
from odmts_core.readers.tables.table import NUMBER, Table, words

LATITUDE = [
    "stoplat",
    "lat",
    "latitude",
    "stoplatitude",
    "blklatdd",
    "intptlat",
    "y",
    "ycoord",
    "pointy",
]
LONGITUDE = [
    "stoplon",
    "lon",
    "lng",
    "long",
    "longitude",
    "stoplongitude",
    "blklondd",
    "intptlong",
    "intptlon",
    "x",
    "xcoord",
    "pointx",
]
_AXIS_WORDS = {
    "lon": {"lon", "lng", "long", "longitude", "x", "easting", "xcoord", "xkoord", "intptlon"},
    "lat": {"lat", "latitude", "y", "northing", "ycoord", "ykoord", "intptlat"},
}
FAR_KM = 50.0


def axis_of(title: str) -> str | None:
    """'lon' or 'lat', where a word of the title says so."""
    said = set(words(title))
    axes = [axis for axis, names in _AXIS_WORDS.items() if said & names]
    return axes[0] if len(axes) == 1 else None


def coordinate_titles(table: Table) -> tuple[str | None, str | None]:
    """Longitude and latitude: by their usual names, or else the only such column of numbers."""

    def find(axis: str, usual: list[str]) -> str | None:
        likely = [
            title
            for title in table.titles
            if axis_of(title) == axis and table.share_like(title, NUMBER) > 0.5
        ]
        return table.find(usual) or (likely[0] if len(likely) == 1 else None)

    return find("lon", LONGITUDE), find("lat", LATITUDE)


def read_lon_lat(
    table: Table, lon: str, lat: str, crs: str | None, flaws: Flaws, is_needed: Rows | bool = True
) -> Floats:
    """NaN for a row that has none. That is a flaw where it `is_needed`."""
    where = np.column_stack([table.readable_numbers(title, is_small=True) for title in (lon, lat)])
    is_placed = ~np.isnan(where[:, 0] + where[:, 1])
    if crs and (np.abs(where[is_placed]) > 360).any(axis=1).sum() > is_placed.sum() / 2:
        where = _unprojected(where, crs)
    projected = (
        "is not in degrees. Convert projected coordinates to WGS 84, or name their system in 'crs'."
    )
    for title, axis in zip((lon, lat), where.T, strict=True):
        flaws.note_unread(np.isnan(axis) & is_needed, title, "is not a number. Correct it.")
        flaws.note(np.abs(axis) > 180, title, projected)
    swapped = f"is no latitude. '{lat}' and '{lon}' look swapped: swap them back."
    flaws.note(np.abs(where[:, 1]) > 90, lat, swapped)
    where[~((np.abs(where[:, 0]) <= 180) & (np.abs(where[:, 1]) <= 90))] = np.nan
    return where


def is_at_zero(where: Floats) -> NDArray[np.bool_]:
    return (np.abs(where[:, 0]) < 1e-6) & (np.abs(where[:, 1]) < 1e-6)


def _unprojected(where: Floats, crs: str) -> Floats:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return np.column_stack(
            Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*where.T)
        )
    except ProjError:
        raise InputError(
            f"'crs' is '{crs}', which is no known coordinate system. Give a code such as"
            ' "EPSG:2240".'
        ) from None


def require_near_stops(name: str, where: Floats, stops: Floats) -> Floats:
    """Each point's km to the nearest stop. Refuses a file with no point near any."""
    km = nearest(where, stops)[1] if len(where) else np.empty(0)
    if (
        len(km)
        and np.median(km) > FAR_KM
        and np.median(nearest(where[:, ::-1], stops)[1]) <= FAR_KM
    ):
        raise InputError(
            f"{name} lies far from the stops, but would fit them with latitude and longitude"
            " swapped. Swap them in one of the two files."
        )
    if len(km) and km.min() > FAR_KM:
        raise InputError(
            f"{name} is at least {km.min():,.0f} km from every stop. Check that both are of the"
            " same city, and that no minus sign is missing."
        )
    return km
