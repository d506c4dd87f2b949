"""What the planner does on the Design page's map."""

import numpy as np

from odmts_core.model.scenario import Hub, Scenario, hub_id
from odmts_core.studies import edits
from odmts_core.studies.clusters import hub_at
from odmts_core.ui.design.state import DesignState
from odmts_core.ui.parts.map import Event, events_of, parts_of
from odmts_core.ui.parts.solving import change_locks
from odmts_core.ui.parts.verdicts import act_on_card
from odmts_core.ui.shell.session import Session

MAP_NAME = "design-map"
_SAME_PLACE_DEGREES = 2e-5


def take_edits(session: Session) -> None:
    for event in events_of(session, MAP_NAME, session.scenario):
        kind, *ids = parts_of(event.key)
        if event.action in ("undo", "redo"):
            getattr(session, event.action)()
        elif event.action == "select":
            session.state(DesignState).selected = [kind, *ids]
        elif event.action == "add":
            _add_hub(session, _hub_at(session, event))
        elif event.at:
            if id_ := _hub_meant(session.scenario, event.at, ids):
                _edit_hub(session, event, id_)
        elif kind in ("route", "zone"):
            act_on_card(session, kind, ids[0], event.action)
        else:
            _lock_link(session, event, [(ids[0], ids[1]), (ids[1], ids[0])][: 1 + (kind != "link")])


def _hub_at(session: Session, event: Event) -> Hub:
    return (
        parts_of(event.stop)[1]
        if event.stop
        else hub_at(session.scenario, event.lon, event.lat, -1)
    )


def _add_hub(session: Session, hub: Hub) -> None:
    if hub not in session.scenario.hubs:
        session.change(lambda now: now.with_hubs([*now.hubs, hub]))


def _lock_link(session: Session, event: Event, links: list[edits.Link]) -> None:
    per_hour = None if event.action == "free" else float(event.action.removeprefix("lock "))
    change_locks(session, lambda now: edits.with_links_locked(now, links, per_hour))


def _hub_meant(scenario: Scenario, at: tuple[float, float], ids: list[str]) -> str | None:
    """The one at that place; or, if an undo has taken it elsewhere, the one with that id."""
    hubs = scenario.terminals[scenario.terminals["is_hub"]]
    is_there = np.hypot(hubs["lon"] - at[0], hubs["lat"] - at[1]) < _SAME_PLACE_DEGREES
    there = hubs["stop_id"][is_there].tolist()
    return next(iter([id_ for id_ in there or hubs["stop_id"] if id_ in ids] or there), None)


def _edit_hub(session: Session, event: Event, id_: str) -> None:
    if event.action == "remove":
        session.change(lambda now: edits.without_hub(now, id_))
    elif event.action == "rename":
        session.change(lambda now: edits.with_hub_named(now, id_, event.text))
    elif event.action == "pin":
        session.pinned = sorted(set(session.pinned) ^ {id_})
    elif event.action == "move":
        to, was_pinned = _hub_at(session, event), id_ in session.pinned
        session.change(lambda now: edits.with_hub_moved(now, id_, to))
        if not session.fault:
            session.pinned = sorted({*session.pinned, *[hub_id(to)] * was_pinned})
            session.state(DesignState).selected = [""]
