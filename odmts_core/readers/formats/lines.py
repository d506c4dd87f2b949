"""Travel models' text files, line by line."""

from pathlib import Path

from odmts_core.model.errors import InputError
from odmts_core.model.report import ImportReport
from odmts_core.readers.formats.matrix import Request, long_table
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.decoding import as_utf8, read_bytes
from odmts_core.readers.tables.table import Table

Line = tuple[int, str]
Cell = tuple[str, str, str, int]
"""Origin, destination, value, and the line's number."""


def filled_lines(path: Path, request: Request) -> list[Line]:
    # Only comments and names have accents, so a guessed code page is nothing to warn of.
    text = as_utf8(read_bytes(path), path.name, ImportReport(), request.settings.encoding).decode()
    limits.check_rows(path.name, text.count("\n"))
    lines = (line.strip(" \t\x1a") for line in text.splitlines())
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def bad_line(name: str, line: Line, expected: str) -> InputError:
    return InputError(
        f"{name}, line {line[0]} is '{line[1][:60]}', where {expected} should stand. Correct it, or"
        " export the matrix again."
    )


def cells_table(name: str, cells: list[Cell], request: Request) -> Table:
    origins, destinations, values, lines = ([cell[at] for cell in cells] for at in range(4))
    return long_table(name, origins, destinations, values, lines, request.origins)
