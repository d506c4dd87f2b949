"""Sizes well above real use. Past them a file is refused at once."""

from odmts_core.model.errors import InputError

UNPACKED_BYTES = 4 * 2**30
ROWS = 100_000_000
STATIONS = 3_000


def check_bytes(name: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {UNPACKED_BYTES / 2**30:g} GB, the most that is read. "
            "Cut it down to the city first."
        )


def check_rows(name: str, rows: int) -> None:
    if rows > ROWS:
        raise InputError(
            f"{name} has {rows:,} rows; at most {ROWS:,} are read. Cut it down to the city first."
        )


def check_stations(name: str, stations: int) -> None:
    if stations > STATIONS:
        raise InputError(
            f"{name} gives {stations:,} rail stations; at most {STATIONS:,} are supported. Keep"
            " fewer routes."
        )
