"""The map, with its legend."""

from collections.abc import Callable, Sequence

import pydeck
import streamlit as st

from odmts_core.figures.deck import deck
from odmts_core.figures.style import Key, legend_html
from odmts_core.model.city import City
from odmts_core.ui.shell.session import Session

OnPick = Callable[[str, int], None]
"""Hears a click: the layer's name without its revision, and the row."""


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

    st.pydeck_chart(
        deck(
            layers, city, session.server.basemap if session.shows_basemap else None, width, height
        ),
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
