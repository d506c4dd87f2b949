"""Small pieces that several pages use."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import pandas as pd
import pydeck
import streamlit as st

from odmts_core.analysis.indicators import HEADLINES, INDICATORS, formatted
from odmts_core.files import bundled
from odmts_core.maps.deck import deck
from odmts_core.maps.style import Key, legend_html
from odmts_core.model.city import City
from odmts_core.model.design import Design
from odmts_core.ui.session import Session

OnPick = Callable[[str, int], None]
"""Hears a click: the layer's name without its revision, and the row."""


def literal(text: str) -> str:
    """Users' text, for a widget that reads Markdown."""
    return re.sub(r"([\\`*_\[\]<>#~$|&:]|^[-+])", r"\\\1", " ".join(text.split())).replace(
        "\\:", "\\:\u200b"
    )


def link_to(page: str, label: str) -> None:
    st.page_link(bundled("pages") / f"{page}.py", label=label, icon=":material/arrow_forward:")


def revised(session: Session, name: str) -> str:
    return f"{name}:{session.revision}"


def show_map(
    session: Session,
    key: str,
    city: City,
    layers: Sequence[pydeck.Layer],
    keys: Sequence[Key],
    *,
    on_pick: OnPick | None = None,
    height: int = 540,
    width: int = 900,
) -> None:
    key = f"{key}-{city.token}"

    def on_select() -> None:
        for layer, rows in st.session_state[key]["selection"]["indices"].items():
            if rows and on_pick:
                session.revision += 1
                on_pick(layer.partition(":")[0], rows[0])

    basemap = not session.server.is_offline and session.notes.get("basemap", True)
    st.pydeck_chart(
        deck(layers, city, basemap, width, height),
        height=height,
        key=key,
        on_select=on_select if on_pick else "ignore",
    )
    credits = [source for source in city.about.sources if "©" in source]
    st.html(
        legend_html(
            keys, " · ".join([*credits, *(["Synthetic data"] if city.about.is_synthetic else [])])
        )
    )


def headlines(design: Design | None) -> None:
    for column, key in zip(st.columns(len(HEADLINES)), HEADLINES, strict=True):
        label, _, _, definition = INDICATORS[key]
        if design is None:
            column.metric(label, "–", "not solved yet", "off", help=definition, delta_arrow="off")
            continue
        parameters, value = design.scenario.parameters, design.indicators[key]
        change = formatted(
            key, value - design.indicators_without_buses[key], parameters, signed=True
        )
        if key == "buses":
            aside = f"on {design.indicators['bus_routes']:.0f} routes"
        elif key == "bus_riders":
            aside = f"{value / design.indicators['riders']:.0%} of all riders"
        elif change[0] in "+-":
            aside = f"{change[0]}{literal(change[1:])} vs no buses"
        else:
            aside = "the same as with no buses"
        is_change = key not in ("buses", "bus_riders") and change[0] in "+-"
        column.metric(
            label,
            literal(formatted(key, value, parameters)),
            aside,
            "inverse" if is_change else "off",
            help=definition,
            delta_arrow="auto" if is_change else "off",
        )


def _width_of(texts: "pd.Series[Any]") -> int | None:
    """Pixels for long texts, which the table would cut short."""
    longest = max((len(str(text)) for text in texts[:200]), default=0)
    return min(7 * longest, 620) if longest > 30 else None


def show_table(
    table: pd.DataFrame,
    columns: dict[str, tuple[str, int | None] | tuple[str, int | None, str]],
    **options: Any,
) -> None:
    """`columns` has each one's label, decimals if a number, and perhaps a definition."""
    config = {
        name: (
            st.column_config.Column(
                label, help=next(iter(text), None), width=_width_of(table[name])
            )
            if decimals is None
            else st.column_config.NumberColumn(
                label, format=f"%,.{decimals}f", help=next(iter(text), None)
            )
        )
        for name, (label, decimals, *text) in columns.items()
    }
    # Rounded here, since a browser rounds halves another way than the report does.
    digits = {name: decimals for name, (_, decimals, *_) in columns.items() if decimals is not None}
    shown = pd.DataFrame(table[list(columns)]).round(digits)
    st.dataframe(shown, column_config=config, hide_index=True, **options)


@lru_cache(maxsize=48)
def remembered(make: Callable[..., Any], *of: Any) -> Any:
    """For what is slow to derive from a city or a design, which never change."""
    return make(*of)
