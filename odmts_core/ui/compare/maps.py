"""Where two designs differ, and for whom."""

import pandas as pd
import streamlit as st

from odmts_core.analysis.comparison import link_changes, route_changes, time_changes
from odmts_core.analysis.riders import in_cells
from odmts_core.figures import lines, points, style
from odmts_core.figures.charts import gains_chart
from odmts_core.figures.style import Key
from odmts_core.ui.compare.choice import Pair
from odmts_core.ui.parts.gains import chosen_group, chosen_view, gains_map, spread_of_gains
from odmts_core.ui.parts.map import show_map
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def links(session: Session, pair: Pair) -> None:
    before, after, caption, _ = pair
    st.caption(caption)
    changes, routes, city = (
        link_changes(before, after),
        route_changes(before, after),
        after.scenario.city,
    )
    counts = pd.concat([changes["change"], routes["change"]]).value_counts()
    shown = lines.corridors(changes, "before", "after")
    shown = shown.sort_values("change", key=lambda change: change != "unchanged")
    drawing = lines.rail(city, faded=True)
    for change, own in routes.groupby("change"):
        key, ids = Key("", style.CHANGES[str(change)], 2), own["route_id"].tolist()
        detail = dict.fromkeys(ids, f"One of today's routes: {change}")
        drawing += lines.todays_routes(city, f"routes-{change}", ids, key, d=detail)
    drawing += lines.links_drawn(
        city,
        "changes",
        shown,
        [style.CHANGES[change] for change in shown["change"]],
        [2 if change == "unchanged" else 4 for change in shown["change"]],
        d=[
            f"{link['change'].capitalize()}: {link['before']:g} → {link['after']:g} an hour"
            for link in shown.to_dict("records")
        ],
    )
    drawing.keys = [
        Key(f"{change.capitalize()} ({counts.get(change, 0)})", colour, 3)
        for change, colour in style.CHANGES.items()
    ]
    show_map(
        session, "changes-map", after.scenario, drawing + points.hubs(after.scenario), height=560
    )


def gains(session: Session, pair: Pair) -> None:
    before, after, caption, _ = pair
    st.caption(caption)
    trips, city = remembered(time_changes, before, after), after.scenario.city
    if trips.empty:
        st.info("These scenarios have no trip in common, so riders cannot be compared one by one.")
        return
    gained, riders = trips["minutes_gained"], trips["riders"]
    cases = {
        "Riders who gain": gained > 0.05,
        "Riders who lose": gained < -0.05,
        "No change": gained.abs() <= 0.05,
    }
    for column, (label, chosen) in zip(st.columns(3), cases.items(), strict=True):
        mean = (
            f"{abs(riders[chosen] @ gained[chosen]) / riders[chosen].sum():.1f} min each"
            if chosen.any() and label != "No change"
            else None
        )
        column.metric(label, f"{riders[chosen].sum():,.0f}", mean, "off", delta_arrow="off")
    if len(trips) < len(city.trips):
        st.caption(f"Only the {len(trips):,} trips that both scenarios have are compared.")
    cells = in_cells(city, city.trip_ends[0][trips.index], riders, minutes_gained=gained)
    drawing = lines.rail(city, faded=True) + points.minutes_by_origin(cells, "minutes_gained")
    show_map(
        session, "gains-map", after.scenario, drawing + points.hubs(after.scenario), height=400
    )
    if len(changed := trips[~cases["No change"]]):
        st.altair_chart(gains_chart(changed))


def today(session: Session, pair: Pair) -> None:
    st.caption(f"From today to {literal(pair.name)}")
    with st.container(horizontal=True):
        view, group = chosen_view(), chosen_group(pair.after)
    gains_map(session, pair.after, group, view, 400)
    spread_of_gains(pair.after, group)
