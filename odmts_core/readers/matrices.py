"""Square matrices, in a sheet or an OMX file, as long tables."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.model.errors import ChoiceNeeded, InputError, listing
from odmts_core.model.report import ImportReport
from odmts_core.readers import limits
from odmts_core.readers.grids import Grid, cell_text
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.table import HEADER_ROWS, Table, is_total, plain, without_blanks

_ORIGIN, _DESTINATION = (
    r"\b(origins?|from|entry|entries|boardings?)\b",
    r"\b(destinations?|dest|to|exits?|alightings?)\b",
)
_MARGINS = {
    "entries",
    "exits",
    "origins",
    "destinations",
    "productions",
    "attractions",
    "boardings",
    "alightings",
}


def _long(
    name: str,
    row_ids: NDArray[Any],
    column_ids: NDArray[Any],
    riders: NDArray[Any],
    rows: NDArray[Any],
    origins: str,
    delimiter: str = "",
) -> Table:
    ends = (row_ids, column_ids) if origins == "rows" else (column_ids, row_ids)
    return Table(
        name,
        pd.DataFrame(
            {"origin": ends[0], "destination": ends[1], "riders": riders}, rows, dtype="str"
        ),
        delimiter,
    )


def matrix_cells(
    grid: Grid, settings: DataSettings, report: ImportReport, long_titles: set[str]
) -> Table | None:
    """None unless a row near the top repeats the labels down the first column."""
    top = without_blanks(grid.cells[:HEADER_ROWS])
    if top.shape[1] < 3:
        return None
    down = set(grid.cells[top.columns[0]][:20_000].tolist()) - {""}
    for number, row in zip(top.index, top.to_numpy().tolist(), strict=True):
        labels = [cell for cell in row[1:] if cell and not _is_margin(cell)]
        if (
            len(set(labels)) == len(labels) > 1
            and row[0] not in labels
            and len(down.intersection(labels)) >= max(2, 0.6 * len(labels))
        ):
            if len(labels) >= 0.5 * (len(down) - 3) and len(labels) >= 0.6 * len(row) - 1:
                return _melted(grid, number, top.columns[0], settings, report)
        elif (
            long_titles.intersection(map(plain, row[1:]))
            and len(labels) > 1
            and sum(map(bool, row)) >= 0.75 * len(row)
        ):
            return None
    return None


def _is_margin(label: str) -> bool:
    return is_total(label) or plain(label) in _MARGINS


def _melted(
    grid: Grid, header_row: int, label_column: object, settings: DataSettings, report: ImportReport
) -> Table:
    cells = grid.cells.loc[:, label_column:]
    across, body = cells.loc[header_row].to_numpy()[1:], cells.loc[header_row + 1 :]
    down, values = body.iloc[:, 0].to_numpy(), body.iloc[:, 1:].to_numpy()
    columns = np.array([bool(label) and not _is_margin(label) for label in across])
    rows = np.array([bool(label) and not _is_margin(label) for label in down]) & (values != "").any(
        axis=1
    )
    margins = [label for label in (*across, *down) if label and _is_margin(label)]
    origins = settings.matrix_origins or _side_of_origins(cells.loc[:header_row])
    said = (
        f"{grid.name}: read as a matrix whose {origins} are the origins; 'matrix_origins' turns it"
        " round."
    )
    report.notes.append(said + (f" Left out the totals {listing(margins)}." if margins else ""))
    riders = values[rows][:, columns].ravel()
    riders[np.isin(riders, ["", "-", "–", "—"])] = "0"
    width, height = int(columns.sum()), int(rows.sum())
    table = _long(
        grid.name,
        np.repeat(down[rows], width),
        np.tile(across[columns], height),
        riders,
        np.repeat(body.index[rows], width),
        origins,
        grid.delimiter,
    )
    return table


def _side_of_origins(heading: pd.DataFrame) -> str:
    """Words in the first column speak of the rows, and words beside it of the columns."""
    corner = re.split(r"[\\/|]", " ".join(heading.iloc[:, 0]).lower(), maxsplit=1)
    of_rows, of_columns = (
        corner[0],
        " ".join([*corner[1:], *heading.iloc[:-1, 1:].to_numpy().ravel()]).lower(),
    )
    rows_arrive = re.search(_DESTINATION, of_rows) and not re.search(_ORIGIN, of_rows)
    columns_leave = re.search(_ORIGIN, of_columns) and not re.search(_DESTINATION, of_columns)
    is_bare_corner = re.fullmatch(rf"\W*{_DESTINATION}\W*", of_rows)
    return "columns" if (rows_arrive and columns_leave) or is_bare_corner else "rows"


def is_omx(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False


def omx_cells(path: Path, settings: DataSettings, report: ImportReport) -> Table:
    import h5py

    try:
        with h5py.File(path) as file:
            names = list(file.get("data", ()))
            name = settings.sheet or (names[0] if len(names) == 1 else "")
            if name not in names:
                raise ChoiceNeeded(
                    f"{path.name} holds the matrices {listing(names)}. Name one in 'sheet'.",
                    "sheet",
                    names,
                )
            matrix = file["data"][name]
            if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
                raise InputError(
                    f"{path.name}: the matrix '{name}' is not square. Give one with the same zones"
                    " on both sides."
                )
            limits.check_rows(path.name, matrix.size)
            values = matrix[()]
            lookups = {
                key: each[()]
                for key, each in file.get("lookup", {}).items()
                if each.shape == values.shape[:1]
            }
    except OSError as fault:
        raise InputError(f"{path.name} cannot be read as OMX ({fault}). Write it again.") from None
    distinct = {
        key: each for key, each in lookups.items() if len(set(each.tolist())) == len(values)
    }
    lookup = next(
        (key for key in distinct if key == settings.zone_id_column), next(iter(distinct), None)
    )
    labels = distinct[lookup].tolist() if lookup else range(1, len(values) + 1)
    ids = np.array(
        [cell_text(label.decode() if isinstance(label, bytes) else label) for label in labels],
        object,
    )
    origins = settings.matrix_origins or "rows"
    report.notes.append(
        f"{path.name}: read the matrix '{name}', with {origins} as origins and zones"
        f" {f'from {lookup!r}' if lookup else 'numbered from 1'}."
    )
    row, column = np.nonzero(values)
    return _long(
        path.name, ids[row], ids[column], values[row, column].astype(str), row + 1, origins
    )


def omx_names(path: Path) -> list[str]:
    import h5py

    try:
        with h5py.File(path) as file:
            return list(file.get("data", ()))
    except OSError:
        return []
