"""A file's bytes, unpacked and as UTF-8."""

import codecs
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from odmts_core.model.errors import InputError, did_you_mean, listing
from odmts_core.model.report import ImportReport
from odmts_core.readers.tables import limits

ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    NotImplementedError,
)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_LEGACY = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def require_file(path: Path) -> None:
    if not path.exists():
        siblings = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(
            f"The file {path} does not exist. Check its name and"
            f" folder.{did_you_mean(path.name, siblings)}"
        )


def members_of(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The files of a zip, without what macOS adds."""
    return [
        info
        for info in archive.infolist()
        if not info.is_dir()
        and "__MACOSX" not in info.filename
        and not PurePosixPath(info.filename).name.startswith(".")
    ]


def read_bytes(path: Path) -> bytes:
    """Unpacks gzip, and a zip of one file."""
    require_file(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    limits.check_bytes(path.name, path.stat().st_size)
    try:
        raw = path.read_bytes()
        if raw.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                # Measured first, so that a refusal takes no memory.
                limits.check_bytes(path.name, stream.seek(limits.UNPACKED_BYTES + 1))
            return gzip.decompress(raw)
        if raw.startswith(b"PK") and path.suffix.lower() == ".zip":
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                members = members_of(archive)
                if len(members) != 1:
                    names = listing(info.filename for info in members) or "nothing"
                    raise InputError(
                        f"{path.name} holds {names}. Give one table; a GTFS feed goes under 'gtfs'."
                    )
                limits.check_bytes(path.name, members[0].file_size)
                return archive.read(members[0])
    except ARCHIVE_FAULTS as fault:
        raise InputError(
            f"{path.name} cannot be read ({fault}). Save or download it again."
        ) from None
    return raw


def first_bytes(path: Path, count: int = 8000) -> bytes:
    """To tell the format by: unpacked, and without a byte-order mark or UTF-16's zeros."""
    require_file(path)
    try:
        with path.open("rb") as file:
            head = file.read(count)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                head = stream.read(count)
        elif head.startswith(b"PK") and path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive, archive.open(members_of(archive)[0]) as member:
                head = member.read(count)
    except (*ARCHIVE_FAULTS, IndexError):
        return b""  # Reading it whole names the fault.
    return head.lstrip(b"\xef\xbb\xbf\xff\xfe\0").replace(b"\0", b"").replace(b"\r", b"\n")


def as_utf8(raw: bytes, name: str, report: ImportReport, encoding: str | None = None) -> bytes:
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not marked:
        while raw.startswith(codecs.BOM_UTF8):
            raw = raw[len(codecs.BOM_UTF8) :]
        if b"\0" in head:
            raise InputError(
                f"{name} is not a table that can be read. Save it as CSV, Excel or Parquet."
            )
        if raw.isascii():
            return raw
        if (mended := _mostly_utf8(raw)) is not None:
            return _composed(mended)
    codec = marked or encoding or _guess_code_page(raw)
    try:
        text = raw.decode(codec, errors="strict" if marked or encoding else "replace")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{name} cannot be read as {codec}. Save it as UTF-8, or correct 'encoding'."
        ) from None
    if not marked and not encoding:
        example = next((line for line in text[:1_000_000].splitlines() if not line.isascii()), "")
        report.warnings.append(
            f"{name} is not UTF-8 and was read as {codec}, as in '{example[:70].strip()}'. "
            "If that looks wrong, set 'encoding' or save the file as UTF-8."
        )
    return _composed(text)


def _composed(text: str) -> bytes:
    """So that an accented id is the same id, whichever system typed it."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").encode()


def _mostly_utf8(raw: bytes) -> str | None:
    """UTF-8, perhaps with a few Western bytes pasted in; or None."""
    with suppress(UnicodeDecodeError):
        return raw.decode()
    sample = b"".join(re.findall(rb"[\x80-\xff]+.?", raw)[:5000]).decode(errors="replace")
    stray = sample.count("\ufffd")
    if sum(not letter.isascii() for letter in sample) - stray < 3 * stray:
        return None
    text = raw.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"),
        text,
    )


def _guess_code_page(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in raw[:4_000_000].splitlines() if not line.isascii()][:400])
    # Lone accents that make Western letters are Western; detectors go wrong on so little text.
    western = sample.decode("cp1252", errors="replace")
    foreign = [at for at, letter in enumerate(western) if not letter.isascii()]
    in_runs = sum(
        later - earlier == 2 for earlier, later in zip(foreign, foreign[2:], strict=False)
    )
    odd = sum(not (western[at].isalpha() or western[at] in "–—’‘“”°ºª´·€£\xa0") for at in foreign)
    if in_runs <= 0.1 * len(foreign) and odd <= 0.05 * len(foreign):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"
