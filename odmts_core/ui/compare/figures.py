"""Designs' inputs and figures, side by side."""

import pandas as pd
import streamlit as st

from odmts_core.analysis.against_today import TODAY, side_by_side
from odmts_core.analysis.comparison import differing_inputs, why_not_comparable
from odmts_core.analysis.indicators import INDICATORS, formatted
from odmts_core.analysis.riders import WITH, by_group
from odmts_core.model.design import Design
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.text import literal


def check_comparable(designs: dict[str, Design]) -> bool:
    if reasons := why_not_comparable([design.scenario for design in designs.values()]):
        st.warning(
            "The objectives are not comparable, because these differ:"
            f" {literal(', '.join(reasons))}. Go by the other figures."
        )
    return not reasons


def beside_today(designs: dict[str, Design]) -> None:
    tables = {name: remembered(side_by_side, design) for name, design in designs.items()}
    first = next(iter(tables.values()))[TODAY]
    columns = {
        name + " " * (name == TODAY): table[WITH]
        + ("  (" + table["Change"].str.split().str[0] + ")").fillna("")
        for name, table in tables.items()
    }
    st.markdown("**Like with like**, with the change from today")
    _show_labelled(
        pd.DataFrame({TODAY: first} | columns)
        .reindex(max((table.index for table in tables.values()), key=len))
        .fillna("")
    )
    if not all(table[TODAY].equals(first) for table in tables.values()):
        st.caption(
            "Today's column is the first scenario's. Each change is from today under that"
            " scenario's own assumptions."
        )


def inputs(designs: dict[str, Design]) -> None:
    st.markdown("**Inputs that differ**")
    table = differing_inputs({name: design.scenario for name, design in designs.items()})
    if len(table):
        _show_labelled(table)
    else:
        st.caption("None.")


def indicators(designs: dict[str, Design], is_comparable: bool) -> None:
    st.markdown("**Figures**, with the change from the baseline")
    _show_labelled(_figures(designs, is_comparable))


def _show_labelled(table: pd.DataFrame) -> None:
    st.dataframe(
        table, column_config={"_index": st.column_config.Column(width=215)}, height="content"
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


def groups(designs: dict[str, Design]) -> None:
    tables = {name: remembered(by_group, design) for name, design in designs.items()}
    if any(table.empty for table in tables.values()):
        return
    st.subheader("By group", anchor=False)
    by_name = {name: table.set_index("group").to_dict("index") for name, table in tables.items()}
    names = sorted({group for each in by_name.values() for group in each})
    parts = {
        group: _with_changes(designs, {name: each.get(group, {}) for name, each in by_name.items()})
        for group in names
    }
    st.dataframe(
        pd.concat(parts, names=["Group", "Figure"])
        .swaplevel()
        .sort_index(level=0, sort_remaining=False)
    )
