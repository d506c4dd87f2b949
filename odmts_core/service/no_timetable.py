"""The timetable of a city that has none, for a plan's lines to be written into."""

from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from odmts_core.model.geometry import WGS84
from odmts_core.model.timetable import Timetable


def _table(text: str = "", rows: str = "", numbers: str = "", flags: str = "") -> pd.DataFrame:
    kinds: list[tuple[str, Any]] = [
        (text, "str"),
        (rows, np.int32),
        (numbers, float),
        (flags, bool),
    ]
    return pd.DataFrame(
        {title: pd.Series(dtype=kind) for titles, kind in kinds for title in titles.split()}
    )


@cache
def empty_timetable() -> Timetable:
    return Timetable(
        stops=_table("stop_id name", numbers="lon lat"),
        routes=_table(
            "route_id short_name long_name color text_color agency_name agency_url", "route_type"
        ),
        trips=_table("route_id name mode trip_id shape_id direction_id headsign feed_route_id"),
        calls=_table("", "trip stop", "arrival departure km", "can_board can_alight"),
        runs=_table("block_id", "trip", "shift"),
        transfers=_table("", "from_stop to_stop", "seconds"),
        seated=_table("", "run then"),
        timed=_table("from_route to_route", "from_stop to_stop from_trip to_trip"),
        shapes=gpd.GeoDataFrame(_table("shape_id"), geometry=[], crs=WGS84),
    )
