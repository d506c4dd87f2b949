"""Bus routes: a trip for each direction, on which riders stay seated through the hubs."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from odmts_core.figures.style import rgb
from odmts_core.model.design import Design
from odmts_core.writers.gtfs.rows import Tables, clock, one_line, route_row, unused_route_id


def add_buses(tables: Tables, design: Design, window: tuple[float, float]) -> None:
    links = {
        (link["from_stop"], link["to_stop"]): link for link in design.bus_links.to_dict("records")
    }
    phases: dict[tuple[str, str], float] = defaultdict(float)
    for route in design.routes.to_dict("records"):
        name, stops = unused_route_id(tables, route["route"]), route["stop_ids"]
        tables["routes"].append(
            route_row(
                name, route["stops"].replace("↔", "-").replace("→", "-"), rgb(route["colour"])
            )
        )
        headway, is_loop, turn = (
            max(1, round(3600 / route["per_hour"])),
            stops != stops[::-1],
            len(stops) // 2,
        )
        for direction, calls in enumerate(
            [stops] if is_loop else [stops[: turn + 1], stops[turn:]]
        ):
            trip, first = f"{name}-{direction + 1}", (calls[0], calls[1])
            ridden = [links[ends] for ends in pairwise(calls)]
            # Routes that set out on one link take turns on it.
            leaves = window[0] + min(phases[first] % headway, (window[1] - window[0]) / 2)
            phases[first] += 3600 / links[first]["per_hour"]
            tables["trips"].append(
                {
                    "route_id": name,
                    "service_id": "design",
                    "trip_id": trip,
                    "trip_headsign": one_line(ridden[turn - 1 if is_loop else -1]["to_name"]),
                    "direction_id": direction,
                    # A loop's bus goes round again.
                    "block_id": name if is_loop else "",
                    "shape_id": trip,
                }
            )
            tables["frequencies"].append(
                {
                    "trip_id": trip,
                    "start_time": clock(leaves),
                    "end_time": clock(window[1]),
                    "headway_secs": headway,
                    "exact_times": 0,
                }
            )
            _add_calls(tables, trip, calls, ridden, leaves)


def _add_calls(
    tables: Tables, trip: str, calls: list[str], links: list[dict[Any, Any]], leaves: float
) -> None:
    times = leaves + np.cumsum([0, *(max(1, 60 * link["minutes"]) for link in links)])
    tables["stop_times"] += [
        {
            "trip_id": trip,
            "stop_sequence": sequence,
            "stop_id": stop,
            "arrival_time": clock(time),
            "departure_time": clock(time),
            "timepoint": 0,
        }
        for sequence, (stop, time) in enumerate(zip(calls, times.tolist(), strict=True), 1)
    ]
    pieces = [shapely.get_coordinates(link["geometry"]).round(6) for link in links]
    track = np.vstack([pieces[0][:1], *(piece[1:] for piece in pieces)])
    tables["shapes"] += [
        {"shape_id": trip, "shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": sequence}
        for sequence, (lon, lat) in enumerate(track.tolist(), 1)
    ]
