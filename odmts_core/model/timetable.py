"""A day's service: every bus, train and ferry, with enough to be written back as a feed."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

LONGEST_TRIP_MINUTES = 120
"""A trip that takes longer is not served today."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Timetable:
    """The service day of the scenario's date, and those runs of the days around it that are under
    way in the period or the two hours after it. In a column of text, "" stands for nothing.
    """

    stops: pd.DataFrame
    """Platforms as the feeds have them: `stop_id`, `name`, `lon` and `lat`."""
    routes: pd.DataFrame
    """`route_id`, `short_name`, `long_name`, `route_type`, `color`, `text_color`, `agency_name`
    and `agency_url`."""
    trips: pd.DataFrame
    """`route_id`, the route's `name`, its `mode` (bus, rail or other), a unique `trip_id`,
    `shape_id`, `direction_id` and `headsign`. `feed_route_id` differs from `route_id` where the
    feed splits a line over several ids."""
    calls: pd.DataFrame
    """In order: `trip` and `stop`, as rows; `arrival` and `departure`, in seconds from the day's
    midnight; `can_board`, `can_alight`, and `km` from the trip's call before."""
    runs: pd.DataFrame
    """`trip`, the `shift` in seconds from its calls' times to this run's, and `block_id`, which
    the runs of one vehicle on one service day share."""
    transfers: pd.DataFrame
    """The feeds' rules: `from_stop`, `to_stop`, and `seconds`, which is infinite for a forbidden
    change and NaN for one that takes as long as its walk."""
    seated: pd.DataFrame
    """`run` and `then`, as rows of `runs`: a rider may stay on board from the one to the other,
    which never leaves before the first has arrived."""
    timed: pd.DataFrame
    """Changes at which the next vehicle waits: `from_stop` and `to_stop`, perhaps only for
    `from_route` and `to_route` (ids), or `from_trip` and `to_trip` (rows, or -1 for any)."""
    shapes: gpd.GeoDataFrame
    """`shape_id` and a line."""
    is_whole_day: bool = True
    """False for a city stored in format 2, which has only the period and the two hours after it,
    no blocks or shapes, and times that may not be whole seconds."""
