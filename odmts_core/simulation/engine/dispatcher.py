"""A request goes where it adds the least driving and riders' time, and makes nobody late.

Every few minutes each waiting rider is placed afresh, and idle shuttles move towards the expected
demand.
"""

import math

import numpy as np

from odmts_core.compiled import Floats, kernel, step
from odmts_core.simulation.engine.arrays import NOBODY, READY, Homes, Log, Roads, Rules, Steps
from odmts_core.simulation.engine.fleet import (
    WAITING_STOPS,
    Fleet,
    drive_minutes,
    from_origin,
    gap_minutes,
    insert_stop,
    is_under_way,
    km_between,
    remove_stop,
    retime,
    turn_here,
)

_RIDER_WEIGHT = 0.3
"""A rider's minute, against a shuttle's."""
_SETTLED_MINUTES = 4.0
"""A pickup that is due this soon is left as it is."""
_SOON_FREE_MINUTES = 20.0
_LATE_WEIGHT = 0.1
"""Low, or shuttles cross the city for the late, and make others late in turn."""
_LATE_SLACK_MINUTES = 15.0


@step
def _list_candidates(fleet: Fleet, place: Floats, squared_reach: float, now: float) -> int:
    """Gives their number. Its loops have no branches, which makes them several times quicker."""
    course, squared, (x, y, z) = fleet.course, fleet.squared_km, (place[0], place[1], place[2])
    for each in range(len(squared)):
        minutes = max(0.0, now - course[6, each])
        squared[each] = (
            (course[0, each] + minutes * course[3, each] - x) ** 2
            + (course[1, each] + minutes * course[4, each] - y) ** 2
            + (course[2, each] + minutes * course[5, each] - z) ** 2
        )
    listed, count = fleet.candidates, 0
    for each in range(len(squared)):
        listed[count] = each
        count += squared[each] <= squared_reach
    # The nearest goes first, as its cost rules most others out.
    least, nearest = np.inf, 0
    for at in range(count):
        if squared[listed[at]] < least:
            least, nearest = squared[listed[at]], at
    listed[0], listed[nearest] = listed[nearest], listed[0]
    return count


@step
def _best_insertion(
    fleet: Fleet,
    roads: Roads,
    rules: Rules,
    ends: tuple[int, int],
    deadlines: tuple[float, float],
    may_be_late: bool,
    now: float,
) -> tuple[int, int, int]:
    """A shuttle, or NOBODY; and the stops that the pickup and the drop-off follow."""
    (start, end), (pickup_by, drop_by) = ends, deadlines
    direct, least, best = gap_minutes(roads, rules, start, end), np.inf, (NOBODY, 0, 0)
    latest = np.inf if may_be_late else pickup_by
    # Only on straight lines is a way by another stop never the quicker one.
    is_metric, pace = roads.can_turn, roads.pace[0, 0]
    squared_reach = ((latest - now) / pace) ** 2 if is_metric else np.inf
    for turn in range(_list_candidates(fleet, roads.where[start], squared_reach, now)):
        shuttle = fleet.candidates[turn]
        if fleet.squared_km[shuttle] > squared_reach:
            continue
        size, is_moving = fleet.size[shuttle], is_under_way(fleet, shuttle, now)
        if size + 2 > WAITING_STOPS + rules.seats:
            continue
        if is_moving and roads.can_turn:
            soonest = now + math.sqrt(fleet.squared_km[shuttle]) * pace
        else:
            soonest = from_origin(fleet, roads, shuttle, start, now)
        site, time, slack = fleet.site[shuttle], fleet.time[shuttle], fleet.slack[shuttle]
        drops, is_bound = fleet.drops_after[shuttle], is_moving and not roads.can_turn
        if size == 1 and fleet.step[shuttle, 1] == NOBODY and not is_bound:
            size = 0
        for before in range(is_bound, size + 1):
            pickup = (
                time[before] + gap_minutes(roads, rules, site[before], start) if before else soonest
            )
            is_too_late = pickup > latest or _RIDER_WEIGHT * (pickup + direct - now) > least
            if is_too_late and is_metric:
                break
            if is_too_late or fleet.load[shuttle, before] >= rules.seats:
                continue
            delay, cost_of_delay = 0.0, 0.0
            if before < size:
                delay = (
                    pickup + gap_minutes(roads, rules, start, site[before + 1]) - time[before + 1]
                )
                cost_of_delay = delay * (1 + _RIDER_WEIGHT * drops[before + 1])
                if delay > slack[before + 1] + 1e-9:
                    continue
            if cost_of_delay + _RIDER_WEIGHT * (pickup + direct - now) > least:
                continue
            for after in range(before, size + 1):
                if fleet.load[shuttle, after] >= rules.seats:
                    break
                drop = pickup + direct
                if after > before:
                    drop = time[after] + delay + gap_minutes(roads, rules, site[after], end)
                is_dear = cost_of_delay + _RIDER_WEIGHT * (drop - now) > least
                if (drop > drop_by and not may_be_late) or (is_dear and is_metric):
                    break
                added, others = drop - (time[size] if size else now), 0.0
                if after < size:
                    added = drop + gap_minutes(roads, rules, end, site[after + 1]) - time[after + 1]
                    if added > slack[after + 1] + 1e-9:
                        continue
                    others = (added - delay) * drops[after + 1]
                others += delay * drops[before + 1] if before < size else 0.0
                cost = added + _RIDER_WEIGHT * (drop - now + others)
                cost += _LATE_WEIGHT * max(0.0, pickup - pickup_by, drop - drop_by)
                if cost < least:
                    least, best = cost, (shuttle, before, after)
                    if is_metric:
                        squared_reach = (
                            min(latest - now, least / _RIDER_WEIGHT - direct) / pace
                        ) ** 2 + 1e-9
    return best


