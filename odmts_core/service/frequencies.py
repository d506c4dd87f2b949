"""A route's runs at a multiple of today's frequency."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from odmts_core.compiled import Floats
from odmts_core.model.runs import Window, is_under_way, seconds_inside
from odmts_core.model.timetable import Timetable

_LONGEST_GAP = 2
"""In usual headways. A longer gap is a break in the service, which gets no more buses."""
_PHASES = 8
_CLOSE_ENOUGH = 0.04
"""How far a direction's hours may lie from the factor's before its departures are moved."""


class _Direction(NamedTuple):
    """Runs that share a stretch of road, in the order in which they pass it."""

    spans: pd.DataFrame
    passes: Floats
    pattern: Floats


def runs_at_factor(
    timetable: Timetable, spans: pd.DataFrame, factor: float, window: Window
) -> pd.DataFrame:
    """What replaces those of a route's `spans` that are under way in the window."""
    return pd.concat(
        [_respaced(each, factor, window) for each in _directions(timetable, spans, window)]
    )


def _directions(timetable: Timetable, spans: pd.DataFrame, window: Window) -> Iterator[_Direction]:
    trip = timetable.calls["trip"].to_numpy()
    stop = timetable.calls["stop"].to_numpy()
    departure = timetable.calls["departure"].to_numpy()
    patterns = {}
    stretches: dict[int, dict[tuple[int, int], float]] = {}
    for number in spans["trip"].unique().tolist():
        rows = slice(*np.searchsorted(trip, [number, number + 1]))
        patterns[number] = tuple(stop[rows].tolist())
        stretches[number] = {}
        own = patterns[number] * (2 if len(patterns[number]) == 1 else 1)
        for stretch, time in zip(pairwise(own), departure[rows].tolist(), strict=False):
            stretches[number].setdefault(stretch, time)

    while (during := spans["trip"][is_under_way(spans, window)]).size:
        counts = Counter(stretch for number in during for stretch in stretches[number])
        busiest = counts.most_common(1)[0][0]
        times = spans["trip"].map({key: each.get(busiest) for key, each in stretches.items()})
        passes = (times.astype(float) + spans["shift"]).dropna().sort_values(kind="stable")
        sharing = spans.loc[passes.index]
        pattern = pd.factorize(sharing["trip"].map(patterns.get))[0]
        yield _Direction(sharing, passes.to_numpy(), pattern)
        spans = spans.drop(passes.index)


def _respaced(direction: _Direction, factor: float, window: Window) -> pd.DataFrame:
    """Today's departures stay where they can, so that connections at hubs hold."""
    wanted = factor * seconds_inside(direction.spans, window).sum()

    def error(runs: pd.DataFrame) -> float:
        return float(abs(seconds_inside(runs, window).sum() - wanted) if len(runs) else np.inf)

    tried = []
    # Today's own slots first, then moments between them.
    for phase in (*range(int(np.ceil(1 / factor))), *np.arange(1, _PHASES) / (_PHASES * factor)):
        tried.append(_in_slots(direction, factor, phase, window))
        if error(tried[-1]) <= _CLOSE_ENOUGH * wanted:
            break
    one_run = (direction.spans["arrives"] - direction.spans["leaves"]).median()
    best = min(tried, key=error)
    return best if error(tried[0]) - error(best) > 0.1 * one_run else tried[0]


def _in_slots(direction: _Direction, factor: float, phase: float, window: Window) -> pd.DataFrame:
    """A slot counts along today's runs: 2.5 lies halfway between the third and the fourth."""
    spans, passes, pattern = direction
    during = np.flatnonzero(is_under_way(spans, window))
    usual = np.median(np.diff(passes[during])) if len(during) > 1 else window[1] - window[0]
    gaps = np.append(np.minimum(np.diff(passes), _LONGEST_GAP * usual), usual)
    steps = np.arange(-np.ceil(2 * factor), np.ceil((during[-1] - during[0] + 1) * factor) + 1)
    slots = np.round(during[0] + phase + steps / factor, 9)
    slots = slots[(slots > during[0] - 1) & (slots >= 0) & (slots < during[-1] + 1)]
    before = slots.astype(np.intp)
    times = np.round(passes[before] + (slots - before) * gaps[before])

    model = during[_models(pattern[during], during, slots, factor)]
    moved = times - passes[model]
    runs = spans.iloc[model].reset_index(drop=True)
    for title in ("shift", "leaves", "arrives"):
        runs[title] += moved
    return runs[is_under_way(runs, window)]


def _models(pattern: Floats, positions: Floats, slots: Floats, factor: float) -> list[int]:
    """For each slot, the run whose stops and run times it takes.

    Branches and short turns take turns, by their shares of the runs nearby.
    """
    reach = max(2.0, 2 / factor)
    owed = np.zeros(int(pattern.max()) + 1)
    models = []
    for slot in slots:
        apart = np.abs(positions - slot)
        weight = np.maximum(1e-9, reach - apart)
        owed += np.bincount(pattern, weight, len(owed)) / weight.sum()
        model = int((owed[pattern] - 1e-6 * apart).argmax())
        owed[pattern[model]] -= 1
        models.append(model)
    return models
