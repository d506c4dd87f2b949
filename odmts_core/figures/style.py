"""Colours and widths, shared by the maps and their legends."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from odmts_core.model.design import Design

Colour = tuple[int, ...]

INK, RAIL, SHUTTLE, STOP = (24, 32, 48), (62, 84, 112), (32, 160, 140), (150, 157, 168)
DEMAND, TODAY, WHITE, MARK = (66, 133, 244), (176, 150, 96), (255, 255, 255), (255, 214, 10)
GAIN, NEUTRAL, LOSS = (27, 127, 121), (205, 208, 214), (209, 73, 91)
FREQUENCY_RAMP = ((245, 140, 20), (205, 60, 110), (106, 40, 160))
TIME_RAMP = ((253, 226, 120), (232, 110, 70), (90, 24, 110))
CHANGES = {
    "added": GAIN, "removed": LOSS, "more frequent": FREQUENCY_RAMP[-1],
    "less frequent": FREQUENCY_RAMP[0], "unchanged": (180, 186, 196),
}  # fmt: skip
MODES = {"walk": STOP, "shuttle": SHUTTLE, "bus": FREQUENCY_RAMP[-1], "rail": RAIL}
KEPT = (0, 114, 178)
NEWLY_SERVED = (40, 100, 220)
DENSE_LINKS = 90


class Key(NamedTuple):
    """One entry of a legend: a line of this width, or a dot if the width is 0."""

    label: str
    colour: Colour
    width: float = 0


def along(ramp: Sequence[Colour], share: float) -> Colour:
    return tuple(
        round(np.interp(share, np.linspace(0, 1, len(ramp)), channel))
        for channel in zip(*ramp, strict=True)
    )


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def is_dense(design: Design) -> bool:
    """Whether its links, drawn alike, would hide each other."""
    return len(design.bus_links) >= DENSE_LINKS


def bus_keys(design: Design) -> dict[float, Key]:
    """By frequency. Width repeats the colour."""
    levels = sorted({*design.scenario.parameters.buses_per_hour, *design.bus_links["per_hour"]})
    shares = np.linspace(0, 1, len(levels)).tolist() if len(levels) > 1 else [0.0]
    scale = 0.6 if is_dense(design) else 1.0
    return {
        level: Key(
            f"Bus, {level:g} an hour", along(FREQUENCY_RAMP, share), scale * (2.2 + 1.6 * share)
        )
        for level, share in zip(levels, shares, strict=True)
    }


def terminal_keys(has_rail: bool) -> list[Key]:
    return [Key("Hub", INK), *([Key("Station", WHITE), Key("Rail", RAIL, 6)] if has_rail else [])]


def legend_html(keys: Sequence[Key], note: str = "") -> str:
    def entry(key: Key) -> str:
        edge = f"border:2px solid {css(RAIL)};" if key.colour == WHITE else ""
        size = f"width:22px;height:{key.width:.1f}px" if key.width else "width:11px;height:11px"
        swatch = (
            f"box-sizing:border-box;border-radius:6px;{size};{edge}background:{css(key.colour)}"
        )
        return (
            '<span style="display:inline-flex;align-items:center;gap:6px"><span'
            f' style="{swatch}"></span>{escape(key.label)}</span>'
        )

    aside = f'<span style="color:#667">{escape(note)}</span>' if note else ""
    return (
        '<div class="legend" style="display:flex;flex-wrap:wrap;gap:2px'
        f' 16px;font-size:13px">{"".join(map(entry, keys))}{aside}</div>'
    )
