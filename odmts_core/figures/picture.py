"""A design as SVG, which needs no network and prints sharply."""

from html import escape

import numpy as np
import shapely

from odmts_core.analysis.against_today import gains_by_origin
from odmts_core.figures import style
from odmts_core.figures.deck import extent
from odmts_core.figures.lines import MOST_SHUTTLE_LINES, SIDE, arrow_places
from odmts_core.figures.points import drawn_stops, minutes_by_origin, short
from odmts_core.figures.style import css
from odmts_core.model.design import Design
from odmts_core.model.geometry import Floats, lon_lat
from odmts_core.model.parameters import KM_PER_UNIT

WIDTH, HEIGHT = 900, 720


class _Frame:
    """Fits a design's city to the picture."""

    def __init__(self, design: Design) -> None:
        shown = np.vstack([extent(design.scenario.city), lon_lat(design.hubs)])
        low, high = shown.min(axis=0), shown.max(axis=0)
        self._centre = (low + high) / 2
        self._stretch = np.array([np.cos(np.radians(self._centre[1])), -1])
        self.scale = 0.94 * np.abs([WIDTH, HEIGHT] / ((high - low) * self._stretch)).min()

    def pixels(self, where: Floats) -> Floats:
        placed: Floats = (where - self._centre) * self._stretch * self.scale + [
            WIDTH / 2,
            HEIGHT / 2,
        ]
        return placed

    def trace(self, line: shapely.Geometry, aside: float = 0) -> str:
        points = self.pixels(shapely.get_coordinates(line))
        if aside:
            points = shapely.get_coordinates(shapely.LineString(points).simplify(0.7))
            step = np.gradient(points, axis=0)
            points += aside * step[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
        return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def stroke(path: str, colour: style.Colour, width: float, opacity: float = 1) -> str:
    return (
        f'<path d="{path}" stroke="{css(colour)}" stroke-width="{width:.1f}" opacity="{opacity}"/>'
    )


def _svg(label: str, parts: list[str]) -> str:
    return (
        f'<svg class="map" role="img" aria-label="{label}" viewBox="0 0 {WIDTH} {HEIGHT}"'
        f' fill="none" stroke-linecap="round" stroke-linejoin="round">{"".join(parts)}</svg>'
    )


def gains_svg(design: Design) -> tuple[str, list[style.Key]]:
    """Today's routes, under the time that their riders gain or lose by where they start."""
    frame, city, (served, _) = _Frame(design), design.scenario.city, gains_by_origin(design)
    routes = () if city.bus_routes is None else city.bus_routes.explode().geometry
    parts = [
        stroke("".join(map(frame.trace, city.lines.geometry)), style.RAIL, 5),
        stroke("".join(map(frame.trace, routes)), style.TODAY, 2.5),
    ]
    keys = [style.Key("Today's bus", style.TODAY, 2)]
    if len(served):
        circles, ramp = minutes_by_origin(served, "minutes_gained")
        keys += ramp
        for cell in circles.data:
            ((x, y),) = frame.pixels(np.array([[cell["x"], cell["y"]]]))
            parts.append(
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{cell["r"]}" fill="{css(cell["c"][:3])}"/>'
            )
    return _svg("Map of the time gained against today", parts), keys


def design_svg(design: Design) -> str:
    city, unit, frame = (
        design.scenario.city,
        design.scenario.parameters.distance_unit,
        _Frame(design),
    )
    pixels, trace = frame.pixels, frame.trace
    parts = [
        stroke(
            "".join(
                f"M{x:.0f} {y:.0f}h.1" for x, y in pixels(lon_lat(city.stops)[drawn_stops(city)])
            ),
            style.STOP,
            2,
            0.45,
        )
    ]
    parts.append(
        stroke(
            "".join(
                map(trace, design.shuttle_links.nlargest(MOST_SHUTTLE_LINES, "riders").geometry)
            ),
            style.SHUTTLE,
            0.4,
            0.3,
        )
    )
    parts.append(stroke("".join(map(trace, city.lines.geometry)), style.RAIL, 6))
    links, keys = design.bus_links, style.bus_keys(design)
    at, heading = arrow_places(links.geometry)
    for line, per_hour, (x, y), angle in zip(
        links.geometry, links["per_hour"], pixels(at), np.degrees(heading), strict=True
    ):
        _, colour, width = keys[per_hour]
        place = (
            f"translate({x:.1f} {y:.1f}) rotate({-angle:.0f}) translate(0 {SIDE * width:.1f})"
            f" scale({2 + 0.9 * width:.1f})"
        )
        parts += [
            stroke(trace(line, SIDE * width), colour, width),
            f'<path d="M-1 -.9L1.1 0L-1 .9L-.6 0z" fill="{css(colour)}" transform="{place}"/>',
        ]
    parts += [
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.4" fill="white" stroke="{css(style.RAIL)}"'
        ' stroke-width="1.5"/>'
        for x, y in pixels(lon_lat(design.stations))
    ]
    for (x, y), name in zip(pixels(lon_lat(design.hubs)), design.hubs["name"], strict=True):
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7" fill="{css(style.INK)}" stroke="white"'
            ' stroke-width="2"/>'
        )
        if len(design.hubs) <= 25:
            parts.append(
                f'<text x="{x:.1f}" y="{y - 12:.1f}"'
                f' text-anchor="middle">{escape(short(name))}</text>'
            )
    per_unit = frame.scale / 111.195 * KM_PER_UNIT[unit]
    length = min(
        (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100), key=lambda each: abs(each * per_unit - 110)
    )
    parts += [
        stroke(f"M24 {HEIGHT - 22}h{length * per_unit:.0f}", style.INK, 2),
        f'<text x="24" y="{HEIGHT - 30}">{length:g} {unit}</text>',
    ]
    return _svg("Map of the design", parts)
