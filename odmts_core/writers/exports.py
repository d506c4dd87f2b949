"""A design in any of the export formats."""

import os
from pathlib import Path

from odmts_core.files import write_atomically, zipped
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, listing, writing
from odmts_core.writers.geodata import KINDS, geojson_bytes, geopackage_bytes, kinds_of
from odmts_core.writers.scenario_file import scenario_files
from odmts_core.writers.summary import summary_bytes
from odmts_core.writers.tables import tables_of

FORMATS = {
    "geojson": ".geojson",
    "geopackage": ".gpkg",
    "gtfs": "-gtfs.zip",
    "gtfs-buses": "-buses-gtfs.zip",
    "report": ".html",
    "csv": "-tables.zip",
    "scenario": "-scenario.zip",
}
"""With the ending of each one's file name."""


def exported(design: Design, format: str, layer: str | None = None) -> bytes:
    format, layer = format.lower(), layer and layer.lower()
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. Choose from {listing(FORMATS)}.")
    if layer and (format != "geojson" or layer not in kinds_of(design)):
        raise InputError(
            f"The layer '{layer}' cannot be exported. With the format 'geojson', choose from"
            f" {listing(kinds_of(design))}."
        )
    match format:
        case "geojson":
            return geojson_bytes(design, [layer] if layer else KINDS)
        case "geopackage":
            return geopackage_bytes(design)
        case "gtfs" | "gtfs-buses":
            from odmts_core.writers.gtfs.feed import gtfs_bytes

            return gtfs_bytes(design, with_shuttles=format == "gtfs")
        case "report":
            from odmts_core.writers.report import report_bytes

            return report_bytes(design)
        case "csv":
            return zipped(tables_of(design))
    return zipped(scenario_files(design.scenario) | {"summary.json": summary_bytes(design)})


def export(
    design: Design, format: str, path: str | os.PathLike[str], *, layer: str | None = None
) -> None:
    """`format` is one of `FORMATS`; geojson may take one `layer`."""
    content, ending = (
        exported(design, format, layer),
        Path(f"design{FORMATS[format.lower()]}").suffix,
    )
    if Path(path).suffix.lower() in {".csv", ".pdf", ".xlsx", ".shp", ".toml"}:
        raise InputError(f"The format '{format}' is a {ending} file. End the name with {ending}.")
    with writing(Path(path)):
        write_atomically(Path(path), content)
