"""A feed's tables, wherever and however they were packed."""

import io
import zipfile
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

import pandas as pd

from odmts_core.model.errors import InputError
from odmts_core.model.report import ImportReport
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.decoding import (
    ARCHIVE_FAULTS,
    as_utf8,
    members_of,
    read_bytes,
    require_file,
)
from odmts_core.readers.tables.grids import text_grid
from odmts_core.readers.tables.table import Table, plain, table_of

Files = dict[str, Callable[[], bytes]]
ONE = ("1", "1.0")
"""Data frames write a column with blanks as decimals."""
RAIL_TYPES = {
    0,
    1,
    2,
    5,
    7,
    12,
    *range(100, 118),
    300,
    *range(400, 406),
    500,
    600,
    *range(900, 907),
    1400,
}
BUS_TYPES = {3, 11, *range(200, 210), *range(700, 717), 800}


class Feed:
    def __init__(self, name: str, files: Files, report: ImportReport, encoding: str | None) -> None:
        self.name, self._files, self._report, self._encoding = name, files, report, encoding
        self.prefix = ""
        """Goes before those of its ids that another feed also has."""

    def has(self, table: str) -> bool:
        return table in self._files

    def table(self, table: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """With these columns under these names; empty if the feed lacks the file."""
        name, wanted = (
            self.name if len(self._files) == 1 else f"{self.name}/{table}.txt",
            [*required, *optional],
        )
        try:
            raw = self._files[table]() if self.has(table) else b""
        except ARCHIVE_FAULTS as fault:
            raise InputError(
                f"{name} cannot be unpacked ({fault}). Download the feed again."
            ) from None
        raw, known = (
            as_utf8(raw, name, self._report, self._encoding),
            [plain(title) for title in wanted],
        )
        if not raw[:1000].strip() and len(raw) < 1000:
            return Table(name, pd.DataFrame(columns=wanted, dtype="str"))
        found = table_of(text_grid(raw, name, lambda title: plain(title) in known), known)
        columns = {
            title: found.text(
                found.require(title) if title in required else found.find([plain(title)])
            )
            for title in wanted
        }
        return Table(name, pd.DataFrame(columns), ",")

    @cached_property
    def routes(self) -> pd.DataFrame:
        """`route_id`, `name`, `short_name`, `is_rail` and `is_bus`."""
        table = self.table(
            "routes", ["route_id", "route_type"], ["route_short_name", "route_long_name"]
        )
        cells = table.cells
        kind, short, long = (
            pd.Series(table.numbers("route_type", may_be_blank=True), cells.index),
            cells["route_short_name"],
            cells["route_long_name"],
        )
        name = (short + " " + long.where(long != short, "")).str.strip()
        routes = pd.DataFrame(
            {
                "route_id": cells["route_id"],
                "name": name.where(name != "", cells["route_id"]),
                "short_name": short,
                "is_rail": kind.isin(RAIL_TYPES),
                "is_bus": kind.isin(BUS_TYPES),
            }
        )
        return routes.drop_duplicates("route_id")

    @cached_property
    def trips(self) -> pd.DataFrame:
        return self.table(
            "trips", ["trip_id", "route_id", "service_id"], ["shape_id"]
        ).cells.drop_duplicates("trip_id")

    def agencies(self) -> pd.DataFrame:
        """Only for credit and the time zone, so a fault in it stops nothing."""
        titles = ["agency_name", "agency_timezone"]
        try:
            return self.table("agency", [], titles).cells
        except InputError:
            return pd.DataFrame(columns=titles, dtype="str")


def open_feeds(
    paths: Sequence[Path], report: ImportReport, encoding: str | None = None
) -> list[Feed]:
    feeds = [
        Feed(name, files, report, encoding)
        for path in dict.fromkeys(paths)
        for name, files in _feeds_in(path)
    ]
    stems = [PurePosixPath(feed.name).stem for feed in feeds]
    for number, (feed, stem) in enumerate(zip(feeds, stems, strict=True), 1):
        if len(feeds) > 1:
            feed.prefix = f"{stem}:" if stems.count(stem) == 1 else f"{stem}-{number}:"
    return feeds


def _feeds_in(path: Path) -> list[tuple[str, Files]]:
    require_file(path)
    if path.is_dir():
        files = {
            each.relative_to(path).as_posix(): each
            for each in sorted(path.rglob("*"))
            if each.is_file() and "__MACOSX" not in each.parts
        }
        found = _by_folder(
            path.name, {name: partial(read_bytes, each) for name, each in files.items()}
        )
    elif path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        try:
            found = _feeds_in_zip(
                path.name, zipfile.ZipFile(io.BytesIO(path.read_bytes())), nested=True
            )
        except ARCHIVE_FAULTS as fault:
            raise InputError(
                f"{path.name} cannot be unpacked ({fault}). Download the feed again."
            ) from None
    else:
        found = [(path.name, {"stops": partial(read_bytes, path)})]
    if not found:
        raise InputError(
            f"{path.name} holds no stops.txt, so it is not a GTFS feed. Give the agency's GTFS zip."
        )
    return found


def _feeds_in_zip(name: str, archive: zipfile.ZipFile, nested: bool) -> list[tuple[str, Files]]:
    members = members_of(archive)
    limits.check_bytes(name, sum(info.file_size for info in members))
    found = _by_folder(
        name, {info.filename.replace("\\", "/"): partial(archive.read, info) for info in members}
    )
    inner = [
        info for info in members if nested and not found and info.filename.lower().endswith(".zip")
    ]
    for info in inner:
        found += _feeds_in_zip(
            f"{name}/{info.filename}", zipfile.ZipFile(io.BytesIO(archive.read(info))), nested=False
        )
    return found


def _by_folder(name: str, files: Files) -> list[tuple[str, Files]]:
    folders: dict[str, Files] = {}
    for file, read in files.items():
        path = PurePosixPath(file)
        if path.suffix.lower() in (".txt", ".csv"):
            folders.setdefault(str(path.parent), {})[path.stem.lower()] = read
    feeds = {folder: tables for folder, tables in folders.items() if "stops" in tables}
    if "." in feeds:
        return [(name, feeds["."])]
    return [
        (name if len(feeds) == 1 else f"{name}/{folder}", tables)
        for folder, tables in feeds.items()
    ]
