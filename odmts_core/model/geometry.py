"""Great circles and the shapes that tables carry."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

EARTH_RADIUS_KM = 6371.0088
WGS84 = "EPSG:4326"

Floats = NDArray[np.float64]


def on_unit_sphere(lon_lat: Floats) -> Floats:
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _chords_to_km(chords: Floats) -> Floats:
    # In place, because the matrix of a large city takes hundreds of megabytes.
    chords *= 0.5
    np.arcsin(np.minimum(chords, 1, out=chords), out=chords)
    chords *= 2 * EARTH_RADIUS_KM
    return chords


def km_between(starts: Floats, ends: Floats) -> Floats:
    """The great circle from each (lon, lat) row to the same row of `ends`."""
    return _chords_to_km(np.linalg.norm(on_unit_sphere(starts) - on_unit_sphere(ends), axis=1))


def km_matrix(starts: Floats, ends: Floats) -> Floats:
    """The great circle from each (lon, lat) row to every row of `ends`."""
    return _chords_to_km(cdist(on_unit_sphere(starts), on_unit_sphere(ends)))


def nearest(points: Floats, candidates: Floats) -> tuple[NDArray[np.intp], Floats]:
    """For each point, the row of the nearest candidate and its distance in km."""
    workers = -1 if len(points) > 100_000 else 1
    chords, rows = KDTree(on_unit_sphere(candidates)).query(on_unit_sphere(points), workers=workers)
    return rows, _chords_to_km(chords)


def pairs_within(
    places: Floats, others: Floats, km: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Rows of each that lie within `km`, in order, and how far apart."""
    chord = 2 * np.sin(min(km / EARTH_RADIUS_KM, np.pi) / 2) + 1e-12
    pairs = KDTree(on_unit_sphere(places)).sparse_distance_matrix(
        KDTree(on_unit_sphere(others)), chord, output_type="ndarray"
    )
    pairs = pairs[np.argsort(pairs["i"] * len(others) + pairs["j"])]
    return pairs["i"], pairs["j"], _chords_to_km(pairs["v"].copy())


def lon_lat(points: gpd.GeoDataFrame) -> Floats:
    coordinates: Floats = shapely.get_coordinates(points.geometry.to_numpy())
    return coordinates


def with_points(table: pd.DataFrame, lon: ArrayLike, lat: ArrayLike) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(lon, lat), crs=WGS84)


def with_segments(table: pd.DataFrame, starts: Floats, ends: Floats) -> gpd.GeoDataFrame:
    segments = shapely.linestrings(np.stack([starts, ends], axis=1))
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(segments, index=table.index), crs=WGS84)


def square_cells(points: Floats, metres: float) -> NDArray[np.intp]:
    """Numbers, from 0, the cells of a local grid that hold the (lon, lat) points."""
    degrees = metres / 1000 / EARTH_RADIUS_KM * 180 / np.pi
    size = [degrees / np.cos(np.radians(np.median(points[:, 1]))), degrees]
    column, row = np.floor((points + 180) / size).astype(np.int64).T
    return np.unique(column << 32 | row, return_inverse=True)[1]
