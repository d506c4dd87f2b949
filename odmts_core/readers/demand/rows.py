"""Any demand file as rows of origin, destination and riders, before the ends are looked up."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from odmts_core.model.errors import ChoiceNeeded, InputError, listing
from odmts_core.model.geometry import Floats
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand.columns import AXES, ENDS, USUAL, guess_columns
from odmts_core.readers.demand.formats import demand_table
from odmts_core.readers.demand.times_of_day import seconds_of_day
from odmts_core.readers.places.coordinates import read_lon_lat
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.grids import sheet_names
from odmts_core.readers.tables.table import Table, is_total, plain, without_footer


class DemandRows(NamedTuple):
    table: Table
    ids: tuple[str, str] | None
    """The titles of the origin's and the destination's ids."""
    lon_lat: tuple[Floats, Floats] | None
    """NaN where a row has only an id."""
    riders: Floats
    seconds: Floats | None
    """Since midnight."""
    group: str | None
    is_lodes: bool


def read_demand_rows(path: Path, settings: DataSettings, report: ImportReport) -> DemandRows:
    table = demand_table(path, settings, report)
    found = guess_columns(table, settings)
    has_points = all(found[f"{end}_{axis}"] for end in ENDS for axis in AXES)
    origin, destination = found["origin"], found["destination"]
    if not (has_points or (origin and destination)):
        partial = any(found[f"{end}_{axis}"] for end in ENDS for axis in AXES) and not (
            origin or destination
        )
        role = next(role for role in (list(USUAL)[2:6] if partial else ENDS) if not found[role])
        sheets = sheet_names(path)
        or_sheet = f" Or name another of {listing(sheets)} in 'sheet'." if len(sheets) > 1 else ""
        raise ChoiceNeeded(
            f"{table.name} has no column '{role}'. Its columns are {listing(table.titles)}. Rename"
            f" one, or name it in '{role}_column'.{or_sheet}",
            f"{role}_column",
            table.titles,
        )
    if origin and origin == destination:
        raise InputError(
            f"{table.name}: '{origin}' cannot be both the origin and the destination. Choose two"
            " columns."
        )
    table, footer = without_footer(table, found["riders"] or destination or table.titles[-1])
    if not len(table):
        raise InputError(f"{table.name} has no trips. Add rows under its header.")
    riders = _riders(table, found, settings, report)
    if found["riders"]:
        _warn_of_mixed_rows(table, found, report)
    report.count(table.name, "read", len(table) + footer, riders.sum())
    report.count(table.name, "set aside: notes or totals", footer, 0)
    used = ", ".join(
        f"'{title}' as {role.replace('_', ' ')}"
        for role, title in found.items()
        if title and title != role
    )
    if used:
        report.notes.append(f"{table.name}: read {used}.")
    ids = (origin, destination) if origin and destination else None
    points = [
        _points(table, found, end, settings.crs, ids is not None) for end in ENDS if has_points
    ]
    return DemandRows(
        table,
        ids,
        (points[0], points[1]) if points else None,
        riders,
        seconds_of_day(table, found["time"]) if found["time"] else None,
        found["group"],
        {plain(origin or ""), plain(destination or "")} == {"hgeocode", "wgeocode"},
    )


def _warn_of_mixed_rows(table: Table, found: dict[str, str | None], report: ImportReport) -> None:
    """Repeated pairs add up, which is wrong if they are periods, or parts and their total."""
    ends = [title for role, title in found.items() if title and role.startswith(ENDS)]
    sample = table.cells[:50_000]
    for title in table.titles:
        kinds = (
            sample[title].unique().tolist()
            if title not in (*ends, found["riders"], found["time"])
            else []
        )
        if not 1 < len(kinds) <= 48 or (title == found["group"] and not any(map(is_total, kinds))):
            continue
        if sample.duplicated([*ends, title]).sum() < sample.duplicated(ends).sum():
            report.warnings.append(
                f"{table.name}: rows that differ in '{title}' ({listing(kinds, 5)}) were added up. "
                "If some are totals, or of another period, remove them."
            )
            return


def _points(
    table: Table, found: dict[str, str | None], end: str, crs: str | None, may_be_blank: bool
) -> Floats:
    lon, lat = str(found[f"{end}_lon"]), str(found[f"{end}_lat"])
    is_given = ((table.text(lon) != "") | (table.text(lat) != "") | (not may_be_blank)).to_numpy()
    where = np.full((len(table), 2), np.nan)
    where[is_given] = read_lon_lat(table.where(is_given), lon, lat, crs)
    return where


def _riders(
    table: Table, found: dict[str, str | None], settings: DataSettings, report: ImportReport
) -> Floats:
    if title := found["riders"]:
        riders = table.numbers(title, settings.decimal)
        table.refuse(riders < 0, title, "is negative. Riders must be 0 or more.")
        table.refuse(riders > 1e12, title, "is too large for a count of riders. Correct it.")
        return riders
    spare = [
        title
        for title in table.titles
        if title not in found.values()
        and not (plain(title).endswith(("id", "code", "date")) or plain(title) == "year")
        and "column" not in title
        and table.text(title)[:200].str.fullmatch(r"[<>]?[\d.,' ]+").mean() >= 0.5
    ]
    # Single journeys have times, or repeat their pairs; a table of counts does neither.
    ends = [title for role, title in found.items() if title and role.startswith(ENDS)]
    if (
        spare
        and settings.riders_column is None
        and not found["time"]
        and not table.cells.duplicated(ends).any()
    ):
        raise ChoiceNeeded(
            f"{table.name} has no column 'riders', but {listing(spare)} may be the count. "
            "Name it in 'riders_column', or set that to \"\" if each row is one rider.",
            "riders_column",
            spare,
        )
    said = f"{table.name} has no column of counts, so each row is one rider."
    if spare and settings.riders_column is None:
        report.warnings.append(
            f"{said} If one of {listing(spare)} is the count, name it in 'riders_column'."
        )
    else:
        report.notes.append(said)
    return np.ones(len(table))
