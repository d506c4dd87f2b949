"""The event loop and the dispatcher. Times are minutes from the period's start.

A request goes where it adds the least driving and riders' time, and makes nobody late. Every few
minutes each waiting rider is placed afresh, and idle shuttles move towards the expected demand.
Kernels can call only those of their own file, which is why both jobs are here.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Floats, Ints, Offsets, kernel, step, tiny_step

WALK, SHUTTLE, BUS, RAIL = range(4)
NOBODY = -1
READY, BOARD, ALIGHT = range(3)
"""The columns of `Log.times`."""
_NEXT_STEP, _BOARDING, _SHUTTLE_STOP, _REVIEW = range(4)
_WAITING_STOPS = 24
"""A shuttle's list holds this many stops, and one more for each seat."""
_RIDER_WEIGHT = 0.3
"""A rider's minute, against a shuttle's."""
_REVIEW_MINUTES = 3.0
_SETTLED_MINUTES = 4.0
"""A pickup that is due this soon is left as it is."""
_SOON_FREE_MINUTES = 20.0
_LATE_WEIGHT = 0.1
"""Low, or shuttles cross the city for the late, and make others late in turn."""
_LATE_SLACK_MINUTES = 15.0


class Roads(NamedTuple):
    """A drive is the straight line between two sites, times a figure for their zones."""

    where: Floats
    """By site: km from the centre of the earth, along three axes."""
    zone: Ints
    pace: Floats
    """Minutes per straight km."""
    stretch: Floats
    can_turn: bool
    """Whether a shuttle may change course between two stops."""


class Rules(NamedTuple):
    seats: int
    bus_seats: int
    max_wait: float
    ride_factor: float
    stop_minutes: float
    boarding_minutes: float
    period: float


class Steps(NamedTuple):
    """Every rider's legs and walks, in order."""

    first: Offsets
    """By rider."""
    leaves: Floats
    rider: Ints
    mode: Ints
    start: Ints
    """A site for a shuttle, and a service for a bus or a train."""
    end: Ints
    minutes: Floats


class Services(NamedTuple):
    """Each has some timetabled departures, and then goes on at an even headway."""

    first: Offsets
    leaves: Floats
    arrives: Floats
    on: Ints
    """The stretches between stops of all runs are numbered; a departure rides [on, off)."""
    off: Ints
    even_from: Floats
    headway: Floats


class Homes(NamedTuple):
    """Where idle shuttles wait."""

    site: Ints
    share: Floats
    of_site: Ints


class Log(NamedTuple):
    times: Floats
    """By step."""
    vehicle: Ints
    """A shuttle, or the number of the departure among its service's."""
    refusals: Ints
    drives: Floats
    """Shuttle, leaving, arriving, riders, km, and both ends' three coordinates."""
    drive_count: Offsets


class _Fleet(NamedTuple):
    """Column 0 is where a shuttle last stopped or turned, and when it leaves there."""

    size: Ints
    origin: Floats
    site: Ints
    step: Ints
    """Of the rider who gets on or off there."""
    change: Ints
    time: Floats
    deadline: Floats
    load: Ints
    """On leaving."""
    slack: Floats
    """How much later this stop, and all after it, may be."""
    drops_after: Ints
    course: Floats
    """A column for each shuttle: its origin, its km a minute along each axis, and when it left."""
    squared_km: Floats
    """From the request in hand."""
    candidates: Ints


