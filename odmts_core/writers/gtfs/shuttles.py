"""Shuttles as GTFS-Flex trips, which offer the design's rides and few others.

A zone is a set of grid cells. Each terminal has a trip to it from one zone, and a trip from it to
another. Each cell in which door-to-door rides start has a trip to the cells in which they end.
"""

import json
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from odmts_core.analysis.riders import shuttle_rides
from odmts_core.figures.style import SHUTTLE
from odmts_core.model.design import Design
from odmts_core.model.geometry import Floats
from odmts_core.writers.gtfs.rows import Tables, clock, one_line, route_row, unused_route_id

_CELL_DEGREES = (0.032, 0.016, 0.008, 0.004, 0.002)
_MOST_UNPLANNED = 0.03
"""The share of riders who may be offered a door-to-door ride that the design does not give them."""
_SAFE_FACTOR, _SAFE_WAITS = 1.25, 2
"""Estimates of how far a slow ride, and a long wait, exceed the design's means."""


def _cells(where: Floats, size: float) -> NDArray[np.int64]:
    column, row = np.floor((where + 180) / size).astype(np.int64).T
    cells: NDArray[np.int64] = column << 32 | row
    return cells


def _cell_size(design: Design, is_direct: NDArray[np.bool_]) -> float:
    city = design.scenario.city
    riders = city.trips["riders"].to_numpy()
    for size in _CELL_DEGREES:
        pairs = pd.MultiIndex.from_arrays(
            [_cells(city.point_lon_lat[end], size) for end in city.trip_ends]
        )
        if (
            riders[pairs.isin(pairs[is_direct]) & ~is_direct].sum()
            <= _MOST_UNPLANNED * riders.sum()
        ):
            break
    return size


class _Flex:
    def __init__(
        self, tables: Tables, design: Design, window: tuple[float, float], size: float
    ) -> None:
        self._tables, self._scenario, self._window, self._size = (
            tables,
            design.scenario,
            window,
            size,
        )
        self._numbers = count(1)
        self.zones: list[dict[str, Any]] = []

    def route(self, name: str) -> str:
        id_ = unused_route_id(self._tables, f"S{next(self._numbers)}")
        self._tables["routes"].append(
            route_row(id_, name, SHUTTLE) | {"route_text_color": "000000"}
        )
        return id_

    def zone(self, name: str, cells: Any) -> dict[str, str]:
        id_, cells = f"shuttle-zone-{len(self.zones) + 1}", np.unique(cells)
        while id_ in self._scenario.known_points.index:
            id_ += "z"
        corners = np.array([cells >> 32, cells & 0xFFFFFFFF]) * self._size - 180
        # A little wider, so that cells join up and no stop lies on an edge.
        boxes = shapely.box(*(corners - 1e-5).round(6), *(corners + self._size + 1e-5).round(6))
        area = shapely.orient_polygons(shapely.union_all(boxes).simplify(0))
        self.zones.append(
            {
                "type": "Feature",
                "id": id_,
                "properties": {"stop_name": one_line(name)},
                "geometry": json.loads(shapely.to_geojson(area)),
            }
        )
        return {"location_id": id_}

    def trip(self, route: str, start: dict[str, str], end: dict[str, str]) -> None:
        id_, parameters = f"{route}-{len(self.zones)}", self._scenario.parameters
        self._tables["trips"].append(
            {
                "route_id": route,
                "service_id": "design",
                "trip_id": id_,
                "safe_duration_factor": round(_SAFE_FACTOR * parameters.street_slowdown, 3),
                "safe_duration_offset": round(_SAFE_WAITS * 60 * parameters.shuttle_wait_minutes),
            }
        )
        for sequence, (place, pickup, drop_off) in enumerate(((start, 2, 1), (end, 1, 2)), 1):
            self._tables["stop_times"].append(
                {
                    "trip_id": id_,
                    "stop_sequence": sequence,
                    **place,
                    "pickup_type": pickup,
                    "drop_off_type": drop_off,
                    "start_pickup_drop_off_window": clock(self._window[0]),
                    # Whoever sets out in the period gets to the end of the journey.
                    "end_pickup_drop_off_window": clock(
                        self._window[1] + 7200 * ("stop_id" in start) + 3600 * (sequence - 1)
                    ),
                    "pickup_booking_rule_id": "on-demand",
                    "drop_off_booking_rule_id": "on-demand",
                }
            )


def add_shuttles(
    tables: Tables, design: Design, window: tuple[float, float]
) -> list[dict[str, Any]]:
    """Gives the zones."""
    rides, city = shuttle_rides(design), design.scenario.city
    if rides.empty:
        return []
    size = _cell_size(
        design, np.isin(np.arange(len(city.trips)), rides["trip"][rides["terminal"] == ""])
    )
    start, end = (
        _cells(city.point_lon_lat[points[rides["trip"]]], size) for points in city.trip_ends
    )
    flex = _Flex(tables, design, window, size)
    for terminal, served in rides.assign(start=start, end=end).groupby("terminal"):
        name = design.scenario.terminal_names.get(str(terminal), "door to door")
        route, stop = flex.route(f"Shuttle: {name}"), {"stop_id": str(terminal)}
        if terminal:
            is_feeding = served["to_stop"] == terminal
            if is_feeding.any():
                flex.trip(route, flex.zone(f"To {name}", served["start"][is_feeding]), stop)
            if not is_feeding.all():
                flex.trip(route, stop, flex.zone(f"From {name}", served["end"][~is_feeding]))
        else:
            for cell, onward in served.groupby("start"):
                flex.trip(
                    route,
                    flex.zone("Door to door: start", [cell]),
                    flex.zone("Door to door: end", onward["end"]),
                )
    tables["booking_rules"].append(
        {
            "booking_rule_id": "on-demand",
            "booking_type": 0,
            "message": "Book the shuttle when you are ready to leave.",
        }
    )
    return flex.zones
