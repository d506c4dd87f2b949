"""Tables with labelled, rounded columns."""

from typing import Any

import pandas as pd
import streamlit as st

from odmts_core.ui.shell.text import literal

Columns = dict[str, tuple[str, int | None] | tuple[str, int | None, str]]
"""Each one's label, its decimals if it is a number, and perhaps a definition."""


def _width_of(texts: "pd.Series[Any]") -> int | None:
    """Pixels for long texts, which the table would cut short."""
    longest = max((len(str(text)) for text in texts[:200]), default=0)
    return min(7 * longest, 620 if longest > 70 else 260) if longest > 30 else None


def show_table(
    table: pd.DataFrame, columns: Columns, colours: list[str] | None = None, **options: Any
) -> None:
    """`colours` go behind the first column's cells."""
    shown, config = labelled(table, columns)
    looks = [f"background-color: {colour}; color: white" for colour in colours or ()]
    styled = shown.style.apply(lambda _: looks, subset=shown.columns[:1]) if colours else shown
    options.setdefault("placeholder", "")
    st.dataframe(styled, column_config=config, hide_index=True, **options)


def show_text_table(table: pd.DataFrame) -> None:
    """Whole, with its index as the rows' labels."""
    config = {"_index": st.column_config.Column(width=200)}
    st.dataframe(table, column_config=config, height="content", row_height=28)


def show_figures(table: pd.DataFrame) -> None:
    """Of text: its first column names the rows, and the others hold figures."""
    first = table.columns[0]
    shown = table.assign(**{first: table[first].map(literal)}).rename(columns=literal)
    # A plain table wraps a long name, where a grid would cut it short.
    with st.container(key=f"figures-{first}"):
        st.table(shown, border="horizontal", hide_index=True)


def labelled(table: pd.DataFrame, columns: Columns) -> tuple[pd.DataFrame, dict[str, Any]]:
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
    return pd.DataFrame(table[list(columns)]).round(digits), config
