"""A table as CSV, with one record for each row whatever its text holds."""

import re

import pandas as pd

_FORMULA = r"(?:[\t\r\n]|\s*[=+\-@])"
_NUMBER = r"-?\d+(\.\d+)?"


def csv_bytes(table: pd.DataFrame) -> bytes:
    """For spreadsheets: text that looks like a formula gets a leading apostrophe."""
    table = table.copy()
    for title in table.select_dtypes(["str", "object", "category"]):
        table[title] = _disarmed(table[title])
    table.columns = pd.Index(_disarmed(pd.Series(table.columns)))
    content = _text(table)
    # Excel takes a file for UTF-8 only by its mark.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def feed_csv_bytes(table: pd.DataFrame) -> bytes:
    """For GTFS, whose values may hold no tab or line break: each becomes a space."""
    pieces = _text(table).replace("\t", " ").split('"')
    pieces[1::2] = [re.sub(r"\r\n?|\n", " ", quoted) for quoted in pieces[1::2]]
    return '"'.join(pieces).encode()


def _disarmed(cells: "pd.Series[str]") -> "pd.Series[str]":
    text = cells.astype("str")
    is_formula = text.str.match(_FORMULA) & ~text.str.fullmatch(_NUMBER)
    return text.mask(is_formula, "'" + text)


def _text(table: pd.DataFrame) -> str:
    # Before Python 3.13, a carriage return is quoted only if the line ending has one.
    pieces = table.to_csv(index=False, lineterminator="\r\n").split('"')
    pieces[::2] = [unquoted.replace("\r\n", "\n") for unquoted in pieces[::2]]
    return '"'.join(pieces)
