"""The event loop: riders take their steps, and board what has a seat."""

import heapq
import math

import numpy as np

from odmts_core.compiled import Ints, kernel, step
from odmts_core.simulation.engine.arrays import (
    ALIGHT,
    BOARD,
    BUS,
    NOBODY,
    READY,
    SHUTTLE,
    WALK,
    Homes,
    Log,
    Roads,
    Rules,
    Services,
    Steps,
)
from odmts_core.simulation.engine.dispatcher import assign, rebalance, withdraw
from odmts_core.simulation.engine.fleet import arrive, new_fleet

_NEXT_STEP, _BOARDING, _SHUTTLE_STOP, _REVIEW = range(4)
_REVIEW_MINUTES = 3.0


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
def play(
    steps: Steps, services: Services, roads: Roads, homes: Homes, starts: Ints, rules: Rules
) -> Log:
    """`starts` has each shuttle's first site. An event is a time, a rank, a kind and a subject."""
    count, spare, fleet = len(steps.mode), np.empty(3), new_fleet(roads, starts, rules.seats)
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
            ended, changed = arrive(fleet, roads, rules, log, subject, now), subject
        else:
            waiting = _still_waiting(waiting, log)
            for ride in waiting:
                has_hope = len(backlog) == 0 and now < log.times[ride, READY] + rules.max_wait
                if has_hope and withdraw(fleet, roads, rules, log, ride, now, spare):
                    assign(fleet, roads, rules, steps, log, ride, now, spare)
            if now < rules.period and len(starts):
                rebalance(fleet, roads, rules, homes, log, now)
            for shuttle in np.flatnonzero(fleet.size):
                heapq.heappush(events, (fleet.time[shuttle, 1], -1.0, _SHUTTLE_STOP, int(shuttle)))
            heapq.heappush(events, (now + _REVIEW_MINUTES, np.inf, _REVIEW, 0))
        if changed != NOBODY and fleet.size[changed]:
            heapq.heappush(events, (fleet.time[changed, 1], -1.0, _SHUTTLE_STOP, changed))
        # While every list is full, only a shuttle's stop makes room.
        if backlog and (len(backlog) == 1 or kind >= _SHUTTLE_STOP):
            changed = assign(fleet, roads, rules, steps, log, backlog[0], now, spare)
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
