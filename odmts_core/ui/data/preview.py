"""A first look at the demand, before it is imported."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from odmts_core.model.errors import InputError
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand.columns import Columns, guess_columns, known_titles
from odmts_core.readers.formats.detect import is_a_grid
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.grids import read_grid
from odmts_core.readers.tables.table import table_of
from odmts_core.ui.data.state import DataState
from odmts_core.ui.parts.widgets import remembered

_MOST_VALUES, _WIDEST = 60, 80


class Preview(NamedTuple):
    first_rows: pd.DataFrame
    guessed: Columns
    values: dict[str, list[str]]
    """Of the columns that have only a few."""


def _preview(file: Path, sheet: str | None) -> Preview | None:
    settings = DataSettings(stops="unused", demand=(file.name,))
    try:
        if not is_a_grid(file):
            return None
        grid = read_grid(file, ImportReport(), sheet)
    except InputError:
        return None
    try:
        table = table_of(grid, known_titles(settings), keeps_overlong=True)
    except InputError:
        return Preview(grid.cells.iloc[:6, :_WIDEST].rename(columns=str), {}, {})
    few = [
        title for title in table.titles[:_WIDEST] if table.sample(title).nunique() <= _MOST_VALUES
    ]
    values = {title: sorted(table.text(title).unique()) for title in few}
    return Preview(
        table.cells[:6].copy(),
        guess_columns(table, settings),
        {title: each for title, each in values.items() if 1 < len(each) <= _MOST_VALUES},
    )


def demand_preview(state: DataState, data: dict[str, Any]) -> Preview | None:
    preview: Preview | None = remembered(
        _preview, state.folder / data["demand"][0], (data | state.answers).get("sheet")
    )
    return preview
