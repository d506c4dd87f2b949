"""A typical journey on a timetable, step by step."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from odmts_core.compiled import Floats
from odmts_core.model.geometry import km_between
from odmts_core.model.timetable import Timetable
from odmts_core.routing import scan
from odmts_core.routing.router import router_for
from odmts_core.routing.walks import Rules, on_foot

_COLUMNS = [
    "mode",
    "route",
    "from_name",
    "to_name",
    "leaves",
    "wait_minutes",
    "ride_minutes",
    "path",
]


def steps_of(timetable: Timetable, rules: Rules, start: Floats, end: Floats) -> pd.DataFrame:
    """For a rider who leaves at the minute whose journey is the median."""
    router = router_for(timetable, rules)
    hops = router.hops
    (journey,) = router.journeys(on_foot(start[None]), on_foot(end[None]), np.array([np.inf]))
    steps: list[tuple[Any, ...]] = []
    names, now = timetable.stops["name"], 60 * journey[scan.LEAVES]
    here, name = start, "the start"

    def clock(seconds: float) -> str:
        minutes = int(rules.start + seconds) // 60
        return f"{minutes // 60 % 24:02}:{minutes % 60:02}"

    def walk_to(there: Floats, to_name: str, at_most: float = np.inf) -> float:
        seconds = min(at_most, km_between(here[None], there[None])[0] * rules.seconds_per_km)
        if seconds >= 1:
            steps.append(
                (
                    "walk",
                    "",
                    name,
                    to_name,
                    clock(now),
                    0.0,
                    seconds / 60,
                    shapely.LineString([here, there]),
                )
            )
        return float(now + seconds)

    if not np.isnan(journey[scan.MINUTES]):
        rides = journey[scan.FIRST_HOP :].reshape(-1, 2)[: int(journey[scan.RIDES])].astype(int)
        before = -1
        for first, last in rides:
            stops, hop, leaves = (
                [hops.from_stop[first], hops.to_stop[first]],
                first,
                hops.departure[first],
            )
            while hop != last:
                hop = hops.onward[hop]
                stops.append(hops.to_stop[hop])
            now = walk_to(router.stops[stops[0]], names[stops[0]], leaves - now)
            trip = timetable.trips.iloc[timetable.runs["trip"].iat[hops.run[first]]]
            minutes = (leaves - now) / 60, (hops.arrival[last] - leaves) / 60
            joins = slice(hops.joins.first[before], hops.joins.first[before + 1])
            if first in hops.joins.hop[joins][hops.joins.boardings[joins] == 0]:
                # The rider sits through the layover.
                minutes = 0.0, sum(minutes)
            before = last
            steps.append(
                (
                    trip["mode"],
                    trip["name"],
                    names[stops[0]],
                    names[stops[-1]],
                    clock(leaves),
                    *minutes,
                    shapely.LineString(router.stops[stops]),
                )
            )
            here, name, now = router.stops[stops[-1]], names[stops[-1]], hops.arrival[last]
        walk_to(end, "the end")
    return pd.DataFrame(steps, columns=_COLUMNS)
