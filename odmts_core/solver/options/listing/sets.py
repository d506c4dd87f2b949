"""One trip's sets of facilities, each with its least cost so far."""

from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Flags, Floats, Ints, Offsets, step
from odmts_core.solver.options.listing.arrays import FREE, Keys

NOISE = 1e-12


class Sets(NamedTuple):
    """A hash table."""

    slot: Ints
    key: Keys
    home: Ints
    cost: Floats
    relaxed_cost: Floats
    members: Ints
    used: Offsets


@step
def _slot(sets: Sets, key: np.uint64) -> int:
    mask = len(sets.slot) - 1
    slot = int(key >> np.uint64(32)) & mask
    while sets.slot[slot] >= 0 and sets.key[sets.slot[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@step
def has_member(sets: Sets, own: int, facility: int) -> bool:
    found = facility == FREE
    for position in range(sets.members.shape[1]):
        found |= sets.members[own, position] == facility
    return found


@step
def least_of_subsets(sets: Sets, keys: Keys, own: int, added: np.uint64, is_proper: bool) -> float:
    """The least cost of the set's subsets, each with `added` on its key."""
    size, least = 0, np.inf
    while size < sets.members.shape[1] and sets.members[own, size] != FREE:
        size += 1
    for chosen in range((1 << size) - is_proper):
        key = added
        for position in range(size):
            if chosen >> position & 1:
                key += keys[sets.members[own, position]]
        found = sets.slot[_slot(sets, key)]
        if found >= 0:
            least = min(least, sets.cost[found])
    return least


@step
def record(sets: Sets, keys: Keys, own: int, facility: int, cost: float) -> int:
    """Notes a cost for the set with one more member, and returns that set."""
    if not has_member(sets, own, facility):
        key = sets.key[own] + keys[facility]
        slot = _slot(sets, key)
        if sets.slot[slot] < 0:
            new = sets.slot[slot] = sets.used[0]
            sets.used[0] += 1
            sets.key[new], sets.home[new] = key, slot
            sets.cost[new] = sets.relaxed_cost[new] = np.inf
            for position in range(sets.members.shape[1]):
                member = sets.members[own, position]
                sets.members[new, position] = facility if member == FREE else member
                facility = FREE if member == FREE else facility
        own = sets.slot[slot]
    sets.cost[own] = min(sets.cost[own], cost)
    return own


@step
def offer(sets: Sets, keys: Keys, own: int, facility: int, cost: float) -> None:
    added = np.uint64(0) if has_member(sets, own, facility) else keys[facility]
    if cost < least_of_subsets(sets, keys, own, added, False) * (1 - NOISE):
        record(sets, keys, own, facility, cost)


@step
def write_options(sets: Sets, keys: Keys, cost: Floats, members: Ints, is_real: Flags) -> int:
    size = 0
    for own in range(sets.used[0]):
        ceiling = least_of_subsets(sets, keys, own, np.uint64(0), True)
        for real, price in ((True, sets.cost[own]), (False, sets.relaxed_cost[own])):
            if price < ceiling * (1 - NOISE):
                cost[size], is_real[size], ceiling = price, real, price
                for position in range(members.shape[1]):
                    members[size, position] = sets.members[own, position]
                size += 1
    return size
