"""All trips' options, in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Offsets, kernel
from odmts_core.solver.options.listing import FREE, Listed


class Lists(NamedTuple):
    """Each trip's options, the cheapest first, down to the one that needs no facility.

    A *use* is one trip's possible use of one facility. Costs are per rider.
    """

    riders: Floats
    start: Offsets
    trip: Ints
    cost: Floats
    is_real: Flags
    first_need: Offsets
    need: Ints
    """The uses that each option needs."""
    first_use: Offsets
    """By trip."""
    use_facility: Ints


@kernel
def as_lists(listed: Listed, riders: Floats, facility_count: int) -> Lists:
    count, needs = len(listed.cost), np.count_nonzero(listed.members != FREE)
    out = Lists(
        riders,
        np.zeros(len(riders) + 1, np.int64),
        np.empty(count, np.int32),
        np.empty(count),
        np.empty(count, np.bool_),
        np.zeros(count + 1, np.int64),
        np.empty(needs, np.int32),
        np.zeros(len(riders) + 1, np.int64),
        np.empty(needs, np.int32),
    )
    use_of, size, need, uses = np.full(facility_count, -1, np.int64), 0, 0, 0
    for trip in range(len(riders)):
        first = size
        for each in np.argsort(listed.cost[first : first + listed.counts[trip]]):
            out.trip[size], out.cost[size] = trip, listed.cost[first + each]
            out.is_real[size] = listed.is_real[first + each]
            for facility in listed.members[first + each]:
                if facility != FREE:
                    if use_of[facility] < out.first_use[trip]:
                        use_of[facility], out.use_facility[uses] = uses, facility
                        uses += 1
                    out.need[need] = use_of[facility]
                    need += 1
            size += 1
            out.first_need[size] = need
        out.start[trip + 1], out.first_use[trip + 1] = size, uses
    return out


def joined(parts: list[Lists]) -> Lists:
    """Empties `parts`, for the sake of memory."""

    def offsets(name: str) -> Offsets:
        sizes = np.concatenate([[0], *(np.diff(getattr(part, name)) for part in parts)])
        return np.cumsum(sizes, dtype=np.int64)

    trips = uses = 0
    for number, part in enumerate(parts):
        part.trip[:] += trips
        part.need[:] += uses
        trips, uses = trips + len(part.riders), uses + part.first_use[-1]
        parts[number] = part._replace(use_facility=part.use_facility[: part.first_use[-1]])
    columns = {
        name: offsets(name)
        if name in ("start", "first_need", "first_use")
        else np.concatenate([getattr(part, name) for part in parts])
        for name in Lists._fields
    }
    parts.clear()
    return Lists._make(columns.values())


@kernel
def usable(lists: Lists, surcharge: Floats) -> Lists:
    """Without the options that cannot be the best while each facility adds `surcharge` or more."""
    kept, need = np.empty(len(lists.cost), np.int64), np.empty_like(lists.need)
    start, first_need = np.zeros_like(lists.start), np.zeros_like(lists.first_need)
    count = size = 0
    for trip in range(len(lists.riders)):
        fallback = lists.cost[lists.start[trip + 1] - 1]
        for option in range(lists.start[trip], lists.start[trip + 1]):
            price, end = lists.cost[option], size
            for each in range(lists.first_need[option], lists.first_need[option + 1]):
                price += surcharge[lists.use_facility[lists.need[each]]]
                need[end] = lists.need[each]
                end += 1
            if price < fallback or end == size:
                kept[count], first_need[count + 1], size = option, end, end
                count += 1
        start[trip + 1] = count
    kept = kept[:count]
    return Lists(
        lists.riders,
        start,
        lists.trip[kept],
        lists.cost[kept],
        lists.is_real[kept],
        first_need[: count + 1].copy(),
        need[:size].copy(),
        lists.first_use,
        lists.use_facility,
    )


@kernel
def options_by_facility(lists: Lists, facility_count: int) -> tuple[Offsets, Ints]:
    start, option_of = np.zeros(facility_count + 2, np.int64), np.empty_like(lists.need)
    for use in lists.need:
        start[lists.use_facility[use] + 2] += 1
    start = np.cumsum(start)
    for option in range(len(lists.cost)):
        for each in range(lists.first_need[option], lists.first_need[option + 1]):
            facility = lists.use_facility[lists.need[each]]
            option_of[start[facility + 1]] = option
            start[facility + 1] += 1
    return start[:-1], option_of
