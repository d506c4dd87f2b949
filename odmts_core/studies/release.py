"""Which code a stored result came from."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def release_digest() -> str:
    """Of the package's source, as two installations from git may have one version number."""
    summary = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        summary.update(file.read_bytes())
    return summary.hexdigest()[:16]
