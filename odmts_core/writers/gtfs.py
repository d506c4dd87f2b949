"""The design as a GTFS feed: buses by frequency, and shuttles as GTFS-Flex zones."""

import datetime as dt
import json
import zoneinfo
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from odmts_core.analysis.riders import shuttle_rides
from odmts_core.figures.style import FREQUENCY_RAMP, SHUTTLE, css
from odmts_core.files import zipped
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.readers.gtfs.calendar import WEEKDAYS

Tables = dict[str, list[dict[str, Any]]]
_ZONE_MARGIN_DEGREES = 0.003
_PLACEHOLDER_URL = "https://example.org"


def _clock(seconds: float) -> str:
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def _one_line(text: str) -> str:
    return " ".join(text.split())


def gtfs_bytes(design: Design) -> bytes:
    hours, minutes = design.scenario.city.about.start.split(":")[:2]
    start = 3600 * int(hours) + 60 * int(minutes)
    window = (start, start + 60 * design.scenario.parameters.horizon_minutes)
    tables = defaultdict(list, _feed_facts(design))
    _add_buses(tables, design, window)
    zones = _add_shuttles(tables, design, window)
    if not tables["trips"]:
        raise InputError(
            "This design runs no buses and no shuttles, so there is no service to export as GTFS."
        )
    frames = {name: pd.DataFrame(rows, dtype=object) for name, rows in tables.items() if rows}
    frames.setdefault(
        "stops", pd.DataFrame(columns=["stop_id", "stop_name", "stop_lat", "stop_lon"])
    )
    if "stop_id" not in frames["stop_times"]:
        frames["stop_times"]["stop_id"] = ""
    files = {
        f"{name}.txt": frame.to_csv(index=False, lineterminator="\n").encode()
        for name, frame in frames.items()
    }
    if zones:
        files["locations.geojson"] = json.dumps(
            {"type": "FeatureCollection", "features": zones}
        ).encode()
    return zipped(files)


def _feed_facts(design: Design) -> Tables:
    scenario, about, today = design.scenario, design.scenario.city.about, dt.date.today()
    day = dt.date.fromisoformat(about.date) if about.date else None
    first, last = (
        f"{each:%Y%m%d}"
        for each in (min(day or today, today), max(day or today, today) + dt.timedelta(365))
    )
    runs = {day.weekday()} if day and day.weekday() > 4 else set(range(5))
    # The Etc zones count westwards.
    by_longitude = f"Etc/GMT{-round(float(np.median(scenario.city.point_lon_lat[:, 0])) / 15):+d}"
    zone = about.timezone if about.timezone in zoneinfo.available_timezones() else by_longitude
    name, terminals = _one_line(scenario.name) or "Design", scenario.terminals
    served = terminals[
        terminals["is_hub"] | terminals["stop_id"].isin(design.bus_links["from_stop"])
    ]
    return {
        "agency": [
            {
                "agency_id": "odmts",
                "agency_name": name,
                "agency_url": _PLACEHOLDER_URL,
                "agency_timezone": zone,
            }
        ],
        "feed_info": [
            {
                "feed_publisher_name": name,
                "feed_publisher_url": _PLACEHOLDER_URL,
                "feed_lang": "en",
                "feed_start_date": first,
                "feed_end_date": last,
                "feed_version": f"{today:%Y%m%d}",
            }
        ],
        "calendar": [
            {
                "service_id": "design",
                **{title: int(at in runs) for at, title in enumerate(WEEKDAYS)},
                "start_date": first,
                "end_date": last,
            }
        ],
        "stops": [
            {
                "stop_id": stop["stop_id"],
                "stop_name": _one_line(stop["name"]),
                "stop_lat": round(stop["lat"], 6),
                "stop_lon": round(stop["lon"], 6),
            }
            for stop in (served if len(served) else terminals).to_dict("records")
        ],
    }


def _route(route_id: str, name: str, colour: tuple[int, ...]) -> dict[str, Any]:
    return {
        "route_id": route_id,
        "agency_id": "odmts",
        "route_short_name": route_id,
        "route_long_name": _one_line(name),
        "route_type": 3,
        "route_color": css(colour)[1:].upper(),
        "route_text_color": "FFFFFF",
    }


