"""The clock, the Cancel button and the progress reports of one solve."""

import math
from collections.abc import Callable
from time import perf_counter

from odmts_core.model.progress import Progress, Status

_SECONDS_BETWEEN_REPORTS = 0.05


class Stopped(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class Watch:
    def __init__(
        self,
        time_limit: float | None = None,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._started = perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._cancelled = cancelled
        self._on_progress = on_progress
        self._reported = -math.inf

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._limit - self.seconds)

    def reason_to_stop(self) -> Status | None:
        if self._cancelled and self._cancelled():
            return "cancelled"
        return None if self.seconds_left else "time_limit"

    def check(self) -> None:
        if reason := self.reason_to_stop():
            raise Stopped(reason)

    def excuse(self, work: Callable[[], None]) -> None:
        """Does work that the clock is not to count."""
        started = perf_counter()
        work()
        self._started += perf_counter() - started

    def reserve(self, seconds: float) -> None:
        """Stops that much earlier, for what has to be done afterwards."""
        self._limit -= seconds

    def quiet(self) -> "Watch":
        """The same limits, and no reports."""
        return Watch(self.seconds_left, self._cancelled)

    def report(self, objective: float, lower_bound: float, always: bool = False) -> None:
        now = self.seconds
        if self._on_progress and (always or now >= self._reported + _SECONDS_BETWEEN_REPORTS):
            self._reported = now
            self._on_progress(Progress(now, objective, min(objective, lower_bound)))
