"""Any table file as a grid of trimmed text, before anything is known about its header."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from odmts_core.model.errors import ChoiceNeeded, InputError, listing
from odmts_core.model.report import ImportReport
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.decoding import as_utf8, read_bytes

_DELIMITERS = ",;\t|"
_PADDING = " \t\r\n\xa0\u200b\ufeff\u202f\u3000\x1a"


class Grid(NamedTuple):
    name: str
    cells: pd.DataFrame
    """Text, with "" for nothing. The index is the row number in the file."""
    delimiter: str = ""
    """Empty for a file with typed cells, whose numbers are written with a point."""


def read_grid(
    path: Path, report: ImportReport, sheet: str | None = None, encoding: str | None = None
) -> Grid:
    raw = read_bytes(path)
    if raw.startswith(b"PAR1"):
        return _parquet_grid(raw, path.name)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheet_grid(raw, path.name, sheet, report)
    return text_grid(as_utf8(raw, path.name, report, encoding), path.name)


def cell_text(value: object) -> str:
    """A typed cell as its author saw it: 19, not 19.0."""
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip(_PADDING)


def sheet_names(path: Path) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_path(path).sheet_names
    except (CalamineError, OSError):
        return []


def _sheet_grid(raw: bytes, name: str, sheet: str | None, report: ImportReport) -> Grid:
    import zipfile

    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            limits.check_bytes(
                name, sum(info.file_size for info in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise ChoiceNeeded(
                f"{name} has no sheet '{sheet}'. It has {listing(book.sheet_names)}.",
                "sheet",
                book.sheet_names,
            )
        filled = (each for each in book.sheet_names if book.get_sheet_by_name(each).width > 1)
        chosen = sheet or next(filled, book.sheet_names[0])
        rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as fault:
        raise InputError(
            f"{name} cannot be read as a workbook ({fault}). Save it again, or as CSV."
        ) from None
    if sheet is None and len(book.sheet_names) > 1:
        report.notes.append(f"{name}: read the sheet '{chosen}' of {listing(book.sheet_names)}.")
    cells = pd.DataFrame([[cell_text(cell) for cell in row] for row in rows], dtype="str")
    return Grid(name, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _parquet_grid(raw: bytes, name: str) -> Grid:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(raw))
        limits.check_rows(name, file.metadata.num_rows)
        table = file.read()
    except (pa.ArrowException, OSError) as fault:
        raise InputError(f"{name} cannot be read as Parquet ({fault}). Write it again.") from None
    columns = []
    for title, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_floating(column.type) and pc.all(pc.equal(column, pc.floor(column))).as_py():
            column = (
                pc.cast(column, pa.int64(), safe=False)
                if pc.max(pc.abs(column)).as_py() < 1e18
                else column
            )
        if not (
            pa.types.is_nested(column.type)
            or "binary" in str(column.type)
            or title.startswith("__index")
        ):
            texts = pc.cast(column, pa.string()).fill_null("")
            columns.append(pa.chunked_array([pa.array([title]), *texts.chunks]))
    return Grid(name, _frame(columns, 1))


def _frame(
    columns: list[pa.ChunkedArray], first_row: int, may_be_padded: bool = True
) -> pd.DataFrame:
    trimmed = {
        at: pd.array(pc.utf8_trim(column, _PADDING) if may_be_padded else column, dtype="str")
        for at, column in enumerate(columns)
    }
    cells = pd.DataFrame(trimmed)
    return cells.set_axis(pd.RangeIndex(first_row, first_row + len(cells)))


def _split(text: str, delimiter: str) -> list[list[str]]:
    return list(
        csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    )


def _delimiter_of(sample: str) -> str:
    """The one that splits most lines alike. Decimal commas miss the header, and so lose."""

    def score(delimiter: str) -> tuple[int, bool, int]:
        try:
            widths = Counter(len(row) for row in _split(sample, delimiter) if len(row) > 1)
        except csv.Error:
            return 0, False, 0
        width, lines = max(widths.items(), key=lambda each: each[::-1], default=(0, 0))
        return lines, delimiter != ",", width

    best = max(_DELIMITERS, key=score)
    return " " if not score(best)[0] and score(" ")[0] > 1 else best


def text_grid(text: bytes, name: str, is_wanted: Callable[[str], bool] | None = None) -> Grid:
    """`is_wanted` picks columns by their title in the first row, to save memory."""
    limits.check_rows(name, text.count(b"\n"))
    declared = re.match(rb'"?sep=(.)"?\r?\n', text[:12])
    text, first_row = (text[declared.end() :], 2) if declared else (text, 1)
    sample = "".join(text[:100_000].decode(errors="ignore").splitlines(keepends=True)[:200])
    delimiter = declared[1].decode() if declared else _delimiter_of(sample)
    try:
        top = next(iter(_split(sample, delimiter)), [])
        has_loose_quotes = re.search(rf'(^|{re.escape(delimiter)}) +"', sample, re.MULTILINE)
        if len(top) > 1 and not has_loose_quotes and delimiter != " ":
            kept = [at for at, title in enumerate(top) if is_wanted is None or is_wanted(title)]
            if cells_of := _regular(text, delimiter, len(top), kept or list(range(len(top)))):
                may_be_padded = not text.isascii() or any(mark in text for mark in b' \t"\x1a')
                return Grid(
                    name,
                    _checked(_frame(cells_of, first_row, may_be_padded), name, text, delimiter),
                    delimiter,
                )
        rows = _split(text.decode(), delimiter)
    except csv.Error as fault:
        raise InputError(
            f"{name} cannot be split into cells ({fault}). Look for an unclosed quote."
        ) from None
    columns = [
        pa.chunked_array([pa.array(cells, pa.string())])
        for cells in zip_longest(*rows, fillvalue="")
    ]
    return Grid(name, _checked(_frame(columns, first_row), name, text, delimiter), delimiter)


def _regular(text: bytes, delimiter: str, width: int, kept: list[int]) -> list[pa.ChunkedArray]:
    """The quick way, for a file whose rows are equally long. Nothing otherwise."""
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=[names[at] for at in kept],
            ),
        )
    except pa.ArrowInvalid:
        return []
    return list(table.columns)


def _checked(cells: pd.DataFrame, name: str, text: bytes, delimiter: str) -> pd.DataFrame:
    """An unclosed quote silently swallows the rows after it."""
    if b'"' in text:
        for column in cells.columns:
            broken = cells[column][cells[column].str.contains("\n", regex=False)]
            swallowed = broken[
                broken.str.count(re.escape(delimiter)) >= np.maximum(1, cells.shape[1] - 1)
            ]
            if len(swallowed) and text.count(b'"') % 2:
                raise InputError(
                    f"{name}, row {swallowed.index[0]}: a quote is opened and never closed. Close"
                    " or remove it."
                )
    return cells
