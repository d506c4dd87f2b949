"""Time zones, by name and by place."""

from functools import cache
from zoneinfo import available_timezones

import numpy as np

from odmts_core.model.geometry import Floats


@cache
def _names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def zone_named(text: str) -> str | None:
    """Its name in the IANA database, from any letter case."""
    name = text.strip().casefold().replace(" ", "_")
    return _names().get(name) if name else None


def zone_at(lon_lat: Floats) -> str:
    """The zone in the middle of these points."""
    from tzfpy import get_tz

    return zone_named(get_tz(*np.median(lon_lat, axis=0).tolist())) or "UTC"
