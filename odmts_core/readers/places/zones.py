"""Zones as points, under the ids that the demand uses."""

import zipfile
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from odmts_core.model.errors import ChoiceNeeded, InputError, listing
from odmts_core.model.geometry import WGS84, Floats
from odmts_core.model.report import ImportReport
from odmts_core.readers.places.coordinates import LATITUDE, LONGITUDE, read_lon_lat
from odmts_core.readers.places.stop_codes import stops_named
from odmts_core.readers.places.supply import STOP_ID
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.decoding import (
    ARCHIVE_FAULTS,
    as_utf8,
    members_of,
    read_bytes,
    require_file,
)
from odmts_core.readers.tables.grids import cell_text, read_grid
from odmts_core.readers.tables.table import Table, plain, table_of, without_footer

_SHAPES = (".shp", ".gpkg", ".geojson", ".json", ".fgb")
_SIGNATURES = (b"\0\0\x27\x0a", b"SQLite format 3", b"fgb")
_ID_NAMES = ["zoneid", "zone", "taz", "tazid", "geoid", "tabblk2020", "tabblk2010", "id"]


class Zones(NamedTuple):
    name: str
    ids: "pd.Index[str]"
    lon_lat: Floats
    stop_ids: list[str] | None = None
    """In place of coordinates, for a table that only gives codes to stops."""


def loosely(ids: "pd.Index[str]") -> "pd.Index[str]":
    """Ids as a spreadsheet leaves them: without leading zeros, '.0' or case."""
    return ids.str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True).str.casefold()


def match_ids(wanted: "pd.Index[str]", known: "pd.Index[str]") -> NDArray[np.intp]:
    """Positions in `known`, or -1: the same id, or else the only one that is loosely the same."""
    rows = known.get_indexer(wanted)
    if (rows < 0).any():
        loose = loosely(known)
        unique = np.flatnonzero(~loose.duplicated(keep=False))
        rows[rows < 0] = np.append(unique, -1)[loose[unique].get_indexer(loosely(wanted[rows < 0]))]
    return rows


def read_zones(
    path: Path,
    wanted: "pd.Index[str]",
    stops: gpd.GeoDataFrame,
    settings: DataSettings,
    report: ImportReport,
) -> Zones:
    require_file(path)
    shapes = _read_shapes(path, settings, report)
    if shapes is None:
        table = table_of(
            read_grid(path, report, encoding=settings.encoding),
            [*_ID_NAMES, *LATITUDE, *LONGITUDE, *STOP_ID],
        )
        lon, lat = table.find(LONGITUDE), table.find(LATITUDE)
        table = without_footer(table, lat or table.titles[-1])[0]
    else:
        table = Table(
            path.name, pd.DataFrame(shapes.drop(columns="geometry")).map(cell_text).astype("str")
        )
    title = _id_column(table, wanted, settings.zone_id_column)
    report.notes.append(f"{table.name}: the zones' ids are in '{title}'.")
    report.count(table.name, "read", len(table))
    usable = (table.text(title) != "") & (
        True if shapes is None else np.isfinite(shapes.bounds.to_numpy()).all(axis=1)
    )
    report.count(table.name, "set aside: no id or no shape", (~usable).sum())
    table = table.where(usable)
    is_first = ~table.text(title).duplicated().to_numpy()
    report.count(table.name, "merged: parts of one zone", (~is_first).sum())
    report.count(table.name, "kept", is_first.sum())
    ids = pd.Index(table.text(title)[is_first])
    if shapes is not None:
        return Zones(table.name, ids, _centres(shapes.geometry[usable], table.text(title)))
    if not (lon and lat):
        return Zones(
            table.name,
            ids,
            np.empty((0, 2)),
            stops_named(table.where(is_first), title, stops, report),
        )
    where = read_lon_lat(table, lon, lat, settings.crs)
    moved = (
        ~is_first
        & ~pd.DataFrame(where).assign(id=table.text(title).to_numpy()).duplicated().to_numpy()
    )
    table.refuse(moved, title, "an earlier row uses for another place. Give each zone its own id.")
    return Zones(table.name, ids, where[is_first])


