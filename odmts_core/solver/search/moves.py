"""Kernels of the local search: moves that keep buses balanced, guessed link by link and then
priced exactly."""

import numpy as np

from odmts_core.compiled import Floats, Ints, Levels, Offsets, kernel
from odmts_core.solver.problem import Links
from odmts_core.solver.trips.graphs import SINK, SOURCE, TripGraphs
from odmts_core.solver.trips.pruning import FREE

LONGEST_CYCLE = 4
_WORK_PER_PASS = 100_000_000


@kernel
def _shortest(graphs: TripGraphs, graph: int, surcharge: Floats, ahead: Floats) -> float:
    """`surcharge` is per rider, by link, and ends with a 0 that FREE indexes."""
    ahead[: graphs.node_count[graph]] = np.inf
    ahead[SOURCE], ahead[SINK] = 0.0, graphs.fallback[graph]
    riders = graphs.riders[graph]
    for arc in range(graphs.start[graph], graphs.start[graph + 1]):
        reached = ahead[graphs.tail[arc]] + graphs.cost[arc] + riders * surcharge[graphs.link[arc]]
        ahead[graphs.head[arc]] = min(ahead[graphs.head[arc]], reached)
    return float(ahead[SINK])


@kernel
def regrets(graphs: TripGraphs, surcharge: Floats, node_limit: int) -> Floats:
    ahead, found = np.empty(node_limit), np.empty(len(graphs.trip))
    for graph in range(len(found)):
        found[graph] = _shortest(graphs, graph, surcharge, ahead)
    return found


@kernel
def graphs_by_link(graphs: TripGraphs, links: int) -> tuple[Offsets, Ints]:
    start = np.zeros(links + 2, np.int64)
    for link in graphs.link:
        if link != FREE:
            start[link + 2] += 1
    start = np.cumsum(start)
    graph_of = np.empty(start[-1], np.int32)
    for graph in range(len(graphs.trip)):
        for arc in range(graphs.start[graph], graphs.start[graph + 1]):
            link = graphs.link[arc]
            if link != FREE:
                graph_of[start[link + 1]] = graph
                start[link + 1] += 1
    return start[:-1], graph_of


@kernel
def single_changes(
    graphs: TripGraphs, design: Levels, surcharge: Floats, extra_cost: Floats, node_limit: int
) -> Floats:
    """By link and level: how riders' costs change if that link alone moves there."""
    levels = len(extra_cost)
    change = np.zeros((len(design), levels))
    ahead, behind, spare = np.empty(node_limit), np.empty(node_limit), np.empty(node_limit)
    through, seen = np.full(len(design), np.inf), np.empty(len(design), np.int32)
    for graph in range(len(graphs.trip)):
        best, riders = _shortest(graphs, graph, surcharge, ahead), graphs.riders[graph]
        behind[: graphs.node_count[graph]] = np.inf
        behind[SINK], count = 0.0, 0
        for arc in range(graphs.start[graph + 1] - 1, graphs.start[graph] - 1, -1):
            tail, link = graphs.tail[arc], graphs.link[arc]
            rest = graphs.cost[arc] + behind[graphs.head[arc]]
            behind[tail] = min(behind[tail], rest + riders * surcharge[link])
            if link != FREE and ahead[tail] + rest <= best * (1 + 1e-9):
                if through[link] == np.inf:
                    seen[count] = link
                    count += 1
                through[link] = min(through[link], ahead[tail] + rest)
        for link in seen[:count]:
            without, kept = best, surcharge[link]
            if through[link] + riders * kept <= best * (1 + 1e-9):
                surcharge[link] = np.inf
                without = _shortest(graphs, graph, surcharge, spare)
                surcharge[link] = kept
            for level in range(levels):
                change[link, level] += (
                    min(without, through[link] + riders * extra_cost[level]) - best
                )
            through[link] = np.inf
    return change


