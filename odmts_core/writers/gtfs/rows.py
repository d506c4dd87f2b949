"""What the feed's tables share."""

from typing import Any

from odmts_core.figures.style import css

Tables = dict[str, list[dict[str, Any]]]


def clock(seconds: float) -> str:
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def one_line(text: str) -> str:
    return " ".join(text.split())


def unused_route_id(tables: Tables, wanted: str) -> str:
    """Kept routes keep theirs."""
    taken = {route["route_id"] for route in tables["routes"]}
    while wanted in taken:
        wanted += "n"
    return wanted


def route_row(route_id: str, name: str, colour: tuple[int, ...]) -> dict[str, Any]:
    return {
        "route_id": route_id,
        "agency_id": "odmts",
        "route_short_name": route_id,
        "route_long_name": one_line(name),
        "route_type": 3,
        "route_color": css(colour)[1:].upper(),
        "route_text_color": "FFFFFF",
    }
