"""transfers.txt: changes between stops, timed transfers, and staying seated."""

import numpy as np
import pandas as pd

from odmts_core.model.seats import run_ends, seated_by_blocks
from odmts_core.model.timetable import Timetable
from odmts_core.readers.gtfs.transfers import MUST_ALIGHT, STAY_SEATED

_POSSIBLE = 0
_TIMED = 1
_TAKES_TIME = 2
_FORBIDDEN = 3
_ENDS = ["from_stop", "to_stop"]
_LIMITS = ["from_route_id", "to_route_id", "from_trip_id", "to_trip_id"]


def transfers_table(timetable: Timetable) -> pd.DataFrame:
    """For named runs. It has only the rules between stops that are called at."""
    timed = _timed(timetable)
    is_general = (timed[_LIMITS] == "").all(axis=1)
    rules = pd.concat(
        [
            _between_stops(timetable, timed[is_general]),
            timed[~is_general].assign(transfer_type=_TIMED),
            _seats(timetable),
        ],
        ignore_index=True,
    )
    rules = rules[rules[_ENDS].isin(timetable.calls["stop"].unique()).all(axis=1)]
    ids = timetable.stops["stop_id"].array
    ends = {f"{end}_id": ids.take(rules[end].to_numpy(np.intp)) for end in _ENDS}
    return rules.assign(**ends)[[*ends, *_LIMITS, "transfer_type", "min_transfer_time"]]


def _between_stops(timetable: Timetable, timed: pd.DataFrame) -> pd.DataFrame:
    """GTFS allows one rule for a pair of stops, so a timed one also states the change's time."""
    rules = timetable.transfers.merge(timed[_ENDS], how="outer", on=_ENDS, indicator="found")
    seconds = rules["seconds"]
    kind = np.select(
        [seconds == np.inf, rules["found"] != "left_only", seconds.notna()],
        [_FORBIDDEN, _TIMED, _TAKES_TIME],
        _POSSIBLE,
    )
    stated = seconds.where(seconds != np.inf).round().astype("Int64")
    says_something = (kind != _POSSIBLE) | (rules["from_stop"] != rules["to_stop"])
    table: pd.DataFrame = rules[_ENDS].assign(transfer_type=kind, min_transfer_time=stated)
    return table[np.asarray(says_something, bool)]


def _timed(timetable: Timetable) -> pd.DataFrame:
    """A rule for a trip holds for each of its runs, and one for a line for each of its ids."""
    rules = timetable.timed.rename_axis("rule").reset_index()
    table = rules[["rule", *_ENDS]]
    for end in ("from", "to"):
        own = rules[["rule", f"{end}_stop", f"{end}_route", f"{end}_trip"]]
        vehicles = _vehicles(timetable, own.set_axis(["rule", "stop", "line", "trip"], axis=1))
        table = table.merge(
            vehicles.set_axis(["rule", f"{end}_route_id", f"{end}_trip_id"], axis=1)
        )
    return table[[*_ENDS, *_LIMITS]].drop_duplicates()


def _vehicles(timetable: Timetable, rules: pd.DataFrame) -> pd.DataFrame:
    """`rule`, `route_id` and `trip_id`, for what still runs at one end of the rules."""
    runs = timetable.runs[["trip", "trip_id"]].join(
        timetable.trips[["route_id", "feed_route_id"]], on="trip"
    )
    for_trips = rules.merge(timetable.calls[["trip", "stop"]]).merge(runs, on="trip")
    for_trips = for_trips[(for_trips["line"] == "") | (for_trips["line"] == for_trips["route_id"])]
    others = rules[rules["trip"] < 0]
    lines = runs[["route_id", "feed_route_id"]].drop_duplicates()
    for_lines = others.merge(lines.set_axis(["line", "route_id"], axis=1), on="line")
    found = [
        for_trips.assign(route_id=""),
        for_lines.assign(trip_id=""),
        others[others["line"] == ""].assign(route_id="", trip_id=""),
    ]
    return pd.concat([each[["rule", "route_id", "trip_id"]] for each in found])


def _seats(timetable: Timetable) -> pd.DataFrame:
    """Only where the blocks alone would tell a router otherwise."""
    pairs = timetable.seated.merge(seated_by_blocks(timetable), how="outer", indicator="found")
    pairs = pairs[pairs["found"] != "both"]
    run, then = pairs[["run", "then"]].to_numpy(np.intp).T
    ends = run_ends(timetable.calls, timetable.runs)
    ids = timetable.runs["trip_id"].array
    return pd.DataFrame(
        {
            "from_stop": ends["last_stop"].to_numpy()[run],
            "to_stop": ends["first_stop"].to_numpy()[then],
            "from_trip_id": ids.take(run),
            "to_trip_id": ids.take(then),
            "transfer_type": np.where(pairs["found"] == "left_only", STAY_SEATED, MUST_ALIGHT),
        }
    )