def _source_of(path: Path, settings: DataSettings, report: ImportReport) -> str | bytes | None:
    """What GDAL is to open; None for a plain table."""
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = members_of(archive)
            limits.check_bytes(path.name, sum(info.file_size for info in members))
            layers = [info.filename for info in members if info.filename.lower().endswith(_SHAPES)]
            if len(layers) > 1:
                raise InputError(f"{path.name} holds {listing(layers)}. Zip only the zones.")
            if not layers:
                return None
            source, content = (
                f"/vsizip/{{{path.resolve().as_posix()}}}/{layers[0]}",
                archive.read(layers[0]),
            )
    elif path.suffix.lower() in _SHAPES:
        source, content = str(path), read_bytes(path)
    else:
        return None
    if content.startswith(_SIGNATURES):
        return source
    # GDAL goes by content, and some formats make it open other files.
    if source.lower().endswith("json"):
        text = as_utf8(content, path.name, report, settings.encoding).lstrip()
        if text.startswith(b"{") and b"Feature" in text and b"gdal_streamed_alg" not in text:
            return text
    raise InputError(f"{path.name} is not the kind of file that its name says. Export it again.")


def _read_shapes(
    path: Path, settings: DataSettings, report: ImportReport
) -> gpd.GeoDataFrame | None:
    try:
        source = _source_of(path, settings, report)
    except ARCHIVE_FAULTS as fault:
        raise InputError(f"{path.name} cannot be unpacked ({fault}). Zip it again.") from None
    if source is None:
        return None
    import pyogrio

    try:
        layers = [name for name, kind in pyogrio.list_layers(source) if kind]
        if len(layers) != 1:
            raise InputError(
                f"{path.name} has the layers {listing(layers) or 'none'} with shapes. Export the"
                " zones alone."
            )
        shapes = pyogrio.read_dataframe(
            source, encoding=settings.encoding if str(source)[-4:].lower() == ".shp" else None
        )
    except (RuntimeError, UnicodeError, shapely.errors.GEOSException):
        raise InputError(
            f"{path.name} cannot be read as zones. A shapefile needs its .shx and .dbf beside it;"
            " else export it again."
        ) from None
    if shapes.crs is None or (shapes.crs.is_geographic and np.abs(shapes.total_bounds).max() > 360):
        is_projected = np.abs(shapes.total_bounds).max() > 360
        if is_projected and not settings.crs:
            raise InputError(
                f"{path.name} has projected coordinates but does not say which. Add its .prj file,"
                " or name the system in 'crs'."
            )
        try:
            shapes = shapes.set_crs(settings.crs if is_projected else WGS84, allow_override=True)
        except RuntimeError:
            raise InputError(
                f"'crs' is '{settings.crs}', which is no known coordinate system."
            ) from None
    return shapes.to_crs(WGS84)


def _centres(shapes: gpd.GeoSeries, ids: "pd.Series[str]") -> Floats:
    """Each zone's centroid, or a point inside it if that falls outside."""
    parts = shapely.make_valid(shapes.to_numpy())
    if ids.duplicated().any():
        parts = np.array(
            [
                shapely.union_all(parts[rows])
                for rows in ids.groupby(ids, sort=False).indices.values()
            ]
        )
    centres = shapely.centroid(parts)
    centres = np.where(shapely.intersects(parts, centres), centres, shapely.point_on_surface(parts))
    where: Floats = shapely.get_coordinates(centres)
    return where


def _id_column(table: Table, wanted: "pd.Index[str]", chosen: str | None) -> str:
    if chosen and (title := table.find([], chosen, "zone_id_column")):
        return title
    matched = {}
    for title in table.titles:
        distinct = pd.Index(table.text(title).unique())
        if count := int((match_ids(wanted, distinct) >= 0).sum()):
            matched[title] = count, len(distinct)
    best = [title for title, score in matched.items() if score == max(matched.values())]
    if not best:
        raise ChoiceNeeded(
            f"No column of {table.name} has the demand's ids, such as {listing(wanted, 3)}. Its"
            f" columns are {listing(table.titles)}. Give the zones that the demand uses.",
            "zone_id_column",
            table.titles,
        )
    # A row counter can match by chance, so a likelier name that nearly does is in the running too.
    most = max(matched.values())[0]
    best += [
        title
        for title, (count, _) in matched.items()
        if title not in best and plain(title) in _ID_NAMES[:-1] and count >= most / 2
    ]
    if all(
        loosely(pd.Index(table.text(title))).equals(loosely(pd.Index(table.text(best[0]))))
        for title in best
    ):
        return best[0]
    named = [title for title in best if plain(title) in _ID_NAMES[:-1]]
    if len(named) == 1 and matched[named[0]][0] == most:
        return named[0]
    raise ChoiceNeeded(
        f"In {table.name}, {listing(best)} each match the demand's ids, but differently. Name one"
        " in 'zone_id_column'.",
        "zone_id_column",
        best,
    )
