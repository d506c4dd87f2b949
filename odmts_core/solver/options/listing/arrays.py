"""What the listing is given, and what it gives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from odmts_core.compiled import Flags, Floats, Ints
from odmts_core.solver.problem import Adjacency, Routes

FREE, CLOSED = -1, -2
"""In place of a facility: for what always runs, and what never does."""
Keys = NDArray[np.uint64]


class Supply(NamedTuple):
    rail: Adjacency
    bus: Adjacency
    """Labelled by facility."""
    routes: Routes
    facility_of_route: Ints
    key: Keys
    """Random, by facility. A set is known by the sum of its members' keys."""


class Listed(NamedTuple):
    counts: Ints
    """By trip. Its first option needs no facility."""
    cost: Floats
    """Per rider, at the highest frequencies."""
    members: Ints
    """By option, filled up with FREE."""
    is_real: Flags
    """If not, it stands for larger sets that there was no room for, and is as cheap as any."""