@step
def assign(
    fleet: Fleet,
    roads: Roads,
    rules: Rules,
    steps: Steps,
    log: Log,
    ride: int,
    now: float,
    spare: Floats,
) -> int:
    """NOBODY if every shuttle's list is full."""
    ends, pickup_by = (
        (steps.start[ride], steps.end[ride]),
        log.times[ride, READY] + rules.max_wait,
    )
    by = pickup_by, pickup_by + rules.ride_factor * drive_minutes(roads, ends[0], ends[1])
    shuttle, before, after = _best_insertion(fleet, roads, rules, ends, by, False, now)
    if shuttle == NOBODY:
        shuttle, before, after = _best_insertion(fleet, roads, rules, ends, by, True, now)
    if shuttle == NOBODY:
        return NOBODY
    if before == 0:
        turn_here(fleet, roads, log, shuttle, now, spare)
        if fleet.size[shuttle] and fleet.step[shuttle, 1] == NOBODY:
            remove_stop(fleet, shuttle, 1)
    insert_stop(fleet, shuttle, after + 1, ends[1], ride, -1, by[1])
    insert_stop(fleet, shuttle, before + 1, ends[0], ride, 1, by[0])
    retime(fleet, roads, rules, shuttle, before + 1, now)
    log.vehicle[ride], pickup, drop = shuttle, before + 1, after + 2
    time, deadline = fleet.time[shuttle], fleet.deadline[shuttle]
    if time[pickup] > deadline[pickup] + 1e-9 or time[drop] > deadline[drop] + 1e-9:
        # Whoever is late anyway must still be able to share.
        deadline[pickup] = time[pickup] + _LATE_SLACK_MINUTES
        deadline[drop] = time[drop] + 2 * _LATE_SLACK_MINUTES
        retime(fleet, roads, rules, shuttle, pickup, now)
    return shuttle


@step
def withdraw(
    fleet: Fleet, roads: Roads, rules: Rules, log: Log, ride: int, now: float, spare: Floats
) -> bool:
    """Takes a waiting rider off the shuttle's list, unless it is bound for them already."""
    shuttle, pickup = log.vehicle[ride], 1
    while fleet.step[shuttle, pickup] != ride:
        pickup += 1
    if fleet.time[shuttle, pickup] < now + _SETTLED_MINUTES:
        return False
    if pickup == 1:
        if not roads.can_turn and is_under_way(fleet, shuttle, now):
            return False
        turn_here(fleet, roads, log, shuttle, now, spare)
    for at in range(fleet.size[shuttle], pickup - 1, -1):
        if fleet.step[shuttle, at] == ride:
            remove_stop(fleet, shuttle, at)
    retime(fleet, roads, rules, shuttle, pickup, now)
    return True


@kernel
def rebalance(fleet: Fleet, roads: Roads, rules: Rules, homes: Homes, log: Log, now: float) -> None:
    """Shuttles that are soon free count for a part at the home nearest their last stop."""
    count, spare = len(fleet.size), np.empty(3)
    supply, home, is_idle = np.zeros(len(homes.site)), np.empty(count, np.int64), fleet.size == 0
    for shuttle in range(count):
        size = fleet.size[shuttle]
        last = fleet.site[shuttle, size]
        home[shuttle] = (
            homes.of_site[last] if last >= 0 else _nearest_home(fleet, roads, homes, shuttle)
        )
        busy = fleet.time[shuttle, size] - now if size and fleet.change[shuttle, size] else 0.0
        supply[home[shuttle]] += max(0.0, 1 - busy / _SOON_FREE_MINUTES)
    wanted = homes.share * supply.sum()
    for _ in range(is_idle.sum()):
        needy = np.argmax((wanted - supply) / np.sqrt(wanted))
        least, chosen = np.inf, NOBODY
        for shuttle in range(count):
            surplus = supply[home[shuttle]] - wanted[home[shuttle]]
            # The margins keep shuttles from going to and fro.
            if is_idle[shuttle] and surplus > max(0.4, supply[needy] - wanted[needy] + 1.3):
                time = from_origin(fleet, roads, shuttle, homes.site[needy], now)
                if time < least:
                    least, chosen = time, shuttle
        if chosen == NOBODY:
            break
        supply[home[chosen]] -= 1
        supply[needy] += 1
        is_idle[chosen] = False
        turn_here(fleet, roads, log, chosen, now, spare)
        insert_stop(fleet, chosen, 1, homes.site[needy], NOBODY, 0, np.inf)
        retime(fleet, roads, rules, chosen, 1, now)


@step
def _nearest_home(fleet: Fleet, roads: Roads, homes: Homes, shuttle: int) -> int:
    least, nearest = np.inf, 0
    for home, site in enumerate(homes.site):
        km = km_between(fleet.origin[shuttle], roads.where[site])
        if km < least:
            least, nearest = km, home
    return nearest
