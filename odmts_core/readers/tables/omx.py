"""Matrices in the Open Matrix format, as long tables."""

from pathlib import Path

import numpy as np

from odmts_core.model.errors import ChoiceNeeded, InputError, listing
from odmts_core.model.report import ImportReport
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.grids import cell_text
from odmts_core.readers.tables.matrices import long_table
from odmts_core.readers.tables.table import Table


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
    return long_table(
        path.name, ids[row], ids[column], values[row, column].astype(str), row + 1, origins
    )


def omx_names(path: Path) -> list[str]:
    import h5py

    try:
        with h5py.File(path) as file:
            return list(file.get("data", ()))
    except OSError:
        return []
