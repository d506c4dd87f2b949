"""GeoJSON and GeoPackage."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from odmts_core.model.design import Design

KINDS = {
    "hub": "hubs",
    "station": "stations",
    "bus": "bus_links",
    "rail": "rail_links",
    "shuttle": "shuttle_links",
}


def _layer(design: Design, kind: str) -> gpd.GeoDataFrame:
    features = getattr(design, KINDS[kind]).copy()
    features.insert(0, "kind", kind)
    return features.astype({"kind": "str"})


def geojson_bytes(design: Design, kinds: Iterable[str] = KINDS) -> bytes:
    features = []
    for kind in kinds:
        layer = _layer(design, kind)
        shapes = shapely.to_geojson(
            shapely.transform(layer.geometry.to_numpy(), lambda where: np.round(where, 7))
        )
        facts = (
            layer.drop(columns="geometry")
            .to_json(orient="records", lines=True, double_precision=12)
            .split("\n")[: len(layer)]
        )
        features += [
            f'{{"type":"Feature","properties":{each},"geometry":{shape}}}'
            for each, shape in zip(facts, shapes, strict=True)
        ]
    return ('{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n").encode()


def geopackage_bytes(design: Design) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "design.gpkg"
        for kind in KINDS:
            shape = "Point" if kind in ("hub", "station") else "LineString"
            _layer(design, kind).to_file(path, layer=kind, driver="GPKG", geometry_type=shape)
        return path.read_bytes()
