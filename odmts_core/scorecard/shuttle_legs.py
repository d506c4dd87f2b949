"""The shuttle legs that a design gives each trip, timed as the simulation found them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from odmts_core.compiled import Flags, Floats
from odmts_core.model.design import Design
from odmts_core.routing.walks import NO_SHUTTLE, SHUTTLE_SECONDS, TERMINAL, on_foot
from odmts_core.simulation.fleets import EVERYWHERE, ZoneFleet


def shuttle_legs(design: Design, fleets: Sequence[ZoneFleet]) -> pd.DataFrame:
    """A row a trip.

    `first_terminal` and `last_terminal` are ids or "". The legs' `…_shuttle_minutes` include their
    `…_wait`. `shuttle_only_minutes`, with its `only_wait`, `only_walk` and `only_rides`, is of a
    whole path that uses a shuttle and no timetable.
    """
    legs = design.legs
    count = len(design.scenario.city.trips)
    trip = legs["trip"].to_numpy()
    is_shuttle = (legs["mode"] == "shuttle").to_numpy()
    is_walk = (legs["mode"] == "walk").to_numpy()
    zone = legs["zone"].replace("", EVERYWHERE)
    fleet = pd.Index([each.id for each in fleets]).get_indexer(pd.Index(zone))
    wait = is_shuttle * np.array([*(each.wait_minutes for each in fleets), 0.0])[fleet]
    detour = np.array([*(each.detour for each in fleets), 1.0])[fleet]
    planned = legs["ride_minutes"].to_numpy()
    direct_drive = planned / design.scenario.parameters.shuttle_detour
    minutes = np.where(is_shuttle, wait + direct_drive * detour, planned)

    is_first = np.diff(trip, prepend=-1) != 0
    is_last = np.diff(trip, append=-1) != 0
    table = pd.DataFrame(index=pd.RangeIndex(count))
    for end, terminal, rows in (
        ("first", "to_stop", is_shuttle & is_first & ~is_last),
        ("last", "from_stop", is_shuttle & is_last & ~is_first),
    ):
        ids = pd.Series(legs[terminal].array[rows], trip[rows])
        table[f"{end}_terminal"] = ids.reindex(table.index, fill_value="")
        table[f"{end}_shuttle_minutes"] = pd.Series(minutes[rows], trip[rows])
        table[f"{end}_wait"] = pd.Series(wait[rows], trip[rows])

    def total(values: Floats | Flags) -> Floats:
        return np.bincount(trip, values, count).astype(np.float64)

    is_only = (total(is_shuttle) > 0) & (total(~is_shuttle & ~is_walk) == 0)
    return table.assign(
        shuttle_only_minutes=np.where(is_only, total(minutes), np.nan),
        only_wait=total(wait),
        only_walk=total(minutes * is_walk),
        only_rides=total(is_shuttle),
    )


def trip_ends(design: Design, shuttles: pd.DataFrame) -> tuple[Floats, Floats]:
    """The trips' starts and ends as the router takes them."""
    city = design.scenario.city
    terminals = design.scenario.terminals.set_index("stop_id")[["lon", "lat"]]

    def ends(end: str, points: np.ndarray) -> Floats:
        rows = on_foot(city.point_lon_lat[points])
        ids = shuttles[f"{end}_terminal"]
        rows[ids != "", TERMINAL] = terminals.loc[ids[ids != ""]].to_numpy()
        rows[:, SHUTTLE_SECONDS] = (60 * shuttles[f"{end}_shuttle_minutes"]).fillna(NO_SHUTTLE)
        return rows

    return ends("first", city.trip_ends[0]), ends("last", city.trip_ends[1])
