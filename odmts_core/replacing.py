"""Replaces several files of a folder as one, even if the process is killed on the way.

The new files are written to a hidden folder, and one rename marks that as ready. Before that
rename the old files are untouched. After it, whoever comes next can finish the moves.
"""

import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from odmts_core.files import clear_leftovers, flush, staging

_READY = ".odmts-ready-"
_SECONDS_TO_MOVE = 2


def replace_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes `files`, by relative path, into `folder`. A subfolder is replaced whole.

    Raises `OSError` with the folder as it was.
    """
    folder.mkdir(parents=True, exist_ok=True)
    finish_replacing(folder)
    with staging(folder) as stage:
        for name, content in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_bytes(content)
        flush(stage)
        with _lock(folder):
            ready = stage.rename(folder / f"{_READY}{uuid4().hex}")
            _move_in(ready, back_to=stage)


def finish_replacing(folder: Path) -> None:
    """Finishes what a killed process began in `folder`, and clears what it left.

    Raises `OSError` if there are moves to finish and the folder cannot be written to.
    """
    if _ready_in(folder):
        with _lock(folder) as is_held:
            if not is_held:
                # Its writer may still be alive.
                time.sleep(_SECONDS_TO_MOVE)
            for ready in _ready_in(folder):
                _move_in(ready)
    clear_leftovers(folder)


def _ready_in(folder: Path) -> list[Path]:
    return [each for each in folder.glob(f"{_READY}*") if each.is_dir() and not each.is_symlink()]


def _move_in(ready: Path, back_to: Path | None = None) -> None:
    """With `back_to`, a failure undoes the moves and leaves the new files there."""
    folder = ready.parent
    moves: list[tuple[Path, Path]] = []
    with ExitStack() as stack:
        try:
            replaced = stack.enter_context(staging(folder))
            for entry in sorted(ready.iterdir()):
                target = folder / entry.name
                for source, destination in ((target, replaced / entry.name), (entry, target)):
                    if os.path.lexists(source):
                        moves.append((source, destination))
                        source.rename(destination)
        except BaseException:
            for source, destination in reversed(moves):
                if not os.path.lexists(source):
                    destination.rename(source)
            if back_to:
                ready.rename(back_to)
            raise
    shutil.rmtree(ready, ignore_errors=True)


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Tells whether it is held: Windows and some network disks cannot lock a folder.

    The system frees it when its process dies, whereas a process id may be used again.
    """
    with ExitStack() as stack:
        is_held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
                is_held = True
        yield is_held
