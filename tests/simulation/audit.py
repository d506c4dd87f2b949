"""Checks a run from its files alone. It shares no code with the simulator."""

import csv
import json
from collections import defaultdict
from itertools import pairwise
from statistics import mean

from pytest import approx

from tests.oracle import miles

NOISE = 1e-4
FLAGS = ("carried", "rerouted", "stays_seated")


def _rows(folder):
    with (folder / "rides.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            ends = [(float(row[f"{end}_lat"]), float(row[f"{end}_lon"])) for end in ("from", "to")]
            times = {name: float(row[name]) for name in ("ready", "board", "alight")}
            flags = {name: row[name].lower() == "true" for name in FLAGS}
            yield row | times | flags | {"from": ends[0], "to": ends[1]}


def _check_rider(steps, trips, p):
    assert [int(step["step"]) for step in steps] == list(range(1, len(steps) + 1))
    assert 0 <= steps[0]["ready"] < p["horizon_minutes"]
    ends = [end for start, end in trips if miles(steps[0]["from"], start) < NOISE]
    assert ends
    if steps[0]["carried"]:
        assert min(miles(steps[-1]["to"], end) for end in ends) < NOISE
    for before, after in pairwise(steps):
        assert (after["ready"], after["from"]) == (before["alight"], before["to"])
        assert after["vehicle"] == before["vehicle"] or not after["stays_seated"]
    for step in steps:
        boards = step["mode"] in ("bus", "rail") and not step["stays_seated"]
        must_wait = p["transfer_minutes"] if boards else 0
        assert step["ready"] + must_wait - NOISE <= step["board"] <= step["alight"]
        if step["mode"] == "walk":
            walked = 60 * miles(step["from"], step["to"]) / p["walk_speed"]
            assert step["alight"] - step["board"] == approx(walked, abs=NOISE)


def late_work_minutes(rides, p, drive):
    """After the period, by counting the seconds in which each shuttle has a late ride."""
    seconds = {}
    for ride in rides:
        if ride["mode"] == "shuttle" and not _is_on_time(ride, p, drive):
            begins = max(ride["ready"], p["horizon_minutes"])
            first, end = round(60 * begins), round(60 * ride["alight"])
            # One bit for each second.
            span = (1 << end) - (1 << first) if end > first else 0
            seconds[ride["vehicle"]] = seconds.get(ride["vehicle"], 0) | span
    return sum(each.bit_count() for each in seconds.values()) / 60


def _is_on_time(ride, p, drive):
    latest = ride["ready"] + p["shuttle_max_wait_minutes"] + NOISE
    longest = p["shuttle_max_ride_factor"] * drive(ride["from"], ride["to"], True)
    return ride["board"] <= latest and ride["alight"] <= latest + longest


def _check_vehicle(rides, p, drive):
    """Gives the least that it can have driven."""
    visits = sorted(
        [(ride["board"], 1, ride["from"]) for ride in rides]
        + [(ride["alight"], -1, ride["to"]) for ride in rides]
    )
    is_shuttle, load = rides[0]["mode"] == "shuttle", 0
    for _, change, _ in visits:
        load += change
        assert (
            rides[0]["mode"] == "rail" or load <= p["shuttle_seats" if is_shuttle else "bus_seats"]
        )
    moves = [(one, other) for one, other in pairwise(visits) if one[2] != other[2]]
    for (left, _, start), (came, _, end) in moves:
        least = p["shuttle_stop_minutes"] + drive(start, end) if is_shuttle else NOISE * 2
        assert came - left >= least * (1 - NOISE) - NOISE
    return sum(miles(one[2], other[2]) for one, other in moves) * is_shuttle


def audit(folder, trips, riders, p, drive):
    """`trips` are pairs of places, `p` the parameters, and `drive` the least minutes of a drive."""
    rows, summary = list(_rows(folder)), json.loads((folder / "simulation.json").read_bytes())
    by_rider, by_vehicle = defaultdict(list), defaultdict(list)
    for row in rows:
        by_rider[row["rider"]].append(row)
        if row["mode"] != "walk":
            by_vehicle[row["vehicle"]].append(row)
    carried = [steps for steps in by_rider.values() if steps[0]["carried"]]
    assert len(carried) + summary["riders_not_carried"] == summary["riders"] == round(riders)
    for steps in by_rider.values():
        _check_rider(steps, trips, p)
    driven = sum(_check_vehicle(rides, p, drive) for rides in by_vehicle.values())
    assert sum(name.startswith("shuttle") for name in by_vehicle) <= summary["shuttles"]
    journeys = [steps[-1]["alight"] - steps[0]["ready"] for steps in carried]
    assert summary["mean_travel_minutes"] == approx(mean(journeys))
    assert sum(each <= summary["p90_travel_minutes"] + NOISE for each in journeys) >= 0.9 * len(
        journeys
    )
    # One who never got a seat has no row to say so.
    seen_left_behind = len({row["rider"] for row in rows if int(row["buses_missed"])})
    assert 0 <= summary["left_behind"] - seen_left_behind <= summary["riders_not_carried"]
    assert 0 <= summary["shuttle_empty_percent"] <= 100
    if pooled := [row for row in rows if row["mode"] == "shuttle"]:
        assert summary["mean_shuttle_wait_minutes"] == approx(
            mean(row["board"] - row["ready"] for row in pooled)
        )
        on_time = [_is_on_time(row, p, drive) for row in pooled]
        assert summary["on_time_percent"] == approx(100 * mean(on_time))
    return summary, rows, driven
