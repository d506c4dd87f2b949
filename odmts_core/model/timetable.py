"""Today's service: every bus, train and ferry, in the period and the two hours after it."""

from dataclasses import dataclass

import pandas as pd

LONGEST_TRIP_MINUTES = 120
"""A trip that takes longer is not served today."""


@dataclass(frozen=True, eq=False)
class Timetable:
    stops: pd.DataFrame
    """Platforms as the feeds have them: `stop_id`, `name`, `lon` and `lat`."""
    trips: pd.DataFrame
    """`route_id`, the route's `name`, its `mode` (bus, rail or other), and `is_through` for a
    copy that stands for staying on board from one trip to the next."""
    calls: pd.DataFrame
    """In order: `trip` and `stop`, as rows; `arrival` and `departure`, in seconds from the day's
    midnight; `can_board` and `can_alight`."""
    runs: pd.DataFrame
    """`trip`, and the `shift` in seconds from its calls' times to this run's."""
    transfers: pd.DataFrame
    """The feeds' rules: `from_stop`, `to_stop`, and `seconds`, which is infinite for a forbidden
    change and NaN for one that takes as long as its walk."""
