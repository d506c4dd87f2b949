"""What OpenStreetMap's tags say about driving a way in a public service vehicle."""

import re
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
_ZONES = {"urban": 50.0, "rural": 80.0, "living_street": 10.0, "walk": 6.0}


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
        tags.get("service") in ("parking_aisle", "driveway", "emergency_access")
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
    permitted = {
        "forward": oneway not in ("-1", "reverse"),
        "backward": oneway not in ("yes", "true", "1"),
    }
    forward, backward = (
        (
            _limit(tags.get(f"maxspeed:{way}"))
            or _limit(tags.get("maxspeed"))
            or KM_PER_HOUR.get(kind, 10)
        )
        if permitted[way] and _has_access(tags, way, kind)
        else 0.0
        for way in permitted
    )
    return forward, backward


def _has_access(tags: Tags, way: str, kind: str) -> bool:
    for key in _MOST_SPECIFIC_FIRST[: 2 if kind == "busway" else None]:
        if value := tags.get(f"{key}:{way}") or tags.get(key):
            return not _OPEN.isdisjoint(value.split(";"))
    return True


def _limit(text: str | None) -> float | None:
    """None for 'none', 'signals' and anything else that names no speed."""
    if not text:
        return None
    if found := re.match(r"\s*(\d+(?:\.\d+)?)\s*(km/h|kmh|kph|mph|knots|)\s*(;|$)", text):
        return float(found[1]) * _UNITS[found[2]]
    if zone := re.search(r":zone:?(\d+)$", text):
        return float(zone[1])
    return _ZONES.get(text.rpartition(":")[2])
