"""Tells a file's format by its content, and reads it as a table with a row for each pair."""

from collections.abc import Sequence
from pathlib import Path

from odmts_core.readers.formats import emme, omx, tntp, visum
from odmts_core.readers.formats.matrix import Request
from odmts_core.readers.formats.sheet import matrix_cells
from odmts_core.readers.tables.decoding import first_bytes
from odmts_core.readers.tables.grids import read_grid
from odmts_core.readers.tables.table import Table, table_of

_FORMATS = [
    (omx.is_omx, omx.read_omx),
    (visum.is_visum, visum.read_visum),
    (emme.is_emme, emme.read_emme),
    (tntp.is_tntp, tntp.read_tntp),
]
"""How to know each format from its first bytes, and how to read it. The rest are grids of cells."""


def is_a_grid(path: Path) -> bool:
    head = first_bytes(path)
    return not any(is_format(head) for is_format, _ in _FORMATS)


def read_pairs(path: Path, known_titles: Sequence[str], request: Request) -> Table:
    head = first_bytes(path)
    for is_format, read in _FORMATS:
        if is_format(head):
            return read(path, request)
    grid = read_grid(path, request.report, request.sheet, request.settings.encoding)
    matrix = matrix_cells(grid, request)
    return table_of(grid, known_titles, request.is_demand) if matrix is None else matrix
