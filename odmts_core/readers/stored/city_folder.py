"""A city as it was imported: `city.json` and Parquet tables. docs/storage.md has the format."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from pydantic import TypeAdapter

from odmts_core.model.city import About, City, Streets, TravelTimes
from odmts_core.model.errors import InputError
from odmts_core.model.geometry import WGS84
from odmts_core.model.report import ImportReport
from odmts_core.model.timetable import Timetable
from odmts_core.readers.tables.decoding import require_file

FORMAT = 1
CITY_FORMAT = 2
"""Of a city with a timetable. Everything else is still written as format 1."""


def check_format(name: str, found: object, newest: int = FORMAT) -> None:
    if type(found) is not int or found < 1:
        raise InputError(
            f"{name} has the format {found!r}, which does not exist. Set 'format' to {FORMAT}."
        )
    if found > newest:
        raise InputError(
            f"{name} has format {found}, from a newer version of odmts; this one reads format"
            f" {newest}. Upgrade odmts."
        )


def read_city_folder(folder: Path) -> City:
    require_file(folder / "city.json")

    def table(name: str) -> Any:
        if name not in facts["tables"]:
            return None
        cells = pd.read_parquet(folder / f"{name}.parquet")
        return (
            gpd.GeoDataFrame(cells, geometry=gpd.GeoSeries.from_wkb(cells["geometry"], crs=WGS84))
            if "geometry" in cells
            else cells
        )

    try:
        facts = json.loads((folder / "city.json").read_bytes())
        check_format(str(folder / "city.json"), facts["format"], CITY_FORMAT)
        city = City(
            table("stops"),
            table("lines"),
            table("rail"),
            table("trips"),
            table("places"),
            table("bus_routes"),
            (
                Streets(table("street_nodes"), table("street_edges"))
                if "street_nodes" in facts["tables"]
                else None
            ),
            (
                TravelTimes(table("travel_times"), table("travel_zones"))
                if "travel_times" in facts["tables"]
                else None
            ),
            TypeAdapter(About).validate_python(facts["about"]),
            TypeAdapter(ImportReport).validate_python(facts["report"]),
            dict(facts["aliases"]),
            Timetable(*(table(f"timetable_{part.name}") for part in fields(Timetable)))
            if facts["format"] > 1
            else None,
        )
        _check_references(city)
    except InputError:
        raise
    except Exception as fault:  # Parquet, JSON and geometry each have faults of their own.
        raise InputError(
            f"The city in {folder} is damaged ({fault!s:.120}). Import its files again."
        ) from None
    return city


def _check_references(city: City) -> None:
    """Compiled code does not check its indices."""
    if min(end.min() for end in city.trip_ends) < 0 or not all(
        map(city.has_stop, city.station_ids)
    ):
        raise ValueError("a trip or a train ends at an unknown id")
    if not city.trips["riders"].between(0, 1e18).all():
        raise ValueError("riders are out of range")
    if city.streets and not all(
        city.streets.edges[end].between(0, len(city.streets.nodes) - 1).all()
        for end in ("tail", "head")
    ):
        raise ValueError("a street ends at an unknown node")
    if today := city.timetable:
        for column, of in (
            (today.calls["stop"], today.stops),
            (today.calls["trip"], today.trips),
            (today.runs["trip"], today.trips),
            (today.transfers["from_stop"], today.stops),
            (today.transfers["to_stop"], today.stops),
        ):
            if not column.between(0, len(of) - 1).all():
                raise ValueError("the timetable names an unknown stop or trip")
