"""Longitudes and latitudes, and the usual ways in which they are wrong."""

import numpy as np
from numpy.typing import NDArray

from odmts_core.model.errors import InputError
from odmts_core.model.geometry import Floats, nearest
from odmts_core.readers.tables.table import Table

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
FAR_KM = 50.0


def read_lon_lat(table: Table, lon: str, lat: str, crs: str | None = None) -> Floats:
    where = np.column_stack([table.numbers(title, is_small=True) for title in (lon, lat)])
    if crs and (np.abs(where) > 360).any():
        where = _unprojected(where, crs)
    projected = (
        "is not in degrees. Convert projected coordinates to WGS 84, or name their system in 'crs'."
    )
    table.refuse(np.abs(where[:, 0]) > 180, lon, projected)
    table.refuse(np.abs(where[:, 1]) > 180, lat, projected)
    table.refuse(
        np.abs(where[:, 1]) > 90,
        lat,
        f"is no latitude. '{lat}' and '{lon}' look swapped: swap them back.",
    )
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
