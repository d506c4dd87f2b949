"""When buses and trains leave for each ride that the design's riders take."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from odmts_core.model.design import ENDS, Design
from odmts_core.simulation.engine import Services

KEYS = ["mode", "route_id", *ENDS]


class Schedule(NamedTuple):
    table: pd.DataFrame
    """A row a service: `KEYS`, `per_hour` and `ride_minutes`. Every bus link is one."""
    calls: pd.DataFrame
    """Of the timetable's kept and rail runs: `run`, `mode`, `route_id`, `stop_id`, `lon`, `lat`,
    `arrival` and `departure`. A row stands for the stretch to the next call too."""
    departures: pd.DataFrame
    """In order: `service`, `leaves`, `arrives`, `run`, and the rows of calls `on` and `off`."""


def _calls(design: Design) -> pd.DataFrame:
    city, timetable = design.scenario.city, design.scenario.city.timetable
    if not timetable:
        return pd.DataFrame(
            columns=[
                "run",
                *KEYS[:2],
                "stop_id",
                "lon",
                "lat",
                "arrival",
                "departure",
                "can_board",
                "can_alight",
            ]
        )
    trips = timetable.trips
    is_kept = trips["route_id"].isin(design.kept_routes["route_id"]) & ~trips["is_through"]
    by_rail = (trips["mode"] == "rail") & (design.scenario.parameters.trains_per_hour is None)
    runs = (
        timetable.runs.rename_axis("run")
        .reset_index()
        .join(trips[is_kept | by_rail], on="trip", how="inner")
    )
    calls = runs.merge(timetable.calls.rename_axis("order").reset_index(), on="trip")
    calls = calls.join(timetable.stops.drop(columns="name"), on="stop").sort_values(
        ["run", "order"], ignore_index=True
    )
    is_rail, offset = calls["mode"] == "rail", calls["shift"] - city.about.start_seconds
    stations = calls["stop_id"].map(lambda id_: city.aliases.get(id_, id_))
    return calls.assign(
        route_id=calls["route_id"].mask(is_rail, ""),
        stop_id=calls["stop_id"].mask(is_rail, stations),
        arrival=(calls["arrival"] + offset) / 60,
        departure=(np.maximum(calls["arrival"], calls["departure"]) + offset) / 60,
    )


def _departures(table: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """On a loop a ride begins the last time that it can, and ends the first."""
    rows = calls.rename_axis("on").reset_index()
    boardings = rows[rows["can_board"].astype(bool)].rename(columns={"stop_id": "from_stop"})
    ends = rows[rows["can_alight"].astype(bool)].rename(columns={"stop_id": "to_stop", "on": "off"})
    rides = table.rename_axis("service").reset_index()[["service", *KEYS]]
    rides = rides.merge(boardings[["on", "run", "departure", *KEYS[:3]]], on=KEYS[:3])
    rides = rides.merge(ends[["off", "run", "to_stop", "arrival"]], on=["run", "to_stop"])
    rides = rides[rides["off"] > rides["on"]].sort_values("off").drop_duplicates(["service", "on"])
    rides = rides.sort_values("on").drop_duplicates(["service", "off"], keep="last")
    timed = rides.assign(
        leaves=rides["departure"], arrives=np.maximum(rides["arrival"], rides["departure"])
    )
    return timed.sort_values(["service", "leaves", "arrives"], ignore_index=True)


def schedule_of(design: Design) -> Schedule:
    legs, columns = design.legs, [*KEYS, "per_hour", "ride_minutes"]
    links = design.service_plan.links.assign(
        mode="bus", route_id="", ride_minutes=design.service_plan.links["minutes"]
    )
    ridden = legs[legs["mode"].isin(["bus", "rail"])]
    table = pd.concat([links[columns], ridden[columns]]).drop_duplicates(KEYS, ignore_index=True)
    calls = _calls(design)
    return Schedule(table, calls, _departures(table, calls))


def services_of(schedule: Schedule, period: float, random: np.random.Generator) -> Services:
    """Even headways begin at a random moment, or once the period and the timetable are over."""
    table, _, departures = schedule
    headway, service = (
        60 / table["per_hour"].to_numpy(float),
        departures["service"].to_numpy(np.int64),
    )
    even_from, leaves = random.random(len(table)) * headway, np.array(departures["leaves"], float)
    even_from[service] = period
    np.maximum.at(even_from, service, leaves + headway[service])
    return Services(
        np.searchsorted(service, np.arange(len(table) + 1)).astype(np.int64),
        leaves,
        np.array(departures["arrives"], float),
        np.array(departures["on"], np.int32),
        np.array(departures["off"], np.int32),
        even_from,
        headway,
    )
