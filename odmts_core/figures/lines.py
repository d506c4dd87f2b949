"""Layers of lines: buses, rail and shuttles."""

import base64
import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pydeck
import shapely
from PIL import Image, ImageDraw
from pydeck.types import String

from odmts_core.figures import style
from odmts_core.figures.deck import layer
from odmts_core.figures.style import Colour
from odmts_core.model.city import City
from odmts_core.model.design import ENDS, Design
from odmts_core.model.geometry import Floats, with_segments
from odmts_core.model.scenario import Scenario

MOST_SHUTTLE_LINES = 4000
SIDE = 0.75
"""How far right of its line a link is drawn, in its own widths."""
_ROUND = {
    "width_units": String("pixels"),
    "cap_rounded": True,
    "joint_rounded": True,
    "get_path": "p",
}


def paths_of(lines: Sequence[shapely.Geometry] | gpd.GeoSeries) -> list[list[list[float]]]:
    return [
        shapely.get_coordinates(line).round(5).tolist()
        for line in shapely.simplify(np.asarray(lines), 3e-5)
    ]


@cache
def _arrowhead() -> str:
    picture, file = Image.new("RGBA", (64, 64)), io.BytesIO()
    ImageDraw.Draw(picture).polygon([(4, 6), (62, 32), (4, 58), (16, 32)], fill="white")
    picture.save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def arrow_places(lines: gpd.GeoSeries) -> tuple[Floats, Floats]:
    """A point past the middle of each line, and its heading there in radians from east."""
    at, ahead = (
        shapely.get_coordinates(
            shapely.line_interpolate_point(lines.to_numpy(), share, normalized=True)
        )
        for share in (0.58, 0.6)
    )
    east, north = (ahead - at).T
    return at, np.arctan2(north, east * np.cos(np.radians(at[:, 1])))


def arrows(
    id_: str,
    links: pd.DataFrame,
    colours: Sequence[Colour],
    widths: Sequence[float],
    details: Sequence[str],
) -> list[pydeck.Layer]:
    """Directed links, with opposite directions side by side."""
    if links.empty:
        return []
    at, heading = arrow_places(links["geometry"])
    width = np.array(widths, np.float64)
    # Screen pixels count downwards.
    aside = (SIDE * width[:, None] * np.column_stack([np.sin(heading), np.cos(heading)])).round(1)
    titles = (links["from_name"] + " → " + links["to_name"]).tolist()
    return [
        layer(
            "PathLayer",
            id_,
            {"p": paths_of(links["geometry"]), "c": colours, "w": width, "t": titles, "d": details},
            get_color="c",
            get_width="w",
            get_offset=SIDE,
            extensions=[{"@@type": "PathStyleExtension", "offset": True}],
            auto_highlight=True,
            highlight_color=[*style.MARK, 255],
            **_ROUND,
        ),
        layer(
            "IconLayer",
            f"arrows-{id_}",
            {
                "x": at[:, 0],
                "y": at[:, 1],
                "a": np.degrees(heading),
                "o": aside.tolist(),
                "c": colours,
                "s": 8 + 1.8 * width,
                "i": "head",
            },
            icon_atlas=String(_arrowhead()),
            icon_mapping={"head": {"x": 0, "y": 0, "width": 64, "height": 64, "mask": True}},
            get_icon="i",
            get_position="[x, y]",
            get_angle="a",
            get_pixel_offset="o",
            get_color="c",
            get_size="s",
        ),
    ]


def buses(id_: str, design: Design, faded: bool = False) -> list[pydeck.Layer]:
    links, keys, unit = (
        design.bus_links,
        style.bus_keys(design),
        design.scenario.parameters.distance_unit,
    )
    details = [
        f"{link.per_hour:g} buses an hour · {link.riders:,.0f} riders · {link.minutes:.0f} min ·"
        f" {link.distance:.1f} {unit}"
        + (" · locked" if link.locked else "")
        + (" · more riders than seats" if link.over_capacity else "")
        for link in links.itertuples()
    ]
    used = [keys[per_hour] for per_hour in links["per_hour"]]
    opacity = np.full(len(links), 70.0 if faded else 255.0)
    if style.is_dense(design):
        opacity *= 0.12 + 0.88 * links["riders"].rank(pct=True).to_numpy() ** (
            len(links) / style.DENSE_LINKS
        )
    return arrows(
        id_,
        links,
        [(*key.colour, round(alpha)) for key, alpha in zip(used, opacity, strict=True)],
        [key.width for key in used],
        details,
    )


