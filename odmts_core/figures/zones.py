"""Shuttle zones on a map."""

from collections.abc import Collection
from typing import Any

import geopandas as gpd
import pandas as pd

from odmts_core.figures import style
from odmts_core.figures.deck import SOLVERS_CHOICE, Drawing, areas, badge, key_of, paths
from odmts_core.figures.style import Colour, Key
from odmts_core.model.errors import counted
from odmts_core.model.scenario import Scenario
from odmts_core.scorecard.card import Scorecard
from odmts_core.simulation.fleets import ZoneFleet

OPENINGS = {"free": None, "open": True, "close": False}
"""By a card's action."""
_BUTTONS = {"free": SOLVERS_CHOICE, "open": "Open", "close": "Closed"}
_BADGE = (0, 122, 90)
_LONGEST_NAME = 22


def _label(zone: dict[Any, Any]) -> str:
    """A hub's own zone is named by the hub's label."""
    name: str = zone["name"]
    if zone["id"] == zone["hub"]:
        return "Shuttles"
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1].rstrip()}…"


def outlined(
    id_: str, zones: pd.DataFrame, colour: Colour, is_filled: bool, **by_zone: dict[str, Any]
) -> Drawing:
    """`zones` has `id`, `name`, `hub` and polygons. Filled ones are labelled too."""
    if zones.empty:
        return Drawing()
    parts = gpd.GeoDataFrame(zones).explode()
    outlines = parts.geometry.exterior
    keys = [key_of("zone", each) for each in parts["id"]]
    columns = {name: [values[each] for each in parts["id"]] for name, values in by_zone.items()}
    titles = [f"Zone: {name}" for name in parts["name"]]
    width = 1.8 if is_filled else 1.0
    edges = paths(f"{id_}-edges", outlines, colour, width, t=titles, k=keys, **columns)
    if not is_filled:
        return Drawing([edges])
    ground = _BADGE if colour == style.SHUTTLE else colour
    labels = [
        badge(outline, 0.5, _label(zone), key, -1.5, ground)
        for outline, zone, key in zip(outlines, parts.to_dict("records"), keys, strict=True)
    ]
    return Drawing([areas(id_, outlines, (*colour, 45)), edges], [], labels)


def _figures(fleet: ZoneFleet, currency: str) -> str:
    said = f"{counted(fleet.shuttles, 'shuttle')} · {fleet.operating_cost:,.0f} {currency}"
    if fleet.cost_per_ride is None:
        return f"{said}\nNo rides"
    return (
        f"{said}\n{fleet.rides_per_vehicle_hour:.1f} rides a vehicle hour"
        f"\n{fleet.cost_per_ride:,.2f} {currency} a ride · {fleet.wait_minutes:.0f} min wait"
    )


def shuttle_zones(
    scenario: Scenario,
    open_ids: Collection[str],
    scorecard: Scorecard | None = None,
    editing: bool = False,
) -> Drawing:
    """The open ones. With `editing`, also those that are on offer, and buttons for their locks."""
    zones = scenario.candidate_zones
    locks = dict(zip(zones["id"], zones["open"], strict=True))
    fleets = {fleet.id: fleet for fleet in scorecard.zones} if scorecard else {}

    def detail(id_: str) -> str:
        said = "Open" if id_ in open_ids else "Closed"
        if locks[id_] is not None:
            said += ", by a lock"
        if id_ in fleets:
            said += f"\n{_figures(fleets[id_], scenario.parameters.currency)}"
        return said

    columns: dict[str, Any] = {
        "d": {id_: detail(id_) for id_ in locks},
        "g": dict.fromkeys(locks, ()),
    }
    if editing:
        columns["a"] = {
            id_: [(label, action, lock is OPENINGS[action]) for action, label in _BUTTONS.items()]
            for id_, lock in locks.items()
        }
    is_open = zones["id"].isin(list(open_ids))
    drawing = outlined("zones", zones[is_open], style.SHUTTLE, True, **columns)
    if is_open.any():
        drawing.keys = [Key("Shuttle zone", (*style.SHUTTLE, 70), is_area=True)]
    if not editing or is_open.all():
        return drawing
    faint = (*style.SHUTTLE, 90)
    closed = outlined("closed-zones", zones[~is_open], faint, False, **columns)
    closed.keys = [Key("Zone on offer, closed", faint, 1.0)]
    return closed + drawing
