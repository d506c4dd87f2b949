"""Steps that wait their turn, first come first served. A step is in one queue at most."""

from typing import NamedTuple

import numpy as np

from odmts_core.compiled import Ints, kernel, tiny_step
from odmts_core.simulation.engine.arrays import NOBODY


class Queues(NamedTuple):
    head: Ints
    tail: Ints
    behind: Ints
    """By step."""


@kernel
def new_queues(queues: int, steps: int) -> Queues:
    head = np.full(queues, NOBODY, np.int32)
    return Queues(head, head.copy(), np.empty(steps, np.int32))


@tiny_step
def join_queue(queues: Queues, queue: int, step: int) -> bool:
    """Gives whether it is the first in line."""
    is_first = queues.head[queue] == NOBODY
    if is_first:
        queues.head[queue] = step
    else:
        queues.behind[queues.tail[queue]] = step
    queues.tail[queue] = step
    queues.behind[step] = NOBODY
    return bool(is_first)


@tiny_step
def leave_queue(queues: Queues, queue: int) -> None:
    queues.head[queue] = queues.behind[queues.head[queue]]
