"""Rail lines as drawn: along a feed's shapes, or through their stations."""

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from odmts_core.model.geometry import WGS84, Floats


class Line(NamedTuple):
    line_id: str
    name: str
    stop_ids: Sequence[str]
    pieces: Sequence[Floats]
    """The track from each stop to the next, both included."""


def straight_pieces(where: Floats) -> list[Floats]:
    return [where[row : row + 2] for row in range(len(where) - 1)]


def lines_table(lines: Sequence[Line]) -> gpd.GeoDataFrame:
    table = pd.DataFrame(
        {
            "line_id": pd.array([line.line_id for line in lines], dtype="str"),
            "name": pd.array([line.name for line in lines], dtype="str"),
            "stop_ids": pd.Series([list(line.stop_ids) for line in lines], dtype=object),
            "vertices": pd.Series(
                [
                    np.cumsum([0, *(len(piece) - 1 for piece in line.pieces)]).tolist()
                    for line in lines
                ],
                dtype=object,
            ),
        }
    )
    tracks = [
        np.vstack([line.pieces[0][:1], *(piece[1:] for piece in line.pieces)]) for line in lines
    ]
    return gpd.GeoDataFrame(
        table, geometry=gpd.GeoSeries(map(shapely.LineString, tracks)), crs=WGS84
    )


def ride_paths(lines: gpd.GeoDataFrame, rides: gpd.GeoDataFrame) -> list[shapely.LineString]:
    """Each ride's stretch of a line that serves both its ends; else the line that it has."""
    calls: dict[str, list[tuple[int, int]]] = {}
    for row, (stop_ids, vertices) in enumerate(
        zip(lines["stop_ids"], lines["vertices"], strict=True)
    ):
        for stop_id, vertex in zip(stop_ids, vertices, strict=True):
            calls.setdefault(stop_id, []).append((row, vertex))
    tracks = [shapely.get_coordinates(track) for track in lines.geometry]
    paths = []
    for start, end, straight in zip(
        rides["from_stop"], rides["to_stop"], rides.geometry, strict=True
    ):
        stretches = [
            (abs(last - first), row, first, last)
            for row, first in calls.get(start, ())
            for other, last in calls.get(end, ())
            if row == other
        ]
        if not stretches:
            paths.append(straight)
            continue
        _, row, first, last = min(stretches)
        track = tracks[row][min(first, last) : max(first, last) + 1]
        paths.append(shapely.LineString(track if first < last else track[::-1]))
    return paths
