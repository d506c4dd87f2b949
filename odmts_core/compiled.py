"""Compiling kernels, and running them on every core."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from odmts_core.kernel_cache import guard_cache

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
_threads = ContextVar("threads", default=THREADS)


def _known(**options: Any) -> dict[str, Any]:
    """Those of numba's undocumented options that this version has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_compiler = partial(numba.njit, nogil=True, error_model="numpy", **_known(no_cfunc_wrapper=True))


def kernel(function: Function) -> Function:
    """A kernel calls only kernels of its own folder: its cache misses changes in others."""
    try:
        compiled: Any = _compiler(cache=True)(function)
        guard_cache(compiled, Path(function.__code__.co_filename).parent)
        return cast(Function, compiled)
    except (RuntimeError, AttributeError):
        # No cache folder can be written to, this numba's cache is another, or compiling is off.
        return cast(Function, _compiler()(function))


def step(function: Function, **options: Any) -> Function:
    """For kernels alone to call. It makes no arrays, and so is spared counting references."""
    options |= _known(_nrt=False, no_cpython_wrapper=True)
    compiled: Any = _compiler(**options)(function)
    # Or it would be compiled anew for each constant and each width of integer that it is given.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: template(tuple(map(_plain, kinds)), named)
    return cast(Function, compiled)


def tiny_step(function: Function) -> Function:
    """A step that is copied into its callers, as a call would pass every array of its tuples."""
    return step(function, forceinline=True)


def summing_step(function: Function) -> Function:
    """A step whose sums may be taken in any order, and so several terms at once."""
    return step(function, fastmath={"reassoc", "nsz"})


def _plain(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)  # type: ignore[no-untyped-call]
    return numba.int64 if kind in numba.types.signed_domain else kind


def spans(count: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, count)) for start in range(0, count, size)]


@contextmanager
def on_one_thread() -> Iterator[None]:
    """For a task that shares its machine with others. `ODMTS_THREADS`, if set, still decides."""
    token = _threads.set(THREADS if os.environ.get("ODMTS_THREADS") else 1)
    try:
        yield
    finally:
        _threads.reset(token)


def in_threads(
    work: Callable[[int, int], Result], pieces: Sequence[tuple[int, int]]
) -> Iterator[Result]:
    """Results in order, so that they do not depend on the number of cores.

    Plain threads, because numba's own abort when two callers enter them at once.
    """
    if len(pieces) <= 1 or _threads.get() == 1:
        yield from (work(*piece) for piece in pieces)
        return
    pool = ThreadPoolExecutor(_threads.get())
    try:
        yield from pool.map(lambda piece: work(*piece), pieces)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def beside(work: Callable[..., None], *given: Any) -> Iterator[None]:
    """Runs `work` while the block does. Neither may touch what the other reads."""
    if _threads.get() == 1:
        yield
        work(*given)
        return
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work, *given)
        yield
        running.result()
