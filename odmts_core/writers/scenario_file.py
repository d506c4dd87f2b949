"""Scenario files, and the city folders that they name."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

import geopandas as gpd
import pandas as pd
import tomli_w

from odmts_core.model.city import City
from odmts_core.model.scenario import Scenario
from odmts_core.readers.city_folder import FORMAT

INPUTS = "inputs"
_digests: WeakKeyDictionary[City, str] = WeakKeyDictionary()


def document_of(scenario: Scenario) -> dict[str, Any]:
    """A scenario file's content, without its [data]."""
    return {
        "format": FORMAT,
        "name": scenario.name,
        **({"description": scenario.description} if scenario.description else {}),
        "hubs": [hub if isinstance(hub, str) else hub.model_dump() for hub in scenario.hubs],
        "parameters": scenario.parameters.model_dump(mode="json", exclude_none=True),
        **({"locks": [lock.model_dump() for lock in scenario.locks]} if scenario.locks else {}),
    }


def toml_bytes(scenario: Scenario, data: Mapping[str, Any]) -> bytes:
    return tomli_w.dumps(document_of(scenario) | {"data": dict(data)}).encode()


def city_files(city: City) -> dict[str, bytes]:
    tables = {
        name: getattr(city, name)
        for name in ("stops", "lines", "rail", "trips", "places", "bus_routes")
    }
    if city.streets:
        tables |= {"street_nodes": city.streets.nodes, "street_edges": city.streets.edges}
    if city.travel_times:
        tables |= {"travel_times": city.travel_times.pairs, "travel_zones": city.travel_times.zones}
    tables = {name: table for name, table in tables.items() if table is not None}
    facts = {
        "format": FORMAT,
        "tables": list(tables),
        "about": asdict(city.about),
        "report": asdict(city.report),
        "aliases": city.aliases,
    }
    return {"city.json": json.dumps(facts, indent=1).encode()} | {
        f"{name}.parquet": _parquet(table) for name, table in tables.items()
    }


def _parquet(table: pd.DataFrame) -> bytes:
    plain = table.to_wkb() if isinstance(table, gpd.GeoDataFrame) else table
    return plain.to_parquet(index=False, compression="zstd")


def city_digest(city: City) -> str:
    """The same for the same imported data."""
    if city not in _digests:
        _digests[city] = hashlib.sha256(b"".join(city_files(city).values())).hexdigest()[:20]
    return _digests[city]


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """Everything that it takes to solve the scenario elsewhere, by relative path."""
    inputs = {f"{INPUTS}/{name}": content for name, content in city_files(scenario.city).items()}
    return {"scenario.toml": toml_bytes(scenario, {"city": INPUTS})} | inputs


def zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
