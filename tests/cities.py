"""Cities for tests, written as a planner's files."""

import csv
import math
import random
from itertools import permutations
from pathlib import Path

import pytest
import tomli_w

from odmts_core import load_scenario

SHARED = Path(__file__).parents[2] / "shared"
MILE = 1.609344 / 6371.0088 * 180 / math.pi
"""In degrees, along the equator or a meridian."""


def east(miles):
    """A longitude in the tiny city."""
    return 30 + miles * MILE


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is not here")
    return SHARED / name


def write_csv(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path.name


def write_scenario(folder, data, **document):
    (folder / "city.toml").write_text(
        tomli_w.dumps({"format": 1, **document, "data": data}), encoding="utf-8"
    )
    return folder / "city.toml"


def tiny_city(folder, names=("West hub", "East hub"), **document):
    """home -1 mi- W -10 mi- E -1 mi- work, on the equator, with 100 riders from home to work.

    A shuttle costs 3.5 a mile: 42 direct. By bus a rider pays 3.5 + 3.5 + (20 + 5 + 30/n) / 2,
    which is 24.5 at n = 3 and 22 at n = 6. A link costs 20 n to open, and so does the way back.
    """
    stops = [("home", "Home", 1), ("W", names[0], 2), ("E", names[1], 12), ("work", "Work", 13)]
    data = {
        "stops": write_csv(
            folder / "stops.csv",
            "stop_id,stop_name,stop_lat,stop_lon",
            [(id_, name, 0, east(x)) for id_, name, x in stops],
        ),
        "demand": write_csv(
            folder / "demand.csv", "origin,destination,riders", [("home", "work", 100)]
        ),
    }
    return write_scenario(folder, data, **{"name": "Tiny", "hubs": ["W", "E"]} | document)


def random_town(seed, extras=False):
    """Plain facts for the oracle. Trips often touch terminals, and hubs may be stations."""
    draw = random.Random(seed)
    stops = {f"s{n}": (33 + draw.uniform(0, 0.3), -84 + draw.uniform(0, 0.3)) for n in range(11)}
    ids = list(stops)
    town = {
        "stops": stops,
        "lines": [draw.sample(ids[:4], draw.randint(2, 3)) for _ in range(draw.randint(0, 2))],
        "hubs": draw.sample(ids[2:8], draw.choice([2, 3, 4, 4, 5])),
        "trips": [
            (*pair, round(draw.uniform(0.5, 40), 2))
            for pair in draw.sample(list(permutations(ids, 2)), 12)
        ],
        "parameters": {
            "max_legs": draw.choice([1, 2, 3, 3, 4, 4, 6]),
            "alpha": draw.choice([0, 0.1, 0.2, 0.3, 0.5, 0.5, 0.7, 1]),
            "buses_per_hour": draw.choice([[4], [3, 6], [3, 6], [2, 4, 6], [2, 3, 7.5]]),
            "nearest_stations": draw.randint(0, 3),
            "transfer_minutes": draw.choice([0, 2, 5]),
            "trains_per_hour": draw.choice([2, 6]),
            "bus_cost": draw.choice([0.3, 1, 3]),
            "shuttle_cost": draw.choice([5, 9]),
        },
        "locks": [],
        "drives": {},
    }
    if extras:
        chances = {
            "walk_distance": 4,
            "shuttle_wait_minutes": 12,
            "bus_budget": 900,
            "bus_cost_per_hour": 60,
        }
        town["parameters"] |= {
            name: round(draw.uniform(0, most), 2)
            for name, most in chances.items()
            if draw.random() < 0.5
        }
        town["parameters"]["walk_speed"] = 6
        for start, end in draw.sample(list(permutations(town["hubs"], 2)), draw.randint(0, 2)):
            per_hour = draw.choice([0, 0, 5, *town["parameters"]["buses_per_hour"] * 2])
            town["locks"].append({"from_stop": start, "to_stop": end, "per_hour": per_hour})
        if draw.random() < 0.6:
            town["drives"] = {
                pair: (round(draw.uniform(1, 25), 2), round(draw.uniform(1, 70), 2))
                for pair in permutations(ids, 2)
            }
    return town


_loaded_towns = {}


def load_town(town, folder):
    """Each is read once, as that takes longer than solving it and many tests use the same ones."""
    file = _town_file(town, folder)
    key = repr(town)
    if key not in _loaded_towns:
        _loaded_towns[key] = load_scenario(file)
    return _loaded_towns[key]


def _town_file(town, folder):
    data = {
        "stops": write_csv(
            folder / "stops.csv",
            "stop_id,stop_lat,stop_lon",
            [(id_, *at) for id_, at in town["stops"].items()],
        ),
        "demand": write_csv(folder / "demand.csv", "origin,destination,riders", town["trips"]),
    }
    if town["lines"]:
        calls = [
            (line, *call) for line, stops in enumerate(town["lines"]) for call in enumerate(stops)
        ]
        data["lines"] = write_csv(folder / "lines.csv", "line_id,stop_sequence,stop_id", calls)
    if town["drives"]:
        rows = [(*pair, *drive) for pair, drive in town["drives"].items()]
        data["travel_times"] = write_csv(
            folder / "times.csv", "origin,destination,distance,minutes", rows
        )
    keys = ("hubs", "parameters", "locks")
    return write_scenario(folder, data, **{key: town[key] for key in keys})
