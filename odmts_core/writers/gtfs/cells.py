"""Areas made of grid cells, for shuttles that have no zones of their own."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from odmts_core.model.city import City
from odmts_core.model.geometry import Floats

_CELL_DEGREES = (0.032, 0.016, 0.008, 0.004, 0.002)
_MOST_UNPLANNED = 0.03
"""The share of riders who may be offered a door-to-door ride that the design does not give them."""


def cells_at(where: Floats, size: float) -> NDArray[np.int64]:
    column, row = np.floor((where + 180) / size).astype(np.int64).T
    cells: NDArray[np.int64] = column << 32 | row
    return cells


def cell_size(city: City, is_direct: NDArray[np.bool_]) -> float:
    """In degrees. `is_direct` tells the trips that ride a shuttle from door to door."""
    riders = city.trips["riders"].to_numpy()
    for size in _CELL_DEGREES:
        pairs = pd.MultiIndex.from_arrays(
            [cells_at(city.point_lon_lat[end], size) for end in city.trip_ends]
        )
        unplanned = riders[pairs.isin(pairs[is_direct]) & ~is_direct].sum()
        if unplanned <= _MOST_UNPLANNED * riders.sum():
            break
    return size


def area_of(cells: ArrayLike, size: float) -> shapely.Geometry:
    distinct = np.unique(np.asarray(cells, np.int64))
    corners = np.array([distinct >> 32, distinct & 0xFFFFFFFF]) * size - 180
    # A little wider, so that cells join up and no stop lies on an edge.
    boxes = shapely.box(*(corners - 1e-5).round(6), *(corners + size + 1e-5).round(6))
    return shapely.union_all(boxes).simplify(0)
