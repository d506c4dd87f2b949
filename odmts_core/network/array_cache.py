"""Slow results, kept in memory and in the user's cache folder, which is safe to delete."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from odmts_core.model.geometry import Floats

_MOST_BYTES = 2**30


def digest(*arrays: NDArray[Any]) -> str:
    summary = hashlib.sha256()
    for array in arrays:
        summary.update(np.ascontiguousarray(array).tobytes() + b"|")
    return summary.hexdigest()[:32]


class ArrayCache:
    def __init__(self, prefix: str, shelf: str = "streets-1") -> None:
        self._folder = Path(os.environ.get("ODMTS_CACHE") or user_cache_path("odmts")) / shelf
        self._prefix = prefix
        self._arrays: dict[str, Floats] = {}
        self._trim()

    def has(self, key: str) -> bool:
        return key in self._arrays or (self._folder / f"{self._prefix}-{key}.npy").exists()

    def get(self, key: str, compute: Callable[[], Floats]) -> Floats:
        if key not in self._arrays:
            path = self._folder / f"{self._prefix}-{key}.npy"
            try:
                self._arrays[key] = np.load(path)
            except (OSError, ValueError, EOFError):
                self._arrays[key] = compute()
                self._store(path, self._arrays[key])
        return self._arrays[key]

    def _store(self, path: Path, array: Floats) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            partial = self._folder / f"{uuid4().hex}.npy"
            np.save(partial, array)
            partial.replace(path)

    def _trim(self) -> None:
        with suppress(OSError):
            total = 0
            for path in sorted(self._folder.glob("*.npy"), key=os.path.getmtime, reverse=True):
                total += path.stat().st_size
                if total > _MOST_BYTES:
                    path.unlink()