def _add_buses(tables: Tables, design: Design, window: tuple[float, float]) -> None:
    """Each link of a route is a trip of its own, as each is a leg of its own in the model."""
    links = {
        (link["from_stop"], link["to_stop"]): link for link in design.bus_links.to_dict("records")
    }
    phases: dict[tuple[str, str], float] = defaultdict(float)
    for route in design.routes.to_dict("records"):
        tables["routes"].append(
            _route(
                route["route"],
                route["stops"].replace("↔", "-").replace("→", "-"),
                FREQUENCY_RAMP[-1],
            )
        )
        headway = max(1, round(3600 / route["per_hour"]))
        for number, ends in enumerate(pairwise(route["stop_ids"]), 1):
            link, trip = links[ends], f"{route['route']}-{number}"
            # Routes that share a link take turns on it.
            leaves = window[0] + min(phases[ends] % headway, (window[1] - window[0]) / 2)
            phases[ends] += 3600 / link["per_hour"]
            tables["trips"].append(
                {
                    "route_id": route["route"],
                    "service_id": "design",
                    "trip_id": trip,
                    "trip_headsign": _one_line(link["to_name"]),
                    "shape_id": trip,
                }
            )
            tables["frequencies"].append(
                {
                    "trip_id": trip,
                    "start_time": _clock(leaves),
                    "end_time": _clock(window[1]),
                    "headway_secs": headway,
                    "exact_times": 0,
                }
            )
            for sequence, (stop, time) in enumerate(
                zip(ends, (leaves, leaves + max(1, 60 * link["minutes"])), strict=True), 1
            ):
                tables["stop_times"].append(
                    {
                        "trip_id": trip,
                        "stop_sequence": sequence,
                        "stop_id": stop,
                        "arrival_time": _clock(time),
                        "departure_time": _clock(time),
                        "timepoint": 0,
                    }
                )
            for sequence, (lon, lat) in enumerate(
                shapely.get_coordinates(link["geometry"]).round(6).tolist(), 1
            ):
                tables["shapes"].append(
                    {
                        "shape_id": trip,
                        "shape_pt_lat": lat,
                        "shape_pt_lon": lon,
                        "shape_pt_sequence": sequence,
                    }
                )


def _add_shuttles(
    tables: Tables, design: Design, window: tuple[float, float]
) -> list[dict[str, Any]]:
    """A zone around each terminal's shuttle rides, and one around those from door to door."""
    zones: list[dict[str, Any]] = []
    rides = shuttle_rides(design)[["from_stop", "to_stop", "terminal"]].drop_duplicates()
    for terminal, served in design.shuttle_links.merge(rides).groupby("terminal"):
        zone = f"shuttle-zone-{len(zones) + 1}"
        while zone in design.scenario.terminal_names:
            zone += "z"
        name = f"Shuttle: {design.scenario.terminal_names.get(terminal, 'door to door')}"
        hull = shapely.multipoints(shapely.get_coordinates(served.geometry.to_numpy())).convex_hull
        area = shapely.orient_polygons(
            shapely.set_precision(hull.buffer(_ZONE_MARGIN_DEGREES, quad_segs=2), 1e-6)
        )
        zones.append(
            {
                "type": "Feature",
                "id": zone,
                "properties": {"stop_name": _one_line(name)},
                "geometry": json.loads(shapely.to_geojson(area)),
            }
        )
        route = f"S{len(zones)}"
        tables["routes"].append(_route(route, name, SHUTTLE) | {"route_text_color": "000000"})
        tables["trips"].append({"route_id": route, "service_id": "design", "trip_id": route})
        # Travel within a zone takes two records: one to be picked up, and one to be set down.
        for sequence, (pickup, drop_off) in enumerate(((2, 1), (1, 2)), 1):
            tables["stop_times"].append(
                {
                    "trip_id": route,
                    "stop_sequence": sequence,
                    "location_id": zone,
                    "pickup_type": pickup,
                    "drop_off_type": drop_off,
                    "start_pickup_drop_off_window": _clock(window[0]),
                    "end_pickup_drop_off_window": _clock(window[1]),
                    "pickup_booking_rule_id": "on-demand",
                    "drop_off_booking_rule_id": "on-demand",
                }
            )
    if zones:
        tables["booking_rules"].append(
            {
                "booking_rule_id": "on-demand",
                "booking_type": 0,
                "message": "Book the shuttle when you are ready to leave.",
            }
        )
    return zones
