"""Users' text stays text."""

import re


def literal(text: str) -> str:
    """Users' text, for a widget that reads Markdown."""
    return re.sub(r"([\\`*_\[\]<>#~$|&:]|^[-+])", r"\\\1", " ".join(text.split())).replace(
        "\\:", "\\:\u200b"
    )
