"""Which of my scenarios is better, and for whom?"""

import pandas as pd
import streamlit as st

from odmts_core.analysis.comparison import (
    differing_inputs,
    link_changes,
    time_changes,
    why_not_comparable,
)
from odmts_core.analysis.indicators import INDICATORS, formatted
from odmts_core.analysis.riders import by_group, in_cells
from odmts_core.charts import gains_chart
from odmts_core.maps import lines, points, style
from odmts_core.maps.style import Key
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.ui.session import Session
from odmts_core.ui.solving import catch_up
from odmts_core.ui.widgets import link_to, literal, remembered, show_map

_ON_SCREEN = "The design on screen"


def _chosen_designs(session: Session) -> dict[str, Design]:
    entries = session.workspace.entries()[::-1]
    for entry in entries:
        if entry.fault:
            st.warning(literal(entry.fault))
    records = {
        entry.name: entry.record for entry in entries if entry.record and entry.record.solution
    }
    names = [*records, *([_ON_SCREEN] if session.design else [])]
    if unsolved := [entry.name for entry in entries if entry.record and not entry.record.solution]:
        st.caption(f"Saved without a result, so not listed: {literal(', '.join(unsolved))}.")
    if len(names) < 2:
        return {}
    start = list(records)[-2:] if len(records) > 1 else names
    designs: dict[str, Design] = {}
    for name in st.multiselect(
        "Scenarios; the first is the baseline",
        names,
        start,
        key=f"compared-{names}",
        persist_state="session",
    ):
        try:
            design = (
                session.workspace.design_of(records[name]) if name in records else session.design
            )
        except InputError as fault:
            st.warning(literal(f"{name}: {fault}"))
        else:
            designs |= {name: design} if design else {}
    return designs


def show(session: Session) -> None:
    catch_up(session)
    designs = _chosen_designs(session)
    if _ON_SCREEN in designs and not session.is_solved:
        st.warning(
            "The design on screen is out of date: its inputs have changed since it was solved."
        )
    if len(designs) < 2:
        st.info(
            "Comparing takes two solved scenarios. On the Design page, solve and **Save** one,"
            " change something, and solve again."
        )
        link_to("design", "Go to Design")
        return
    if reasons := why_not_comparable([design.scenario for design in designs.values()]):
        st.warning(
            "The objectives are not comparable, because these differ:"
            f" {literal(', '.join(reasons))}. Go by the other figures."
        )
    figures, maps = st.columns([4, 5] if len(designs) == 2 else [4, 3], gap="medium")
    with figures:
        st.markdown("**Inputs that differ**")
        inputs = differing_inputs({name: design.scenario for name, design in designs.items()})
        if len(inputs):
            _show_labelled(inputs)
        else:
            st.caption("None.")
        st.markdown("**Figures**, with the change from the baseline")
        _show_labelled(_figures(designs, is_comparable=not reasons))
    baseline, *others = designs
    with maps:
        other = st.selectbox("Against the baseline", others) if len(others) > 1 else others[0]
        parts = {"Links that change": _links, "Who gains and who loses": _gains}
        for tab, part in zip(
            st.tabs(list(parts), key="compare-tab", on_change="rerun"), parts.values(), strict=True
        ):
            if tab.open:
                with tab:
                    st.caption(f"From {literal(baseline)} to {literal(other)}")
                    part(session, designs[baseline], designs[other])
    _groups(designs)


def _show_labelled(table: pd.DataFrame) -> None:
    st.dataframe(
        table, column_config={"_index": st.column_config.Column(width=165)}, height="content"
    )


def _with_changes(designs: dict[str, Design], figures: dict[str, dict[str, float]]) -> pd.DataFrame:
    """Distances are in the baseline's unit. Money in another currency has no change."""
    (baseline, first), columns = next(iter(designs.items())), {}
    for name, design in designs.items():
        own, base = design.scenario.parameters, first.scenario.parameters
        shown, cells = base.model_copy(update={"currency": own.currency}), {}
        for key, value in figures[name].items():
            value *= (
                KM_PER_UNIT[own.distance_unit] / KM_PER_UNIT[base.distance_unit]
                if "distance" in key
                else 1
            )
            has_change = (
                name != baseline
                and key in figures[baseline]
                and ("cost" not in key or own.currency == base.currency)
            )
            change = (
                f"  ({formatted(key, value - figures[baseline][key], shown, True).split()[0]})"
                if has_change
                else ""
            )
            cells[INDICATORS[key].label] = formatted(key, value, shown) + change
        columns[name] = cells
    return pd.DataFrame(columns).fillna("")


def _figures(designs: dict[str, Design], is_comparable: bool) -> pd.DataFrame:
    table, base = (
        _with_changes(designs, {name: design.indicators for name, design in designs.items()}),
        next(iter(designs.values())),
    )
    table.loc["Objective"] = [
        f"{each.objective:,.0f}"
        + (
            f"  ({each.objective - base.objective:+,.0f})"
            if is_comparable and each is not base
            else ""
        )
        for each in designs.values()
    ]
    table.loc["Proven gap"] = [f"{each.gap:.3%}" for each in designs.values()]
    return table


def _links(session: Session, before: Design, after: Design) -> None:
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


def _gains(session: Session, before: Design, after: Design) -> None:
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


def _groups(designs: dict[str, Design]) -> None:
    tables = {name: remembered(by_group, design) for name, design in designs.items()}
    if any(table.empty for table in tables.values()):
        return
    st.subheader("By group", anchor=False)
    by_name = {name: table.set_index("group").to_dict("index") for name, table in tables.items()}
    groups = sorted({group for each in by_name.values() for group in each})
    parts = {
        group: _with_changes(designs, {name: each.get(group, {}) for name, each in by_name.items()})
        for group in groups
    }
    st.dataframe(
        pd.concat(parts, names=["Group", "Figure"])
        .swaplevel()
        .sort_index(level=0, sort_remaining=False)
    )
