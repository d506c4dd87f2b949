"""Layers of points: stops, terminals, demand, and the ground between them."""

import copy
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import pydeck
from numpy.typing import NDArray
from pydeck.types import String

from odmts_core.figures import style
from odmts_core.figures.deck import extent, layer
from odmts_core.figures.style import Key
from odmts_core.model.city import City
from odmts_core.model.geometry import Floats, lon_lat, square_cells
from odmts_core.model.scenario import Scenario

MOST_STOPS = 10_000
_GROUND_CELLS = (96, 56)


def dots(id_: str, where: Floats, columns: dict[str, Any], **properties: Any) -> pydeck.Layer:
    settings = {
        "get_position": "[x, y]",
        "radius_units": String("pixels"),
        "line_width_units": String("pixels"),
    }
    return layer(
        "ScatterplotLayer",
        id_,
        {"x": where[:, 0], "y": where[:, 1], **columns},
        **settings | properties,
    )


def renamed(original: pydeck.Layer, id_: str) -> pydeck.Layer:
    twin = copy.copy(original)
    twin.id = id_
    return twin


def drawn_stops(city: City) -> NDArray[np.intp]:
    """Rows of the stops, thinned evenly where there are too many to send."""
    where, rows, metres = lon_lat(city.stops), np.arange(len(city.stops)), 50.0
    while len(rows) > MOST_STOPS:
        rows, metres = np.unique(square_cells(where, metres), return_index=True)[1], metres * 1.4
    return rows


def stops(city: City, hint: str = "Stop") -> pydeck.Layer:
    shown = city.stops.iloc[drawn_stops(city)]
    return dots(
        "stops",
        lon_lat(shown),
        {"t": shown["stop_name"].tolist(), "d": hint},
        get_fill_color=[*style.STOP, 130],
        radius_units=String("meters"),
        get_radius=35,
        radius_min_pixels=1.2 if len(shown) > 1000 else 2.5,
        radius_max_pixels=6,
        auto_highlight=True,
        highlight_color=[*style.INK, 255],
    )


def ground_cells(city: City) -> tuple[Floats, Floats]:
    """Their centres, and half of one's width and height."""
    low, high = extent(city)
    stretch = np.array([1 / np.cos(np.radians((low[1] + high[1]) / 2)), 1])
    size = 1.1 * ((high - low) / stretch / _GROUND_CELLS).max() * stretch
    columns, rows = np.meshgrid(*(np.arange(count) - (count - 1) / 2 for count in _GROUND_CELLS))
    return (low + high) / 2 + size * np.column_stack([columns.ravel(), rows.ravel()]), size / 2


def ground(city: City, hint: str) -> pydeck.Layer:
    """Invisible cells, because a click on nothing sends no event."""
    centres, (east, north) = ground_cells(city)
    corners = ", ".join(
        f"[x {a} {east:.6f}, y {b} {north:.6f}]" for a, b in ("--", "+-", "++", "-+")
    )
    return layer(
        "SolidPolygonLayer",
        "ground",
        {"x": centres[:, 0], "y": centres[:, 1], "t": "", "d": hint},
        get_polygon=f"[{corners}]",
        get_fill_color=[0, 0, 0, 0],
    )


def terminals_with(scenario: Scenario, role: str) -> pd.DataFrame:
    return scenario.terminals[scenario.terminals[role]].reset_index(drop=True)


def stations(id_: str, scenario: Scenario, hint: str = "Station") -> pydeck.Layer:
    shown = terminals_with(scenario, "is_station")
    return dots(
        id_,
        shown[["lon", "lat"]].to_numpy(),
        {"t": shown["name"].tolist(), "d": hint},
        get_radius=3.6,
        get_fill_color=style.WHITE,
        stroked=True,
        get_line_color=style.RAIL,
        get_line_width=1.5,
    )