@tiny_step
def _km(one: Floats, other: Floats) -> float:
    return math.sqrt((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2)


@tiny_step
def _drive(roads: Roads, start: int, end: int) -> float:
    pace = roads.pace[0, 0] if roads.can_turn else roads.pace[roads.zone[start], roads.zone[end]]
    return float(_km(roads.where[start], roads.where[end]) * pace)


@tiny_step
def _gap(roads: Roads, rules: Rules, start: int, end: int) -> float:
    return 0.0 if start == end else rules.stop_minutes + _drive(roads, start, end)


@tiny_step
def _from_origin(fleet: _Fleet, roads: Roads, shuttle: int, site: int, now: float) -> float:
    """When it would be at the site, if it made for it now. `origin` must be up to date."""
    at = fleet.site[shuttle, 0]
    if at == site:
        return now
    pace = roads.pace[roads.zone[max(at, 0)], roads.zone[site]]
    return float(
        max(now, fleet.time[shuttle, 0]) + _km(fleet.origin[shuttle], roads.where[site]) * pace
    )


@tiny_step
def _is_moving(fleet: _Fleet, shuttle: int, now: float) -> bool:
    is_elsewhere = fleet.site[shuttle, 1] != fleet.site[shuttle, 0]
    return bool(fleet.size[shuttle] > 0 and fleet.time[shuttle, 0] < now and is_elsewhere)


@step
def _log_drive(fleet: _Fleet, roads: Roads, log: Log, shuttle: int, to: Floats, now: float) -> None:
    origin, row = fleet.origin[shuttle], log.drives[log.drive_count[0]]
    zones = roads.zone[max(0, fleet.site[shuttle, 0])], roads.zone[fleet.site[shuttle, 1]]
    row[0], row[1], row[2], row[3] = shuttle, fleet.time[shuttle, 0], now, fleet.load[shuttle, 0]
    row[4] = _km(origin, to) * roads.stretch[zones]
    for axis in range(3):
        row[5 + axis], row[8 + axis] = origin[axis], to[axis]
        origin[axis] = to[axis]
    log.drive_count[0] += row[4] > 0


@tiny_step
def _locate(fleet: _Fleet, roads: Roads, shuttle: int, now: float, into: Floats) -> None:
    origin, left = fleet.origin[shuttle], fleet.time[shuttle, 0]
    ahead, share = origin, 0.0
    if _is_moving(fleet, shuttle, now):
        ahead, whole = roads.where[fleet.site[shuttle, 1]], fleet.time[shuttle, 1] - left
        share = min(1.0, (now - left) / max(whole, 1e-12))
    for axis in range(3):
        into[axis] = origin[axis] + share * (ahead[axis] - origin[axis])


@step
def _turn(fleet: _Fleet, roads: Roads, log: Log, shuttle: int, now: float, spare: Floats) -> None:
    """Ends its present drive where it is, before its first stop changes."""
    if _is_moving(fleet, shuttle, now):
        _locate(fleet, roads, shuttle, now, spare)
        _log_drive(fleet, roads, log, shuttle, spare, now)
        fleet.site[shuttle, 0] = NOBODY
    fleet.time[shuttle, 0] = max(now, fleet.time[shuttle, 0])


@step
def _retime(
    fleet: _Fleet, roads: Roads, rules: Rules, shuttle: int, first: int, now: float
) -> None:
    """From the stop `first` on."""
    size, site, time = fleet.size[shuttle], fleet.site[shuttle], fleet.time[shuttle]
    for at in range(1, size + 1):
        fleet.load[shuttle, at] = fleet.load[shuttle, at - 1] + fleet.change[shuttle, at]
        if at == first == 1:
            time[at] = _from_origin(fleet, roads, shuttle, site[at], now)
        elif at >= first:
            time[at] = time[at - 1] + _gap(roads, rules, site[at - 1], site[at])
    slack, drops = np.inf, 0
    for at in range(size + 1, 0, -1):
        if at <= size:
            slack = min(slack, fleet.deadline[shuttle, at] - time[at])
            drops += fleet.change[shuttle, at] < 0
        fleet.slack[shuttle, at], fleet.drops_after[shuttle, at] = max(0.0, slack), drops
    origin, fleet.course[6, shuttle] = fleet.origin[shuttle], time[0]
    per_minute = 1 / (time[1] - time[0]) if size and time[1] > time[0] else 0.0
    for axis in range(3):
        fleet.course[axis, shuttle] = origin[axis]
        fleet.course[3 + axis, shuttle] = (roads.where[site[1], axis] - origin[axis]) * per_minute


@step
def _list_candidates(fleet: _Fleet, place: Floats, squared_reach: float, now: float) -> int:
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
def _shift(fleet: _Fleet, shuttle: int, to: int, source: int) -> None:
    fleet.site[shuttle, to], fleet.step[shuttle, to] = (
        fleet.site[shuttle, source],
        fleet.step[shuttle, source],
    )
    fleet.change[shuttle, to], fleet.time[shuttle, to] = (
        fleet.change[shuttle, source],
        fleet.time[shuttle, source],
    )
    fleet.deadline[shuttle, to] = fleet.deadline[shuttle, source]


@step
def _remove(fleet: _Fleet, shuttle: int, at: int) -> None:
    for each in range(at, fleet.size[shuttle]):
        _shift(fleet, shuttle, each, each + 1)
    fleet.size[shuttle] -= 1


@step
def _insert(
    fleet: _Fleet, shuttle: int, at: int, site: int, ride: int, change: int, deadline: float
) -> None:
    fleet.size[shuttle] += 1
    for each in range(fleet.size[shuttle], at, -1):
        _shift(fleet, shuttle, each, each - 1)
    fleet.site[shuttle, at], fleet.step[shuttle, at] = site, ride
    fleet.change[shuttle, at], fleet.deadline[shuttle, at] = change, deadline


@step
def _best_insertion(
    fleet: _Fleet,
    roads: Roads,
    rules: Rules,
    ends: tuple[int, int],
    deadlines: tuple[float, float],
    may_be_late: bool,
    now: float,
) -> tuple[int, int, int]:
    """A shuttle, or NOBODY; and the stops that the pickup and the drop-off follow."""
    (start, end), (pickup_by, drop_by) = ends, deadlines
    direct, least, best = _gap(roads, rules, start, end), np.inf, (NOBODY, 0, 0)
    latest = np.inf if may_be_late else pickup_by
    # Only on straight lines is a way by another stop never the quicker one.
    is_metric, pace = roads.can_turn, roads.pace[0, 0]
    squared_reach = ((latest - now) / pace) ** 2 if is_metric else np.inf
    for turn in range(_list_candidates(fleet, roads.where[start], squared_reach, now)):
        shuttle = fleet.candidates[turn]
        if fleet.squared_km[shuttle] > squared_reach:
            continue
        size, is_moving = fleet.size[shuttle], _is_moving(fleet, shuttle, now)
        if size + 2 > _WAITING_STOPS + rules.seats:
            continue
        if is_moving and roads.can_turn:
            soonest = now + math.sqrt(fleet.squared_km[shuttle]) * pace
        else:
            soonest = _from_origin(fleet, roads, shuttle, start, now)
        site, time, slack = fleet.site[shuttle], fleet.time[shuttle], fleet.slack[shuttle]
        drops, is_bound = fleet.drops_after[shuttle], is_moving and not roads.can_turn
        if size == 1 and fleet.step[shuttle, 1] == NOBODY and not is_bound:
            size = 0
        for before in range(is_bound, size + 1):
            pickup = time[before] + _gap(roads, rules, site[before], start) if before else soonest
            is_too_late = pickup > latest or _RIDER_WEIGHT * (pickup + direct - now) > least
            if is_too_late and is_metric:
                break
            if is_too_late or fleet.load[shuttle, before] >= rules.seats:
                continue
            delay, cost_of_delay = 0.0, 0.0
            if before < size:
                delay = pickup + _gap(roads, rules, start, site[before + 1]) - time[before + 1]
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
                    drop = time[after] + delay + _gap(roads, rules, site[after], end)
                is_dear = cost_of_delay + _RIDER_WEIGHT * (drop - now) > least
                if (drop > drop_by and not may_be_late) or (is_dear and is_metric):
                    break
                added, others = drop - (time[size] if size else now), 0.0
                if after < size:
                    added = drop + _gap(roads, rules, end, site[after + 1]) - time[after + 1]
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
def _assign(
    fleet: _Fleet,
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
    by = pickup_by, pickup_by + rules.ride_factor * _drive(roads, ends[0], ends[1])
    shuttle, before, after = _best_insertion(fleet, roads, rules, ends, by, False, now)
    if shuttle == NOBODY:
        shuttle, before, after = _best_insertion(fleet, roads, rules, ends, by, True, now)
    if shuttle == NOBODY:
        return NOBODY
    if before == 0:
        _turn(fleet, roads, log, shuttle, now, spare)
        if fleet.size[shuttle] and fleet.step[shuttle, 1] == NOBODY:
            _remove(fleet, shuttle, 1)
    _insert(fleet, shuttle, after + 1, ends[1], ride, -1, by[1])
    _insert(fleet, shuttle, before + 1, ends[0], ride, 1, by[0])
    _retime(fleet, roads, rules, shuttle, before + 1, now)
    log.vehicle[ride], pickup, drop = shuttle, before + 1, after + 2
    time, deadline = fleet.time[shuttle], fleet.deadline[shuttle]
    if time[pickup] > deadline[pickup] + 1e-9 or time[drop] > deadline[drop] + 1e-9:
        # Whoever is late anyway must still be able to share.
        deadline[pickup] = time[pickup] + _LATE_SLACK_MINUTES
        deadline[drop] = time[drop] + 2 * _LATE_SLACK_MINUTES
        _retime(fleet, roads, rules, shuttle, pickup, now)
    return shuttle


@step
def _withdraw(
    fleet: _Fleet, roads: Roads, rules: Rules, log: Log, ride: int, now: float, spare: Floats
) -> bool:
    """Takes a waiting rider off the shuttle's list, unless it is bound for them already."""
    shuttle, pickup = log.vehicle[ride], 1
    while fleet.step[shuttle, pickup] != ride:
        pickup += 1
    if fleet.time[shuttle, pickup] < now + _SETTLED_MINUTES:
        return False
    if pickup == 1:
        if not roads.can_turn and _is_moving(fleet, shuttle, now):
            return False
        _turn(fleet, roads, log, shuttle, now, spare)
    for at in range(fleet.size[shuttle], pickup - 1, -1):
        if fleet.step[shuttle, at] == ride:
            _remove(fleet, shuttle, at)
    _retime(fleet, roads, rules, shuttle, pickup, now)
    return True


@step
def _arrive(fleet: _Fleet, roads: Roads, rules: Rules, log: Log, shuttle: int, now: float) -> int:
    """Makes its first stop. Gives the step that ends there, or NOBODY."""
    site, ride, change = fleet.site[shuttle, 1], fleet.step[shuttle, 1], fleet.change[shuttle, 1]
    _log_drive(fleet, roads, log, shuttle, roads.where[site], now)
    fleet.site[shuttle, 0], fleet.time[shuttle, 0] = site, now + rules.stop_minutes * abs(change)
    fleet.load[shuttle, 0] += change
    _remove(fleet, shuttle, 1)
    _retime(fleet, roads, rules, shuttle, 1, now)
    if change:
        log.times[ride, BOARD if change > 0 else ALIGHT] = now
    return int(ride) if change < 0 else NOBODY


@kernel
def _rebalance(
    fleet: _Fleet, roads: Roads, rules: Rules, homes: Homes, log: Log, now: float
) -> None:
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
                time = _from_origin(fleet, roads, shuttle, homes.site[needy], now)
                if time < least:
                    least, chosen = time, shuttle
        if chosen == NOBODY:
            break
        supply[home[chosen]] -= 1
        supply[needy] += 1
        is_idle[chosen] = False
        _turn(fleet, roads, log, chosen, now, spare)
        _insert(fleet, chosen, 1, homes.site[needy], NOBODY, 0, np.inf)
        _retime(fleet, roads, rules, chosen, 1, now)


@step
def _nearest_home(fleet: _Fleet, roads: Roads, homes: Homes, shuttle: int) -> int:
    least, nearest = np.inf, 0
    for home, site in enumerate(homes.site):
        km = _km(fleet.origin[shuttle], roads.where[site])
        if km < least:
            least, nearest = km, home
    return nearest


@step
def _departure(services: Services, service: int, number: int) -> float:
    listed = services.first[service + 1] - services.first[service]
    if number < listed:
        return float(services.leaves[services.first[service] + number])
    return float(services.even_from[service] + (number - listed) * services.headway[service])


@kernel
def _first_departure(services: Services, service: int, ready: float) -> int:
    listed = services.leaves[services.first[service] : services.first[service + 1]]
    number = int(np.searchsorted(listed, ready))
    if number < len(listed):
        return number
    return number + max(
        0, math.ceil((ready - services.even_from[service]) / services.headway[service])
    )


@kernel
def _still_waiting(rides: list[int], log: Log) -> list[int]:
    """Apart from `play`, in which a comprehension makes numba drop writes to a tuple's arrays."""
    return [ride for ride in rides if np.isnan(log.times[ride, BOARD])]


@kernel
def _new_fleet(roads: Roads, starts: Ints, seats: int) -> _Fleet:
    shape = (len(starts), _WAITING_STOPS + seats + 2)
    fleet = _Fleet(
        np.zeros(len(starts), np.int32),
        roads.where[starts],
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int32),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape, np.int32),
        np.zeros(shape),
        np.zeros(shape, np.int32),
        np.zeros((7, len(starts))),
        np.zeros(len(starts)),
        np.zeros(len(starts) + 1, np.int32),
    )
    for shuttle, site in enumerate(starts):
        fleet.site[shuttle, 0] = site
        for axis in range(3):
            fleet.course[axis, shuttle] = roads.where[site, axis]
    return fleet


