"""Slow results, kept in memory and in the user's cache folder, which is safe to delete."""

import hashlib
import io
import os
import zlib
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
_CHECK_BYTES = 4


def digest(*arrays: NDArray[Any]) -> str:
    summary = hashlib.sha256()
    for array in arrays:
        summary.update(np.ascontiguousarray(array).tobytes() + b"|")
    return summary.hexdigest()[:32]


def _checksum(path: Path, content: bytes | memoryview) -> bytes:
    return zlib.crc32(content, zlib.crc32(path.name.encode())).to_bytes(_CHECK_BYTES)


class ArrayCache:
    """Each file ends in a checksum. One that fails it counts as missing, and is written again."""

    def __init__(self, prefix: str, shelf: str = "streets-1") -> None:
        self._folder = Path(os.environ.get("ODMTS_CACHE") or user_cache_path("odmts")) / shelf
        self._prefix = prefix
        self._arrays: dict[str, Floats] = {}
        self._trim()

    def has(self, key: str) -> bool:
        if key not in self._arrays:
            self._load(key)
        return key in self._arrays

    def get(self, key: str, compute: Callable[[], Floats]) -> Floats:
        if not self.has(key):
            self._arrays[key] = compute()
            self._store(self._path(key), self._arrays[key])
        return self._arrays[key]

    def _path(self, key: str) -> Path:
        return self._folder / f"{self._prefix}-{key}.npy"

    def _load(self, key: str) -> None:
        path = self._path(key)
        with suppress(OSError, ValueError, EOFError):
            stored = path.read_bytes()
            if stored[-_CHECK_BYTES:] == _checksum(path, memoryview(stored)[:-_CHECK_BYTES]):
                self._arrays[key] = np.load(io.BytesIO(stored))

    def _store(self, path: Path, array: Floats) -> None:
        content = io.BytesIO()
        np.save(content, array)
        content.write(_checksum(path, content.getvalue()))
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            partial = self._folder / f"{uuid4().hex}.npy"
            partial.write_bytes(content.getbuffer())
            partial.replace(path)

    def _trim(self) -> None:
        with suppress(OSError):
            total = 0
            for path in sorted(self._folder.glob("*.npy"), key=os.path.getmtime, reverse=True):
                total += path.stat().st_size
                if total > _MOST_BYTES:
                    path.unlink()
