"""A scenario and its data in one zip."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from odmts_core.model.errors import InputError
from odmts_core.readers.tables import limits
from odmts_core.readers.tables.decoding import ARCHIVE_FAULTS, members_of, require_file


@contextmanager
def unpacked(file: Path) -> Iterator[Path]:
    """The zip's scenario file, in a folder that is gone afterwards."""
    require_file(file)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        try:
            with zipfile.ZipFile(file) as archive:
                members = members_of(archive)
                limits.check_bytes(file.name, sum(info.file_size for info in members))
                for info in members:
                    target = (folder / info.filename.replace("\\", "/")).resolve()
                    if not target.is_relative_to(folder):
                        raise InputError(
                            f"{file.name} holds '{info.filename}', which lies outside the zip. Pack"
                            " it again."
                        )
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(info) as source, target.open("wb") as copy:
                        shutil.copyfileobj(source, copy)
        except ARCHIVE_FAULTS as fault:
            raise InputError(
                f"{file.name} cannot be unpacked ({fault}). Export it again."
            ) from None
        found = list(folder.rglob("scenario.toml")) or list(folder.rglob("*.toml"))
        if len(found) != 1:
            raise InputError(
                f"{file.name} must hold one scenario.toml, but has {len(found)}. A GTFS feed goes"
                " under 'gtfs' in a scenario, or on the Data page."
            )
        yield found[0]