@kernel
def play(
    steps: Steps, services: Services, roads: Roads, homes: Homes, starts: Ints, rules: Rules
) -> Log:
    """`starts` has each shuttle's first site. An event is a time, a rank, a kind and a subject."""
    count, spare, fleet = len(steps.mode), np.empty(3), _new_fleet(roads, starts, rules.seats)
    log = Log(
        np.full((count, 3), np.nan),
        np.full(count, NOBODY, np.int32),
        np.zeros(count, np.int32),
        np.empty((0, 11)),
        np.zeros(1, np.int64),
    )
    on_board = np.zeros(services.off.max() if len(services.off) else 0, np.int32)
    on_even_buses = {0: 0}
    events = [(0.0, np.inf, _REVIEW, 0)]
    waiting, backlog, travelling, have_left = [0][:0], [0][:0], len(steps.leaves), 0
    by_leaving = np.argsort(steps.leaves)
    while travelling:
        # Riders join the events only when due, which keeps the heap small.
        while have_left < len(by_leaving) and steps.leaves[by_leaving[have_left]] <= events[0][0]:
            rider, have_left = by_leaving[have_left], have_left + 1
            heapq.heappush(events, (steps.leaves[rider], 0.0, _NEXT_STEP, steps.first[rider]))
        room = 2 * len(waiting) + len(starts) + 8
        if log.drive_count[0] + room > len(log.drives):
            more = np.concatenate((log.drives, np.empty((len(log.drives) + room, 11))))
            log = Log(log.times, log.vehicle, log.refusals, more, log.drive_count)
        now, _, kind, subject = heapq.heappop(events)
        ended, changed = NOBODY, NOBODY
        if kind == _NEXT_STEP:
            log.times[subject, READY] = now
            if steps.mode[subject] == WALK:
                log.times[subject, BOARD], log.times[subject, ALIGHT] = (
                    now,
                    now + steps.minutes[subject],
                )
                ended = subject
            elif steps.mode[subject] == SHUTTLE:
                backlog.append(subject)
            else:
                number = _first_departure(
                    services, steps.start[subject], now + rules.boarding_minutes
                )
                log.vehicle[subject] = number
                heapq.heappush(
                    events,
                    (_departure(services, steps.start[subject], number), now, _BOARDING, subject),
                )
        elif kind == _BOARDING:
            service, number = steps.start[subject], log.vehicle[subject]
            seats = rules.bus_seats if steps.mode[subject] == BUS else count
            listed, arrives = services.first[service] + number, now + steps.minutes[subject]
            if listed < services.first[service + 1]:
                ridden, arrives = (
                    on_board[services.on[listed] : services.off[listed]],
                    services.arrives[listed],
                )
                has_seat = ridden.max() < seats
                ridden += has_seat
            else:
                bus = number * len(services.headway) + service
                has_seat = on_even_buses.get(bus, 0) < seats
                on_even_buses[bus] = on_even_buses.get(bus, 0) + has_seat
            if has_seat:
                log.times[subject, BOARD], log.times[subject, ALIGHT], ended = now, arrives, subject
            else:
                log.refusals[subject] += 1
                log.vehicle[subject] += 1
                next_one = _departure(services, service, number + 1)
                heapq.heappush(events, (next_one, log.times[subject, READY], _BOARDING, subject))
        elif kind == _SHUTTLE_STOP:
            if not fleet.size[subject] or fleet.time[subject, 1] != now:
                continue
            ended, changed = _arrive(fleet, roads, rules, log, subject, now), subject
        else:
            waiting = _still_waiting(waiting, log)
            for ride in waiting:
                has_hope = len(backlog) == 0 and now < log.times[ride, READY] + rules.max_wait
                if has_hope and _withdraw(fleet, roads, rules, log, ride, now, spare):
                    _assign(fleet, roads, rules, steps, log, ride, now, spare)
            if now < rules.period and len(starts):
                _rebalance(fleet, roads, rules, homes, log, now)
            for shuttle in np.flatnonzero(fleet.size):
                heapq.heappush(events, (fleet.time[shuttle, 1], -1.0, _SHUTTLE_STOP, int(shuttle)))
            heapq.heappush(events, (now + _REVIEW_MINUTES, np.inf, _REVIEW, 0))
        if changed != NOBODY and fleet.size[changed]:
            heapq.heappush(events, (fleet.time[changed, 1], -1.0, _SHUTTLE_STOP, changed))
        # While every list is full, only a shuttle's stop makes room.
        if backlog and (len(backlog) == 1 or kind >= _SHUTTLE_STOP):
            changed = _assign(fleet, roads, rules, steps, log, backlog[0], now, spare)
            if changed != NOBODY:
                waiting.append(backlog.pop(0))
                heapq.heappush(events, (fleet.time[changed, 1], -1.0, _SHUTTLE_STOP, changed))
        if ended != NOBODY and ended + 1 < steps.first[steps.rider[ended] + 1]:
            heapq.heappush(events, (log.times[ended, ALIGHT], 0.0, _NEXT_STEP, ended + 1))
        elif ended != NOBODY:
            travelling -= 1
    return Log(
        log.times, log.vehicle, log.refusals, log.drives[: log.drive_count[0]], log.drive_count
    )
