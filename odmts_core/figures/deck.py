"""A compact deck in which users' text stays text."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
import pydeck
from pydeck.bindings.json_tools import default_serialize

from odmts_core.model.city import City
from odmts_core.model.geometry import Floats, lon_lat

_PLAIN = {
    "version": 8,
    "sources": {},
    "layers": [{"id": "ground", "type": "background", "paint": {"background-color": "#f4f5f7"}}],
}
_TOOLTIP = {
    "html": "<b>{t}</b><br>{d}",
    "style": {
        "backgroundColor": "#182030",
        "color": "white",
        "fontSize": "13px",
        "borderRadius": "6px",
        "maxWidth": "320px",
    },
}


class _CompactDeck(pydeck.Deck):  # type: ignore[misc]
    def to_json(self) -> str:
        return json.dumps(self, sort_keys=True, default=default_serialize, separators=(",", ":"))


def inert(text: object) -> str:
    """deck.gl runs a value that begins with @@, and Streamlit fills in {fields} and $ patterns."""
    return str(text).replace("@@", "\u200b@@").replace("{", "{\u200b").replace("$", "$\u200b")


def layer(kind: str, id_: str, columns: dict[str, Any], **properties: Any) -> pydeck.Layer:
    """Columns `t` and `d` are the tooltip's title and detail, and make the layer pickable."""
    rows = pd.DataFrame(
        {
            name: values.round(5)
            if isinstance(values, np.ndarray | pd.Series) and values.dtype == float
            else values
            for name, values in columns.items()
        }
    )
    for name in {"t", "d", "label"} & set(rows):
        rows[name] = [inert(text) for text in rows[name].tolist()]
    data = [
        dict(zip(columns, row, strict=True))
        for row in zip(*(rows[name].tolist() for name in columns), strict=True)
    ]
    return pydeck.Layer(kind, data, id=id_, **{"pickable": "t" in rows} | properties)


def extent(city: City) -> Floats:
    """The south-west and north-east corners of where people travel, without strays."""
    ends = city.point_lon_lat[np.concatenate(city.trip_ends)]
    corners = np.quantile(ends, [0.003, 0.997], axis=0)
    if (corners[1] - corners[0]).max() < 1e-3:
        corners = np.quantile(lon_lat(city.stops), [0, 1], axis=0)
    padded: Floats = corners + np.array([[-1], [1]]) * np.maximum(
        0.03 * (corners[1] - corners[0]), 2e-3
    )
    return padded


def deck(
    layers: Sequence[pydeck.Layer],
    city: City,
    basemap: str | None,
    width: int = 900,
    height: int = 560,
) -> pydeck.Deck:
    """The view depends on the city alone, so that the camera stays put."""
    low, high = extent(city)
    lon, lat = (low + high) / 2
    across, up = (high - low) / [1, np.cos(np.radians(lat))]
    zoom = float(np.log2(360 / 512 * min(width / across, height / up)))
    style = (
        {"map_provider": "carto", "map_style": basemap}
        if basemap
        else {
            "map_provider": None,
            "map_style": "data:application/json," + quote(json.dumps(_PLAIN)),
        }
    )
    view = pydeck.ViewState(longitude=float(lon), latitude=float(lat), zoom=round(zoom, 2))
    return _CompactDeck(list(layers), initial_view_state=view, tooltip=_TOOLTIP, **style)
