"""The formats that demand comes in. Each becomes a table with a row for each trip."""

from pathlib import Path

from odmts_core.model.report import ImportReport
from odmts_core.readers.demand.columns import USUAL
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.decoding import require_file
from odmts_core.readers.tables.grids import read_grid
from odmts_core.readers.tables.matrices import matrix_cells
from odmts_core.readers.tables.omx import is_omx, omx_cells
from odmts_core.readers.tables.table import Table, plain, table_of

_FORMATS = [(is_omx, omx_cells)]
"""How to recognise each format that is not a plain grid of cells, and how to read it."""


def demand_table(path: Path, settings: DataSettings, report: ImportReport) -> Table:
    require_file(path)
    for is_format, read in _FORMATS:
        if is_format(path):
            return read(path, settings, report)
    grid = read_grid(path, report, settings.sheet, settings.encoding)
    chosen = [plain(title) for role in USUAL if (title := getattr(settings, f"{role}_column"))]
    known = [*chosen, *(name for names in USUAL.values() for name in names)]
    matrix = matrix_cells(grid, settings, report)
    return table_of(grid, known) if matrix is None else matrix
