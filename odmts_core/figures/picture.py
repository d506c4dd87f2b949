"""A map as SVG, which needs no network and prints sharply."""

import json
from collections.abc import Iterator
from html import escape
from itertools import groupby, product
from typing import Any

import numpy as np
import pydeck
import shapely

from odmts_core.figures import style
from odmts_core.figures.deck import Drawing, Label, extent, with_hubs
from odmts_core.figures.style import Colour, css
from odmts_core.model.geometry import Floats
from odmts_core.model.parameters import KM_PER_UNIT
from odmts_core.model.scenario import Scenario

WIDTH, HEIGHT = 900, 720


class _Frame:
    """Fits a scenario's city to the picture."""

    def __init__(self, scenario: Scenario) -> None:
        low, high = with_hubs(extent(scenario.city), scenario)
        self._centre = (low + high) / 2
        self._stretch = np.array([np.cos(np.radians(self._centre[1])), -1])
        self.scale = 0.94 * np.abs([WIDTH, HEIGHT] / ((high - low) * self._stretch)).min()

    def pixels(self, where: Any) -> Floats:
        middle = np.array([WIDTH, HEIGHT]) / 2
        placed: Floats = (where - self._centre) * self._stretch * self.scale + middle
        return placed

    def trace(self, line: Any) -> str:
        return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in self.pixels(line))


def _paint(part: str, colour: Colour) -> str:
    return f'{part}="{css(colour)}" {part}-opacity="{(*colour, 255)[3] / 255:.2f}"'


def _shapes(layer: pydeck.Layer, frame: _Frame) -> Iterator[str]:
    def of(row: dict[str, Any], getter: str) -> Any:
        source = getattr(layer, getter).removeprefix("@@=")
        return row[source] if source in row else json.loads(source)

    def shape(row: dict[str, Any]) -> tuple[str, str]:
        """Its look, and its outline."""
        if layer.type == "PathLayer":
            look = f'{_paint("stroke", of(row, "get_color"))} stroke-width="{of(row, "get_width")}"'
            return look, frame.trace(row["p"])
        look = _paint("fill", of(row, "get_fill_color"))
        if "p" in row:
            return look, frame.trace(row["p"])
        (x, y), r = frame.pixels([row["x"], row["y"]]), of(row, "get_radius")
        look += f' {_paint("stroke", of(row, "get_line_color"))} stroke-width="1.8"'
        return look, f"M{x - r:.1f} {y:.1f}a{r} {r} 0 1 0 0 -.01z"

    for look, shapes in groupby(map(shape, layer.data), lambda each: each[0]):
        yield f'<path {look} d="{"".join(outline for _, outline in shapes)}"/>'


def _text(label: Label, x: float, y: float, half: float) -> str:
    kind = ' class="badge"' * bool(label.badge)
    text = f'<text x="{x:.0f}" y="{y + 4:.0f}"{kind}>{escape(label.text)}</text>'
    if not label.badge:
        return text
    size = f'x="{x - half:.0f}" y="{y - 8:.0f}" width="{2 * half:.0f}" height="16" rx="4"'
    return f'<rect {size} fill="{css(label.badge)}"/>{text}'


def _labels(labels: list[Label], frame: _Frame) -> Iterator[str]:
    """Each takes the first free place around its point."""
    spots = [(label, frame.pixels([label.x, label.y])) for label in labels if label.zoom <= 0]
    taken = [shapely.Point(spot).buffer(6) for label, spot in spots if not label.badge]
    for label, (x, y) in spots:
        half = 3.6 * len(label.text) + 3
        for east, south in (
            [(0, 0)] if label.badge else product((0, half + 9, -half - 9), (-17, 17))
        ):
            box = shapely.box(x + east - half, y + south - 8, x + east + half, y + south + 8)
            if (
                shapely.box(0, 0, WIDTH, HEIGHT).contains(box)
                and not shapely.intersects(box, taken).any()
            ):
                taken.append(box)
                yield _text(label, x + east, y + south, half)
                break


def svg_of(drawing: Drawing, scenario: Scenario, description: str) -> str:
    frame, unit = _Frame(scenario), scenario.parameters.distance_unit
    per_unit = frame.scale / 111.195 * KM_PER_UNIT[unit]
    length = min(
        (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100), key=lambda each: abs(each * per_unit - 110)
    )
    parts = [
        *(shape for layer in drawing.layers for shape in _shapes(layer, frame)),
        *_labels(drawing.labels, frame),
        f'<path d="M24 {HEIGHT - 22}h{length * per_unit:.0f}" stroke="{css(style.INK)}"/>',
        f'<text x="{24 + length * per_unit / 2:.0f}" y="{HEIGHT - 30}">{length:g} {unit}</text>',
    ]
    return (
        f'<svg class="map" role="img" aria-label="{description}" viewBox="0 0 {WIDTH} {HEIGHT}"'
        ' fill="none" stroke-linecap="round" stroke-linejoin="round" text-anchor="middle">'
        f"{''.join(parts)}</svg>"
    )
