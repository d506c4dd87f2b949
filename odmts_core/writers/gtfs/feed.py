"""The feed as a whole."""

import datetime as dt
import json
from collections import defaultdict
from typing import Any

import pandas as pd

from odmts_core.files import zipped
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.geometry import lon_lat
from odmts_core.model.time_zones import zone_at, zone_named
from odmts_core.readers.gtfs.calendar import WEEKDAYS
from odmts_core.writers.gtfs.buses import add_buses
from odmts_core.writers.gtfs.kept_routes import add_kept_routes
from odmts_core.writers.gtfs.rows import Tables, one_line
from odmts_core.writers.gtfs.shuttles import add_shuttles

_PLACEHOLDER_URL = "https://example.org"


def gtfs_bytes(design: Design, with_shuttles: bool = True) -> bytes:
    """Routers such as R5 refuse a feed with Flex rows."""
    start = design.scenario.city.about.start_seconds
    window = (start, start + 60 * design.scenario.parameters.horizon_minutes)
    tables = defaultdict(list, _feed_facts(design))
    add_kept_routes(tables, design)
    add_buses(tables, design, window)
    zones = add_shuttles(tables, design, window) if with_shuttles else []
    if not tables["trips"]:
        raise InputError(
            f"This design runs no buses{' and no shuttles' * with_shuttles}, so there is no service"
            " to export as GTFS."
        )
    frames = {name: pd.DataFrame(rows, dtype=object) for name, rows in tables.items() if rows}
    if "stop_id" not in frames["stop_times"]:
        frames["stop_times"]["stop_id"] = ""
    frames["stops"] = _stops(design, frames["stop_times"]["stop_id"])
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
    zone = zone_named(about.timezone or "") or zone_at(lon_lat(scenario.city.stops))
    name = one_line(scenario.name) or "Design"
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
    }


def _stops(design: Design, used: "pd.Series[Any]") -> pd.DataFrame:
    """A feed of zones alone still needs the table."""
    known = design.scenario.known_points.rename_axis("stop_id").reset_index()
    served = known[known["stop_id"].isin(used)] if used.any() else design.scenario.terminals
    return pd.DataFrame(
        {
            "stop_id": served["stop_id"],
            "stop_name": served["name"].map(one_line),
            "stop_lat": served["lat"].round(6),
            "stop_lon": served["lon"].round(6),
        }
    )
