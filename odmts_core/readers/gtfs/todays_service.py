"""The feeds' runs as one timetable."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model import timetable as model
from odmts_core.readers.gtfs.feed import Feed, rows_of
from odmts_core.readers.gtfs.timetable import Timetable
from odmts_core.readers.gtfs.transfers import through_rides


def todays_timetable(
    timetables: dict[Feed, Timetable],
    rail_routes: dict[Feed, set[str]],
    stops: pd.DataFrame,
    first_row: dict[Feed, int],
    rules: pd.DataFrame,
) -> model.Timetable | None:
    """None if nothing runs. `stops` and `rules` are those of all feeds."""
    trips, calls, runs = list[pd.DataFrame](), [], []
    for feed, whole in timetables.items():
        routes = feed.routes.set_index("route_id")
        for part, originals in _with_through_trips(feed, whole, rail_routes[feed]):
            numbers, route_ids = part.calls["trip"].unique(), feed.trips["route_id"].iloc[originals]
            first, route = sum(map(len, trips)), routes.loc[route_ids]
            mode = np.where(
                route_ids.isin(rail_routes[feed]), "rail", np.where(route["is_bus"], "bus", "other")
            )
            trips.append(
                pd.DataFrame(
                    {
                        "route_id": (feed.prefix + route_ids).array,
                        "name": route["name"].array,
                        "mode": mode,
                    },
                    dtype="str",
                ).assign(is_through=part is not whole)
            )
            calls.append(
                part.calls.drop(columns="km").assign(
                    trip=first + np.searchsorted(numbers, part.calls["trip"]),
                    stop=first_row[feed] + part.calls["stop"],
                )
            )
            runs.append(part.runs.assign(trip=first + np.searchsorted(numbers, part.runs["trip"])))
    if not runs:
        return None
    every = pd.concat(calls, ignore_index=True)
    used, every["stop"] = np.unique(every["stop"], return_inverse=True)
    return model.Timetable(
        stops.iloc[used][["stop_id", "stop_name", "lon", "lat"]]
        .rename(columns={"stop_name": "name"})
        .reset_index(drop=True),
        pd.concat(trips, ignore_index=True),
        every.astype({"trip": np.int32, "stop": np.int32}),
        pd.concat(runs, ignore_index=True).astype({"trip": np.int32, "shift": float}),
        _between_platforms(rules, stops, used),
    )


def _with_through_trips(
    feed: Feed, whole: Timetable, rail_routes: set[str]
) -> Iterator[tuple[Timetable, NDArray[np.intp]]]:
    """With the row in the feed's trips that each of a part's trips begins as."""
    if len(whole.runs):
        yield whole, whole.calls["trip"].unique()
        through = through_rides(feed, whole, rail_routes)
        if len(through.runs):
            origins = through.calls.groupby("trip")["begins_as"].first().to_numpy(np.intp)
            yield Timetable(through.calls.drop(columns="begins_as"), through.runs), origins


def _between_platforms(
    rules: pd.DataFrame, stops: pd.DataFrame, used: NDArray[np.intp]
) -> pd.DataFrame:
    """A station's rule holds for its platforms, unless they have one of their own.

    Within a station, a change is possible however far it is.
    """
    parent = rows_of(stops["parent"], stops["stop_id"])[used]
    own = pd.DataFrame({"named": used, "stop": np.arange(len(used)), "rank": 0})
    platforms = pd.concat([own, own.assign(named=parent, rank=1)[parent >= 0]])
    stations = np.unique(parent[parent >= 0])
    within = pd.DataFrame({"from": stations, "to": stations, "seconds": np.nan, "rank": 3})
    table = pd.concat([rules[["from", "to", "seconds"]].assign(rank=0), within])
    for end in ("from", "to"):
        table = table.merge(platforms.set_axis([end, f"{end}_stop", f"{end}_rank"], axis=1))
    table = table.iloc[
        np.argsort(table["rank"] + table["from_rank"] + table["to_rank"], kind="stable")
    ]
    table = table.drop_duplicates(["from_stop", "to_stop"])[["from_stop", "to_stop", "seconds"]]
    return table.astype({"from_stop": np.int32, "to_stop": np.int32, "seconds": float}).reset_index(
        drop=True
    )