@kernel
def cycle_moves(
    links: Links, leaving: Offsets, design: Levels, change: Floats, step: float
) -> tuple[Floats, Ints]:
    """Promising cycles that carry `step` more buses an hour, by raising a link or by lowering its
    opposite. Links are sorted by tail. A move is a row of (link, level) pairs, ended by -1."""
    count, head, tail = len(design), links.rides.head, links.rides.tail
    cost, edit = np.full(count, np.inf), np.full((count, 2), -1, np.int32)
    for link in range(count):
        for edited, sign in ((link, 1.0), (np.int64(links.opposite[link]), -1.0)):
            for level in range(len(links.per_hour)):
                shift = links.per_hour[level] - links.per_hour[design[edited]]
                if abs(shift - sign * step) < 1e-9 and change[edited, level] < cost[link]:
                    cost[link], edit[link, 0], edit[link, 1] = change[edited, level], edited, level
    guess, moves = np.zeros(count), np.full((count, LONGEST_CYCLE, 2), -1, np.int32)
    closing = np.full(len(leaving), -1, np.int32)
    # Every gainful cycle has a first arc from which all its partial sums are gains.
    gains, work = np.flatnonzero(cost < 0), 0
    for first in gains[np.argsort(cost[gains], kind="mergesort")]:
        if work > _WORK_PER_PASS // 5:
            break
        home, second_stop = tail[first], head[first]
        closing[:] = -1
        for link in range(leaving[home], leaving[home + 1]):
            closing[head[link]] = links.opposite[link]
        for second in range(leaving[second_stop], leaving[second_stop + 1]):
            third_stop, so_far = head[second], cost[first] + cost[second]
            if so_far >= 0 or third_stop == home:
                continue
            last, work = closing[third_stop], work + leaving[third_stop + 1] - leaving[third_stop]
            if last >= 0 and so_far + cost[last] < guess[first]:
                guess[first] = so_far + cost[last]
                moves[first, 0], moves[first, 1], moves[first, 2] = (
                    edit[first],
                    edit[second],
                    edit[last],
                )
                moves[first, 3] = -1
            for third in range(leaving[third_stop], leaving[third_stop + 1]):
                last = closing[head[third]]
                if last < 0 or head[third] == second_stop:
                    continue
                if so_far + cost[third] + cost[last] < guess[first]:
                    guess[first] = so_far + cost[third] + cost[last]
                    moves[first, 0], moves[first, 1] = edit[first], edit[second]
                    moves[first, 2], moves[first, 3] = edit[third], edit[last]
    return guess[guess < 0], moves[guess < 0]


@kernel
def pair_moves(links: Links, design: Levels, change: Floats) -> tuple[Floats, Ints]:
    """The best shift of each link together with its opposite."""
    count, per_hour = len(design), links.per_hour
    guess, moves = np.zeros(count), np.full((count, LONGEST_CYCLE, 2), -1, np.int32)
    for link in range(count):
        back = links.opposite[link]
        excess = per_hour[design[link]] - per_hour[design[back]]
        for level in range(len(per_hour) if link < back else 0):
            for other in range(len(per_hour)):
                cost = change[link, level] + change[back, other]
                if cost < guess[link] and abs(per_hour[level] - per_hour[other] - excess) < 1e-9:
                    guess[link] = cost
                    moves[link, 0, 0], moves[link, 0, 1] = link, level
                    moves[link, 1, 0], moves[link, 1, 1] = back, other
    return guess[guess < 0], moves[guess < 0]


@kernel
def apply_moves(
    graphs: TripGraphs,
    start: Offsets,
    graph_of: Ints,
    links: Links,
    moves: Ints,
    design: Levels,
    surcharge: Floats,
    regret: Floats,
    money_left: float,
    least_gain: float,
    node_limit: int,
) -> int:
    """Makes, in turn, each move that truly gains. Returns how many it made."""
    ahead, trial = np.empty(node_limit), np.empty(len(regret))
    tried_by, affected = np.full(len(regret), -1, np.int32), np.empty(len(regret), np.int32)
    is_moved = np.zeros(len(design) + 1, np.bool_)
    made = work = 0
    for number, move in enumerate(moves):
        edits = move[: np.sum(move[:, 0] >= 0)]
        change, spend, is_stale = 0.0, 0.0, False
        for link, level in edits:
            change += links.opening_cost[link, level] - links.opening_cost[link, design[link]]
            spend += links.operating_cost[link, level] - links.operating_cost[link, design[link]]
            is_stale |= is_moved[link]
        if is_stale or spend > money_left or work > _WORK_PER_PASS:
            continue
        for link, level in edits:
            surcharge[link] = links.extra_cost[level]
        count = 0
        for link in edits[:, 0]:
            for graph in graph_of[start[link] : start[link + 1]]:
                if tried_by[graph] != number:
                    tried_by[graph], affected[count] = number, graph
                    trial[graph] = _shortest(graphs, graph, surcharge, ahead)
                    change += trial[graph] - regret[graph]
                    work += graphs.start[graph + 1] - graphs.start[graph]
                    count += 1
        if change < -least_gain:
            for link, level in edits:
                design[link], is_moved[link] = level, True
            for graph in affected[:count]:
                regret[graph] = trial[graph]
            made, money_left = made + 1, money_left - spend
        for link in edits[:, 0]:
            surcharge[link] = links.extra_cost[design[link]]
    return made
