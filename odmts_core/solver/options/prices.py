"""Prices designs, and changes to them, on the lists. `surcharge` is per rider, by use."""

import numpy as np

from odmts_core.compiled import Floats, Ints, Levels, Offsets, kernel, step
from odmts_core.solver.facilities import Facilities
from odmts_core.solver.options.lists import Lists

_MOST_FAILURES = 12
"""Moves come in order of promise, so later ones seldom gain."""


@step
def _cheapest(lists: Lists, trip: int, surcharge: Floats, only_real: bool) -> tuple[float, int]:
    least, best = np.inf, 0
    for option in range(lists.start[trip], lists.start[trip + 1]):
        price = lists.cost[option]
        if price >= least:
            break
        for each in range(lists.first_need[option], lists.first_need[option + 1]):
            price += surcharge[lists.need[each]]
        if price < least and (lists.is_real[option] or not only_real):
            least, best = price, option
    return least, best


@kernel
def least_prices(lists: Lists, surcharge: Floats, only_real: bool) -> Floats:
    least = np.empty(len(lists.riders))
    for trip in range(len(least)):
        least[trip] = _cheapest(lists, trip, surcharge, only_real)[0]
    return least


@kernel
def single_changes(
    lists: Lists, surcharge: Floats, extra_cost: Floats, facility_count: int, only_real: bool
) -> tuple[Floats, Floats]:
    """By facility and level, how riders' costs change if it alone adds that level's extra cost;
    and `least_prices`."""
    change, least = np.zeros((facility_count, len(extra_cost))), np.empty(len(lists.riders))
    through = np.empty(facility_count)
    without, holder = np.empty(facility_count), np.full(facility_count, -1, np.int64)
    for trip in range(len(least)):
        least[trip], best = _cheapest(lists, trip, surcharge, only_real)
        first, count = lists.first_use[trip], lists.first_use[trip + 1] - lists.first_use[trip]
        through[:count], without[:count] = np.inf, least[trip]
        ridden = lists.need[lists.first_need[best] : lists.first_need[best + 1]]
        for use in ridden:
            without[use - first] = np.inf
        ceiling = np.inf if len(ridden) else least[trip]
        for option in range(lists.start[trip], lists.start[trip + 1]):
            price, closed, barred = lists.cost[option], 0, 0
            if price >= ceiling:
                break
            low, high = lists.first_need[option], lists.first_need[option + 1]
            for each in range(low, high):
                use = lists.need[each]
                holder[use - first] = option
                if surcharge[use] == np.inf:
                    closed, barred = closed + 1, use
                else:
                    price += surcharge[use]
            if closed > 1 or (only_real and not lists.is_real[option]):
                continue
            if closed:
                through[barred - first] = min(through[barred - first], price)
                continue
            for each in range(low, high):
                use = lists.need[each]
                through[use - first] = min(through[use - first], price - surcharge[use])
            if price < ceiling:
                ceiling = least[trip]
                for use in ridden:
                    if holder[use - first] != option:
                        without[use - first] = min(without[use - first], price)
                    ceiling = max(ceiling, without[use - first])
        for use in range(count):
            if through[use] < without[use] or without[use] > least[trip]:
                for level in range(len(extra_cost)):
                    price = min(without[use], through[use] + extra_cost[level])
                    gained = lists.riders[trip] * (price - least[trip])
                    change[lists.use_facility[first + use], level] += gained
    return change, least


@step
def _price(lists: Lists, option: int, design: Levels, extra_cost: Floats) -> float:
    price = lists.cost[option] if lists.is_real[option] else np.inf
    for each in range(lists.first_need[option], lists.first_need[option + 1]):
        price += extra_cost[design[lists.use_facility[lists.need[each]]]]
    return float(price)


@kernel
def apply_moves(
    lists: Lists,
    start: Offsets,
    option_of: Ints,
    facilities: Facilities,
    moves: Ints,
    design: Levels,
    least: Floats,
    money_left: float,
    least_gain: float,
) -> int:
    """`least` is each trip's price in the design, and stays so."""
    extra, trial, tried = facilities.extra_cost, design.copy(), least.copy()
    touched_by, touched = np.full(len(least), -1, np.int32), np.empty(len(least), np.int32)
    is_moved, made, failures = np.zeros(len(design), np.bool_), 0, 0
    for number, move in enumerate(moves):
        edits = move[: np.sum(move[:, 0] >= 0)]
        change, spend, is_stale, count = 0.0, 0.0, False, 0
        for facility, level in edits:
            opening, operating = (
                facilities.opening_cost[facility],
                facilities.operating_cost[facility],
            )
            change += opening[level] - opening[design[facility]]
            spend += operating[level] - operating[design[facility]]
            is_stale |= is_moved[facility]
        if is_stale or spend > money_left or failures > _MOST_FAILURES:
            continue
        for facility, level in edits:
            trial[facility] = level
        for facility, level in edits:
            is_cut = level < design[facility]
            for option in option_of[start[facility] : start[facility + 1]]:
                trip = lists.trip[option]
                if lists.cost[option] > least[trip] or touched_by[trip] == number:
                    continue
                price = _price(lists, option, design if is_cut else trial, extra)
                if price > least[trip] * (1 + 1e-12):
                    continue
                touched_by[trip], touched[count], tried[trip] = number, trip, np.inf
                count += 1
                for other in range(lists.start[trip], lists.start[trip + 1]):
                    if lists.cost[other] >= tried[trip]:
                        break
                    tried[trip] = min(tried[trip], _price(lists, other, trial, extra))
                change += lists.riders[trip] * (tried[trip] - least[trip])
        if change < -least_gain:
            for facility, level in edits:
                design[facility], is_moved[facility] = level, True
            for trip in touched[:count]:
                least[trip] = tried[trip]
            made, money_left = made + 1, money_left - spend
        else:
            failures += 1
        for facility in edits[:, 0]:
            trial[facility] = design[facility]
    return made
