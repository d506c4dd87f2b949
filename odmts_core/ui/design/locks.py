"""Forcing and forbidding bus links, today's routes and zones, from lists."""

from functools import partial

import streamlit as st

from odmts_core.analysis.comparison import route_lock_text
from odmts_core.figures.buses import factors_to_lock
from odmts_core.studies.edits import Link, with_links_locked
from odmts_core.ui.parts.solving import change_locks, free_optimum, has_locks
from odmts_core.ui.parts.verdicts import lock_factor, lock_route, lock_zone
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def _lock_link(session: Session, link: Link, per_hour: float | None) -> None:
    change_locks(session, lambda now: with_links_locked(now, [link], per_hour))


def link_choice(session: Session) -> None:
    scenario = session.scenario
    link = st.selectbox(
        "Force or forbid a bus link",
        list(scenario.link_numbers),
        None,
        lambda link: scenario.link_name(*link),
        placeholder="Search, or click a link on the map",
        filter_mode="contains",
    )
    with st.container(horizontal=True):
        for per_hour in (*scenario.parameters.buses_per_hour, 0.0) if link else ():
            label = f"Lock at {per_hour:g} an hour" if per_hour else "Forbid"
            st.button(label, on_click=_lock_link, args=(session, link, per_hour))


def route_choice(session: Session) -> None:
    city = session.scenario.city
    if not (city.timetable and city.route_names):
        return
    route_id = st.selectbox(
        "Keep, drop or set one of today's routes",
        list(city.route_names),
        None,
        city.route_names.__getitem__,
        placeholder="Search, or click a route on the map",
        filter_mode="contains",
    )
    with st.container(horizontal=True):
        for label, keep in (("Keep it", True), ("Drop it", False)) if route_id else ():
            st.button(label, on_click=lock_route, args=(session, route_id, keep))
        for factor in factors_to_lock(session.scenario) if route_id else ():
            st.button(f"×{factor:g}", on_click=lock_factor, args=(session, route_id, factor))


def zone_choice(session: Session) -> None:
    zones = session.scenario.candidate_zones
    if not (names := dict(zip(zones["id"], zones["name"], strict=True))):
        return
    id_ = st.selectbox(
        "Open or close a shuttle zone",
        list(names),
        None,
        names.__getitem__,
        placeholder="Search, or click a zone's edge on the map",
        filter_mode="contains",
    )
    with st.container(horizontal=True):
        for label, is_open in (("Open it", True), ("Close it", False)) if id_ else ():
            st.button(label, on_click=lock_zone, args=(session, id_, is_open))


def lock_list(session: Session) -> None:
    scenario = session.scenario
    links = [
        (
            scenario.link_name(lock.from_stop, lock.to_stop),
            f"{lock.per_hour:g} an hour" if lock.per_hour else "forbidden",
            partial(_lock_link, session, (lock.from_stop, lock.to_stop), None),
        )
        for lock in scenario.locks
    ]
    routes = [
        (
            scenario.city.route_names[lock.route_id],
            route_lock_text(lock),
            partial(lock_route, session, lock.route_id, None),
        )
        for lock in scenario.route_locks
    ]
    zones = [
        (
            f"Zone {zone['name']}",
            "open" if zone["open"] else "closed",
            partial(lock_zone, session, zone["id"], None),
        )
        for zone in scenario.candidate_zones.to_dict("records")
        if zone["open"] is not None
    ]
    for number, (name, state, unlock) in enumerate(links + routes + zones):
        text, button = st.columns([4, 1], vertical_alignment="center")
        text.markdown(f"{literal(name)}: {state}")
        button.button("Unlock", key=f"unlock-{number}", on_click=unlock)


PANELS = (link_choice, route_choice, zone_choice, lock_list)


def cost_of_locks(session: Session) -> str:
    design, free = session.design, free_optimum(session)
    if not (design and free and has_locks(design.scenario)):
        return ""
    rise = design.objective - free.objective
    about = "" if design.status == free.status == "optimal" else "about "
    # A lock may keep a route that the setting drops, and so do better.
    return (
        f"The locks {'add' if round(rise) >= 0 else 'save'} {about}{abs(rise):,.0f}"
        f" ({abs(rise) / (free.objective or 1):.2%}) in the solver's objective."
    )
