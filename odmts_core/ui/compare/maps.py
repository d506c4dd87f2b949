"""Where two designs differ, and for whom."""

import streamlit as st

from odmts_core.analysis.comparison import link_changes, time_changes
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
    changes, city = link_changes(before, after), after.scenario.city
    changes = changes.sort_values("change", key=lambda change: change != "unchanged")
    details = [
        f"{link['change'].capitalize()}: {link['before']:g} → {link['after']:g} an hour"
        for link in changes.to_dict("records")
    ]
    widths = [2 if change == "unchanged" else 3.5 for change in changes["change"]]
    drawn = lines.arrows(
        "changes", changes, [style.CHANGES[change] for change in changes["change"]], widths, details
    )
    counts = changes["change"].value_counts()
    keys = [
        Key(f"{change.capitalize()} ({counts.get(change, 0)})", colour, 3)
        for change, colour in style.CHANGES.items()
    ]
    layers = [
        remembered(points.stops, city, "Stop"),
        lines.rail(city, faded=True),
        *drawn,
        *points.hubs("hubs", after.scenario),
    ]
    show_map(session, "changes-map", city, layers, keys, height=560, width=720)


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
    circles, keys = points.minutes_by_origin(
        in_cells(city, city.trip_ends[0][trips.index], riders, minutes_gained=gained),
        "minutes_gained",
    )
    show_map(
        session,
        "gains-map",
        city,
        [lines.rail(city, faded=True), circles, *points.hubs("hubs", after.scenario)],
        keys,
        height=360,
        width=720,
    )
    if len(changed := trips[~cases["No change"]]):
        st.altair_chart(gains_chart(changed))


def today(session: Session, pair: Pair) -> None:
    st.caption(f"From today to {literal(pair.name)}")
    with st.container(horizontal=True):
        view, group = chosen_view(), chosen_group(pair.after)
    gains_map(session, pair.after, group, view, 400)
    spread_of_gains(pair.after, group)
