"""The options as graphs, from which the master problem gets its cuts."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from odmts_core.compiled import Flags, Floats, Ints, Levels
from odmts_core.solver.facilities import Moves
from odmts_core.solver.options.table import Options
from odmts_core.solver.trips.cuts import Cuts
from odmts_core.solver.trips.graphs import SINK, SOURCE, tighten
from odmts_core.solver.trips.pruning import RawGraphs
from odmts_core.solver.trips.subproblem import Subproblem, subproblem_of


@dataclass(frozen=True, eq=False)
class OptionGraphs(Subproblem):
    """A link of these graphs is a facility at one weight. Designs are priced on the lists."""

    options: Options
    facility_of: Ints

    def regrets(self, design: Levels) -> float:
        return self.options.base + self.options.regrets(design) - self.base

    def changes(self, design: Levels) -> tuple[Floats, Floats]:
        return self.options.changes(design)

    def move(self, moves: Moves, design: Levels, regret: Floats) -> int:
        return self.options.move(moves, design, regret)

    def within(self, allowed: Flags) -> Subproblem:
        return super().within(allowed[self.facility_of])

    def cuts(self, point: Floats, target: Floats, estimate: Floats) -> tuple[Cuts, float]:
        cuts, lift = super().cuts(point[self.facility_of], target[self.facility_of], estimate)
        link, level = np.divmod(cuts.entry, point.shape[1])
        entry = self.facility_of[link] * point.shape[1] + level
        rows = csr_array((cuts.weight, entry, cuts.start), (len(cuts.group), point.size))
        rows.sum_duplicates()
        start = rows.indptr.astype(np.int64)
        return Cuts(cuts.group, cuts.floor, start, rows.indices.astype(np.int32), rows.data), lift


def as_graphs(options: Options) -> OptionGraphs:
    """Each option as a chain of arcs."""
    lists = options.lists
    sizes = np.diff(lists.first_need)
    option = np.repeat(np.arange(len(sizes)), sizes)
    arc = np.arange(len(lists.need))
    start = lists.first_need[lists.start]
    node = (2 + arc - start[lists.trip[option]]).astype(np.int32)
    is_first = arc == lists.first_need[option]
    is_last = arc + 1 == lists.first_need[option + 1]
    trips = np.flatnonzero(np.diff(start)).astype(np.int32)
    links, link_of_arc = np.unique(
        lists.use_facility[lists.need] + 1j * lists.use_weight[lists.need], return_inverse=True
    )
    facility_of = links.real.astype(np.int32)
    raw = RawGraphs(
        trips,
        options.fallback[trips],
        np.append(start[trips], start[-1]),
        np.where(is_first, SOURCE, node - 1),
        np.where(is_last, SINK, node),
        link_of_arc.astype(np.int32),
        lists.cost[option] * is_first,
    )
    graphs = tighten(raw, lists.riders, np.zeros(len(links)), int(node.max(initial=1)) + 1)
    extra_cost = options.extra_cost[facility_of] * links.imag[:, None]
    plain = subproblem_of(graphs, extra_cost, options.base + options.stake)
    return OptionGraphs(
        graphs, plain.group_of, plain.worst, plain.base, extra_cost, options, facility_of
    )
