"""Runs compiled work on every core, while the caller's thread stays free to stop it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from odmts_core.compiled import THREADS, Flags

Given = TypeVar("Given")
Result = TypeVar("Result")
Tell = Callable[[str], None]
"""Hears what is being done, perhaps the same words again, and may raise to stop it."""
_SECONDS_BETWEEN_LOOKS = 0.2


def silent(_: str) -> None:
    """A `Tell` that never stops anything."""


def watched(
    work: Callable[[Given, Flags], Result], each_of: Sequence[Given], tell: Tell, text: str
) -> list[Result]:
    """Results in order. `work` must end soon once the flag that it is given is set."""
    stop = np.zeros(1, np.bool_)
    pool = ThreadPoolExecutor(THREADS)
    try:
        tell(text)
        running = [pool.submit(work, given, stop) for given in each_of]
        while wait(running, _SECONDS_BETWEEN_LOOKS).not_done:
            tell(text)
        return [each.result() for each in running]
    finally:
        stop[0] = True
        # Without waiting, as a thread that is still compiling cannot be stopped.
        pool.shutdown(wait=False, cancel_futures=True)
