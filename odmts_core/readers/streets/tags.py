"""What OpenStreetMap's tags say about driving a way in a public service vehicle."""

import re
from functools import lru_cache
from typing import Protocol

KM_PER_HOUR = {
    "motorway": 100, "motorway_link": 55, "trunk": 75, "trunk_link": 45, "primary": 55,
    "primary_link": 40, "secondary": 50, "secondary_link": 35, "tertiary": 40, "tertiary_link": 30,
    "unclassified": 35, "residential": 30, "living_street": 10, "service": 15, "road": 30,
    "busway": 50,
}  # fmt: skip
_UNITS = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_MOST_SPECIFIC_FIRST = ("bus", "psv", "motor_vehicle", "vehicle", "access")
_OPEN = {"yes", "designated", "permissive", "destination", "official", "unknown", "discouraged"}
_ZONES = {
    "urban": 50.0, "rural": 80.0, "living_street": 10.0, "walk": 6.0, "bicycle_road": 30.0,
    "nsl_restricted": 48.28, "nsl_single": 80.47, "nsl_dual": 96.56,
}  # fmt: skip
"""Limits that the law implies. Britain's are those for buses."""
_SOLID = {
    "bollard",
    "block",
    "jersey_barrier",
    "cycle_barrier",
    "planter",
    "debris",
    "kissing_gate",
    "stile",
    "turnstile",
    "chain",
    "log",
}


class Tags(Protocol):
    def get(self, key: str, default: None = None, /) -> str | None: ...


def speeds(tags: Tags) -> tuple[float, float]:
    """km/h along the way and against it; 0 where it may not be driven."""
    kind = tags.get("highway") or ""
    is_for_buses = (tags.get("bus") or tags.get("psv")) in _OPEN
    if tags.get("area") == "yes" or not (
        kind in KM_PER_HOUR or (kind == "pedestrian" and is_for_buses)
    ):
        return 0.0, 0.0
    if (
        tags.get("service") in ("parking_aisle", "driveway", "emergency_access", "drive-through")
        and not is_for_buses
    ):
        return 0.0, 0.0
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = (
        tags.get("oneway:bus")
        or tags.get("oneway:psv")
        or tags.get("oneway")
        or ("yes" if implied else "no")
    )
    if oneway == "reversible":
        return 0.0, 0.0
    closed = {
        "-1": "forward",
        "reverse": "forward",
        "yes": "backward",
        "true": "backward",
        "1": "backward",
    }.get(oneway)
    forward, backward = (
        _speed(tags, way, kind)
        if (_has_contraflow(tags, way) if way == closed else _has_access(tags, way, kind))
        else 0.0
        for way in ("forward", "backward")
    )
    return forward, backward


def can_stop(tags: Tags) -> bool:
    """Whether a rider can reach a vehicle on this way."""
    return not (
        (tags.get("highway") or "").startswith("motorway")
        or tags.get("motorroad") == "yes"
        or tags.get("tunnel") not in (None, "no", "building_passage")
        or tags.get("bridge") not in (None, "no")
    )


def is_blocked(tags: Tags) -> bool:
    """Of a node with a barrier."""
    for key in _MOST_SPECIFIC_FIRST:
        if value := tags.get(key):
            return _OPEN.isdisjoint(value.split(";"))
    return tags.get("barrier") in _SOLID and tags.get("bollard") != "rising"


def _has_contraflow(tags: Tags, way: str) -> bool:
    """A lane for buses against a one-way street's traffic."""
    if tags.get("oneway:bus") or tags.get("oneway:psv"):
        return False
    sides = ("busway", "busway:left", "busway:right")
    return (
        any((tags.get(key) or "").startswith("opposite") for key in (*sides, "psv", "bus"))
        or any(tags.get(f"{key}:oneway") == ("-1" if way == "backward" else "yes") for key in sides)
        or tags.get("busway:both") == "lane"
        or any(
            tags.get(f"lanes:{key}:{way}") not in (None, "0")
            or tags.get(f"{key}:{way}") in _OPEN
            or not _OPEN.isdisjoint((tags.get(f"{key}:lanes:{way}") or "").split("|"))
            for key in ("bus", "psv")
        )
    )


def _has_access(tags: Tags, way: str, kind: str) -> bool:
    for key in _MOST_SPECIFIC_FIRST[: 2 if kind == "busway" else None]:
        if value := tags.get(f"{key}:{way}") or tags.get(key):
            return not _OPEN.isdisjoint(value.split(";")) or value.startswith("opposite")
    return True


def _speed(tags: Tags, way: str, kind: str) -> float:
    for key in ("maxspeed:bus", "maxspeed:psv", f"maxspeed:{way}", "maxspeed"):
        if limit := _limit(tags.get(key)):
            return limit
    for key in ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic"):
        if limit := _limit(tags.get(key)):
            return limit
    return KM_PER_HOUR.get(kind, 10)


@lru_cache(maxsize=1000)
def _limit(text: str | None) -> float | None:
    """None for 'none', 'signals' and anything else that names no speed."""
    if not text:
        return None
    if found := re.match(r"\s*(\d+(?:\.\d+)?)\s*(km/h|kmh|kph|mph|knots|)\s*(;|$)", text):
        return float(found[1]) * _UNITS[found[2]]
    if zone := re.fullmatch(r"([A-Z]{2})[-A-Z]*:(?:zone:?)?(\d+) ?(mph|)", text):
        return float(zone[2]) * _UNITS["mph" if zone[1] in ("GB", "UK", "US") else zone[3]]
    return _ZONES.get(text.rpartition(":")[2])
