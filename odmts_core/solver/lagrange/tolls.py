"""The multipliers of the balance at each terminal, and of the budget."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from odmts_core.compiled import Flags, Floats, Ints, Offsets, kernel, step
from odmts_core.solver.facilities import Facilities
from odmts_core.solver.lagrange.sweeps import Steps


class Rows(NamedTuple):
    """Each says that Σ scale × the facility's buses an hour is `side`, or is at most that."""

    start: Offsets
    facility: Ints
    scale: Floats
    side: Floats
    least_toll: Floats


def rows_of(facilities: Facilities) -> Rows:
    links, last = np.flatnonzero(facilities.tail != facilities.head), facilities.terminal_count - 1
    # Costs grow in step with the buses, and a route has but one level above 0.
    spend = facilities.operating_cost[:, -1] / facilities.per_hour[-1]
    paid = np.flatnonzero(spend * (facilities.budget < np.inf))
    row = np.concatenate([facilities.tail[links], facilities.head[links], np.full(len(paid), last)])
    scale = np.concatenate([np.repeat([1.0, -1.0], len(links)), spend[paid]])
    table = coo_array((scale, (row, np.concatenate([links, links, paid]))), (last + 1, len(spend)))
    table, side, least = table.tocsr(), np.zeros(last + 1), np.full(last + 1, -np.inf)
    side[last], least[last] = facilities.budget if len(paid) else 0, 0
    return Rows(
        table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data, side, least
    )


def tolled_cost(facilities: Facilities, rows: Rows, toll: Floats) -> Floats:
    """By facility and level."""
    per_bus = np.repeat(toll, np.diff(rows.start)) * rows.scale
    return facilities.opening_cost + np.outer(
        np.bincount(rows.facility, per_bus, len(facilities.tail)), facilities.per_hour
    )


@step
def _excess(
    rows: Rows,
    row: int,
    rise: float,
    steps: Steps,
    allowed: Flags,
    per_hour: Floats,
    temperature: float,
) -> tuple[float, float, float]:
    """How far the row would be exceeded after a rise of its toll; how fast that falls; and the
    most that a height moves with the toll."""
    excess, slope, most = -rows.side[row], 0.0, 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        facility, scale, below = rows.facility[entry], rows.scale[entry], -1
        for level in range(len(per_hour)):
            if not allowed[facility, level]:
                continue
            if below < 0:
                excess += scale * per_hour[level]
            else:
                moves = scale * steps.give[facility, level] / temperature
                height = steps.height[facility, level] / temperature - rise * moves
                share = 1 / (1 + math.exp(-height)) if height > -30 else 0.0
                buses = scale * (per_hour[level] - per_hour[below])
                excess += buses * share
                slope, most = slope + buses * share * (1 - share) * moves, max(most, abs(moves))
            below = level
    return excess, slope, most


@kernel
def settle_tolls(
    rows: Rows,
    toll: Floats,
    steps: Steps,
    allowed: Flags,
    per_hour: Floats,
    temperature: float,
    pace: float,
) -> None:
    """Moves each toll towards where its row holds, as far as the last sweep can tell."""
    for row in range(len(toll)):
        rise, below, above, stride = 0.0, -np.inf, np.inf, 1.0
        for _ in range(12):
            excess, slope, most = _excess(rows, row, rise, steps, allowed, per_hour, temperature)
            if most == 0 or excess == 0:
                break
            below, above = (rise, above) if excess > 0 else (below, rise)
            stride *= 2
            move = min(stride / most, max(-stride / most, excess / (slope + 1e-300)))
            rise = rise + move if below < rise + move < above else (below + above) / 2
            if abs(move) * most < 0.1:
                break
        rise = max(pace * rise, rows.least_toll[row] - toll[row])
        toll[row] += rise
        for entry in range(rows.start[row], rows.start[row + 1]):
            facility = rows.facility[entry]
            for level in range(len(per_hour)):
                steps.height[facility, level] -= (
                    rise * rows.scale[entry] * steps.give[facility, level]
                )