def hubs(
    id_: str, scenario: Scenario, hint: str = "Hub", pinned: Collection[str] = ()
) -> list[pydeck.Layer]:
    shown = terminals_with(scenario, "is_hub")
    where = shown[["lon", "lat"]].to_numpy()
    rims = [style.MARK if hub in pinned else style.WHITE for hub in shown["stop_id"]]
    marks = dots(
        id_,
        where,
        {"t": shown["name"].tolist(), "d": hint, "c": rims},
        get_radius=7.5 if len(shown) <= 25 else 5.5,
        get_fill_color=style.INK,
        stroked=True,
        get_line_color="c",
        get_line_width=2,
        auto_highlight=True,
        highlight_color=[*style.LOSS, 255],
    )
    names = layer(
        "TextLayer",
        "hub-names",
        {"x": where[:, 0], "y": where[:, 1], "label": [short(name) for name in shown["name"]]},
        get_position="[x, y]",
        get_text="label",
        get_size=12,
        get_color=style.INK,
        get_pixel_offset=[0, -18],
        character_set=String("auto"),
        font_family=String("Helvetica, Arial, sans-serif"),
        font_weight=600,
        font_settings={"fontSize": 26},
        background=True,
        get_background_color=[255, 255, 255, 205],
        background_padding=[3, 1],
    )
    return [names, marks] if 0 < len(shown) <= 16 else [marks]


def short(name: str) -> str:
    return name if len(name) <= 22 else name[:21].rstrip() + "…"


def radii(cells: pd.DataFrame, largest: float) -> Floats:
    """A busy cell's circle about fills it, and only the busiest few spill over."""
    share = cells["riders"].to_numpy() / cells["riders"].quantile(0.9)
    pixels: Floats = np.clip(8 * np.sqrt(share), 2, largest).round(1)
    return pixels


def demand(cells: pd.DataFrame) -> pydeck.Layer:
    return dots(
        "demand",
        cells[["lon", "lat"]].to_numpy(),
        {"r": radii(cells, 24)},
        get_radius="r",
        get_fill_color=[*style.DEMAND, 75],
    )


def minutes_by_origin(cells: pd.DataFrame, column: str) -> tuple[pydeck.Layer, list[Key]]:
    """`column` is `minutes` or `minutes_gained`."""
    cells = cells.sort_values(column, key=abs)
    values, is_gain = cells[column].to_numpy(), column == "minutes_gained"
    if is_gain:
        high = max(1.0, float(np.ceil(np.quantile(np.abs(values), 0.95))))
        low, ramp = -high, (style.LOSS, style.NEUTRAL, style.GAIN)
        labels = [f"Lose {high:g} min or more", "No change", f"Gain {high:g} min or more"]
    else:
        low, high = np.quantile(values, [0.05, 0.95]).round() + np.array([-1, 1])
        ramp, labels = (
            style.TIME_RAMP,
            [f"{low:g} min or less", f"{(low + high) / 2:g} min", f"{high:g} min or more"],
        )
    columns = {
        "r": radii(cells, 11) + 1,
        "c": [(*style.along(ramp, (value - low) / (high - low)), 225) for value in values],
        "t": [
            f"{abs(value):.1f} min"
            f" {('gained' if value >= 0 else 'lost') if is_gain else 'door to door'}"
            for value in values
        ],
        "d": [f"The mean of {riders:,.0f} riders who start here" for riders in cells["riders"]],
    }
    circles = dots(
        "origins", cells[["lon", "lat"]].to_numpy(), columns, get_radius="r", get_fill_color="c"
    )
    return circles, [Key(label, colour) for label, colour in zip(labels, ramp, strict=True)]


def newly_served(cells: pd.DataFrame) -> pydeck.Layer:
    columns = {
        "r": radii(cells, 11) + 1,
        "t": "Newly served",
        "d": [f"{riders:,.0f} riders who start here" for riders in cells["riders"]],
    }
    return dots(
        "newly-served",
        cells[["lon", "lat"]].to_numpy(),
        columns,
        get_radius="r",
        get_fill_color=[*style.NEWLY_SERVED, 170],
    )
