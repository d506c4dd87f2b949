"""Compiling kernels, and running them on every core."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]
Levels = NDArray[np.int8]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_USABLE_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
CORES = _USABLE_CORES or 1
THREADS = int(os.environ.get("ODMTS_THREADS") or min(8, CORES))


def kernel(function: Function) -> Function:
    """A kernel calls only kernels of its own file: numba's cache misses changes in others."""
    compiler = partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return cast(Function, compiler(cache=True)(function))
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written to.
        return cast(Function, compiler()(function))


def spans(count: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def in_threads(
    work: Callable[[int, int], Result], pieces: Sequence[tuple[int, int]]
) -> Iterator[Result]:
    """Results in order, so that they do not depend on the number of cores.

    Plain threads, because numba's own abort when two callers enter them at once.
    """
    if len(pieces) <= 1 or THREADS == 1:
        yield from (work(*piece) for piece in pieces)
        return
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield from pool.map(lambda piece: work(*piece), pieces)
    finally:
        pool.shutdown(cancel_futures=True)
