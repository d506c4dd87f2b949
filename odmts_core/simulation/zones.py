"""The zones that have shuttles of their own, and how a given fleet is shared among them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.design import Design
from odmts_core.model.errors import InputError

EVERYWHERE = "everywhere"
"""The id of the one zone that a city is, where shuttles go everywhere."""
MOST_SHUTTLES = 100_000
Fleet = tuple[int, ...]
"""Each zone's shuttles."""


class Zone(NamedTuple):
    id: str
    name: str
    least: int
    """The fewest shuttles that sizing gives it."""
    is_fixed: bool
    """Whether the planner has given it exactly `least`."""


def zones_of(design: Design) -> list[Zone]:
    """The open ones; with none, the city."""
    table = design.service_plan.zones
    if table.empty:
        has_rides = (design.legs["mode"] == "shuttle").any()
        return [Zone(EVERYWHERE, "Everywhere", int(has_rides), False)]
    standing = design.scenario.parameters.standing_shuttles
    least = max(1, math.ceil(standing - 1e-9))
    return [
        Zone(id_, name, least, False) if pd.isna(fixed) else Zone(id_, name, int(fixed), True)
        for id_, name, fixed in zip(table["id"], table["name"], table["shuttles"], strict=True)
    ]


def zone_of_legs(design: Design, zones: Sequence[Zone]) -> NDArray[np.intp]:
    """Its place in `zones` for a shuttle leg, and -1 for any other."""
    legs = design.legs
    is_shuttle = (legs["mode"] == "shuttle").to_numpy()
    if design.service_plan.zones.empty:
        return np.where(is_shuttle, 0, -1)
    number = pd.Index([zone.id for zone in zones]).get_indexer(pd.Index(legs["zone"]))
    assert (number[is_shuttle] >= 0).all(), "a shuttle leg lies in an open zone"
    return np.where(is_shuttle, number, -1)


def check_fleet(zones: Sequence[Zone], shuttles: int) -> None:
    """Raises `InputError` if that many cannot be shared among the zones."""
    least = sum(zone.least if zone.is_fixed else min(1, zone.least) for zone in zones)
    if all(zone.is_fixed for zone in zones) and shuttles != least:
        raise InputError(
            f"The fleet cannot be {shuttles} shuttles: every open zone has its own 'shuttles',"
            f" which come to {least:,}. Change those."
        )
    if not least <= shuttles <= MOST_SHUTTLES:
        why = ", as each open zone needs its own" if least > 1 else ""
        raise InputError(
            f"The fleet cannot be {shuttles} shuttles. Give {least} to {MOST_SHUTTLES:,}{why}."
        )


def shared_out(zones: Sequence[Zone], shuttles: int, needs: Sequence[float]) -> Fleet:
    """In proportion to the zones' needs, as nearly as whole vehicles and fixed fleets allow."""
    check_fleet(zones, shuttles)
    fleet = np.array([zone.least if zone.is_fixed else min(1, zone.least) for zone in zones])
    weights = np.where([zone.is_fixed for zone in zones], 0, np.maximum(needs, 1e-9))
    for _ in range(shuttles - fleet.sum()):
        fleet[np.argmax(weights / (fleet + 0.5))] += 1
    return tuple(fleet.tolist())