def straight_links(scenario: Scenario, links: Sequence[tuple[str, str]]) -> gpd.GeoDataFrame:
    """For links that no bus runs, which have no street path."""
    places = scenario.terminals.set_index("stop_id")
    tails, heads = (places.loc[list(ids)] for ids in zip(*links, strict=True))
    names = pd.DataFrame({"from_name": tails["name"].tolist(), "to_name": heads["name"].tolist()})
    return with_segments(names, *(each[["lon", "lat"]].to_numpy() for each in (tails, heads)))


def rail(city: City, design: Design | None = None, faded: bool = False) -> pydeck.Layer:
    lines, details = city.lines, []
    for stop_ids in lines["stop_ids"]:
        riders = ""
        if design:
            between = design.rail_links[ENDS].isin(list(stop_ids)).all(axis=1)
            riders = f" · {design.rail_links['riders'][between].sum():,.0f} riders between them"
        details.append(f"Rail · {len(set(stop_ids))} stations{riders}")
    columns = {"p": paths_of(lines.geometry), "t": lines["name"].tolist(), "d": details}
    return layer(
        "PathLayer",
        "rail",
        columns,
        get_color=[190, 198, 210] if faded else style.RAIL,
        get_width=6,
        **_ROUND,
    )


def shuttles(design: Design) -> pydeck.Layer:
    rides = design.shuttle_links.nlargest(MOST_SHUTTLE_LINES, "riders")
    ends = shapely.get_coordinates(rides.geometry.to_numpy()).reshape(-1, 4)
    columns = dict(zip("xyuv", ends.T, strict=True)) | {
        "t": "Shuttle",
        "d": [
            f"{ride.from_name} → {ride.to_name} · {ride.riders:,.4g} riders ·"
            f" {ride.minutes:.0f} min"
            for ride in rides.itertuples()
        ],
    }
    faintness = int(np.clip(1700 / np.sqrt(1 + len(rides)), 28, 130))
    return _shuttle_lines(columns, (*style.SHUTTLE, faintness))


def _shuttle_lines(columns: dict[str, Any], colour: Colour) -> pydeck.Layer:
    return layer(
        "LineLayer",
        "shuttles",
        columns,
        get_source_position="[x, y]",
        get_target_position="[u, v]",
        get_color=colour,
        get_width=1,
    )


@cache
def stand_ins() -> tuple[pydeck.Layer, list[pydeck.Layer]]:
    """A shuttle and a bus far out of sight, so that a design's shaders are compiled early.

    Without a GPU that takes seconds. They must have the same attributes as the real layers.
    """
    ends, clear = np.array([[0, 84.0], [0.01, 84.0]]), (0, 0, 0, 0)
    link = gpd.GeoDataFrame(
        {"from_name": [""], "to_name": [""]}, geometry=[shapely.LineString(ends)]
    )
    bus = arrows("stand-in", link, [clear], [1], [""])
    return _shuttle_lines(dict(zip("xyuv", ends.reshape(4, 1), strict=True)), clear), bus


def todays_buses(city: City) -> pydeck.Layer:
    assert city.bus_routes is not None
    parts = city.bus_routes.explode()
    details = [
        f"Today's bus · {hours:,.1f} vehicle-hours in the period"
        for hours in parts["vehicle_hours"]
    ]
    columns = {"p": paths_of(parts.geometry), "t": parts["name"].tolist(), "d": details}
    return layer(
        "PathLayer", "today", columns, get_color=[*style.TODAY, 220], get_width=2, **_ROUND
    )


def plain_lines(
    id_: str, lines: Sequence[shapely.Geometry], colours: Sequence[Colour], widths: Sequence[float]
) -> pydeck.Layer:
    return layer(
        "PathLayer",
        id_,
        {"p": paths_of(lines), "c": colours, "w": widths},
        get_color="c",
        get_width="w",
        **_ROUND,
    )
