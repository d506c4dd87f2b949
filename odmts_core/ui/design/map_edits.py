"""What the planner does on the Design page's map."""

from odmts_core.model.scenario import Hub, hub_id
from odmts_core.studies import edits
from odmts_core.studies.clusters import hub_at
from odmts_core.ui.design.state import DesignState
from odmts_core.ui.parts.map import Event, events_of, parts_of
from odmts_core.ui.parts.solving import change_locks
from odmts_core.ui.parts.verdicts import KEEPS, lock_route
from odmts_core.ui.shell.session import Session

MAP_NAME = "design-map"


def take_edits(session: Session) -> None:
    for event in events_of(session, MAP_NAME, session.scenario):
        kind, *ids = parts_of(event.key)
        if event.action in ("undo", "redo"):
            getattr(session, event.action)()
        elif event.action == "select":
            session.state(DesignState).selected = [kind, *ids]
        elif event.action == "add":
            _add_hub(session, _hub_at(session, event))
        elif kind == "hub":
            _edit_hub(session, event, ids[0])
        elif kind == "route":
            lock_route(session, ids[0], KEEPS[event.action])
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


def _edit_hub(session: Session, event: Event, id_: str) -> None:
    state, ids = session.state(DesignState), set(map(hub_id, session.scenario.hubs))
    if (id_ := id_ if id_ in ids else state.moved_hubs.get(id_, "")) not in ids:
        return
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
            earlier = {old: hub_id(to) for old, new in state.moved_hubs.items() if new == id_}
            state.moved_hubs |= earlier | {id_: hub_id(to)}
            session.pinned = sorted({*session.pinned, *[hub_id(to)] * was_pinned})
            state.selected = [""]
