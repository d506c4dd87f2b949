"""The smallest fleet found that is on time."""

import math
from collections.abc import Callable

from odmts_core.simulation.engine import SHUTTLE
from odmts_core.simulation.runs import MOST_SHUTTLES, Run, Stage

_CURVE = (0.75, 0.88, 1.12, 1.3)


def size_fleet(
    stage: Stage, seed: int, on_run: Callable[[Run], None], guess: int | None = None
) -> Run:
    """Widens from a guess, then halves, to within half a percent.

    If no fleet reaches the target, it is the smallest tried that comes as near as any.
    """
    rides = int((stage.draw(seed)[0].mode == SHUTTLE).sum())
    target, most = stage.design.scenario.parameters.on_time_percent, min(MOST_SHUTTLES, 3 * rides)
    first = guess or round(0.8 * stage.design.indicators["shuttles_estimate"])
    size, stride = min(most, max(1, first)), 1.06 if guess else 1.25
    short, enough, nearest = 0, None, None
    while True:
        on_run(run := stage.run(size, seed))
        if run.on_time_percent >= target:
            enough = run
        else:
            short = size
            nearest = (
                run if not nearest or run.on_time_percent > nearest.on_time_percent else nearest
            )
        if enough is None:
            if size >= most:
                return nearest or run
            size = min(most, math.ceil(size * stride))
        elif enough.shuttles - short <= max(1, 0.005 * enough.shuttles):
            return enough
        else:
            size = (short + enough.shuttles) // 2 if short else max(1, math.floor(size / stride))
        stride *= 1.15


def curve_sizes(shuttles: int) -> list[int]:
    return (
        sorted({max(1, round(shuttles * share)) for share in _CURVE} - {shuttles})
        if shuttles
        else []
    )
