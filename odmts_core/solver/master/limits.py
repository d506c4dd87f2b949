"""The budget and the most changes, as rows of the master problem."""

import numpy as np

from odmts_core.compiled import Floats
from odmts_core.solver.facilities import Facilities, linear_limits
from odmts_core.solver.trips.cuts import NO_GROUP, Cuts, no_cuts, stacked


def _as_row(usage: Floats, limit: float) -> Cuts:
    above_closed = (usage - usage[:, :1]).ravel()
    entry = np.flatnonzero(above_closed).astype(np.int32)
    scale = -1 / np.abs(above_closed).max() if len(entry) else -1.0
    floor = np.array([(limit - usage[:, 0].sum()) * scale])
    group = np.array([NO_GROUP], np.int32)
    return Cuts(group, floor, np.array([0, len(entry)]), entry, above_closed[entry] * scale)


def limit_rows(facilities: Facilities) -> Cuts:
    """A link whose opposite is closed counts as only half a change in these."""
    limits = linear_limits(facilities, np.zeros(len(facilities.tail)))
    return stacked([no_cuts(), *(_as_row(*limit) for limit in limits)])


def limit_cuts(facilities: Facilities, point: Floats) -> Cuts:
    """The row for the changes that counts such links in full, if the point breaks it."""
    if facilities.max_changes < np.inf and (facilities.tail != facilities.head).any():
        usage, limit = linear_limits(facilities, -point[:, 0])[-1]
        if (usage * point).sum() > limit + 1e-3:
            return _as_row(usage, limit)
    return no_cuts()
