"""Parts of the day that have a name, and no stated hours."""

import re

from odmts_core.readers.tables.table import words

_USUAL_HOURS = (
    (r"\b(daily|all ?day|whole day|24 ?h(ours?|rs?)?|total|all|day total)\b", (0, 24)),
    (r"\b(ea|early)\b", (3, 6)),
    (r"\b(nt|ni|night|overnight|owl|late)\b", (22, 30)),
    (r"\b(ev|eve|evening)\b(?! peak)", (19, 24)),
    (r"\b(md|mid ?day|ip|inter ?peak|noon|op|off ?peak|base)\b", (10, 15)),
    (r"\b(am|a m|morning|ampeak)\b", (6, 10)),
    (r"\b(pm|p m|afternoon|evening peak|pmpeak)\b", (15, 19)),
)


def usual_hours(label: str) -> tuple[int, int] | None:
    text = " ".join(words(label))
    return next((hours for pattern, hours in _USUAL_HOURS if re.search(pattern, text)), None)


def names_a_part(title: str) -> bool:
    """As 'trips_am' and 'h07' do."""
    is_an_hour = re.fullmatch(
        r"(?i)(h|hr|hour)[ _]?\d\d?|\d\d?(:00|h)?(\s*-\s*\d\d?(:00|h)?)?", title
    )
    return bool(is_an_hour) or usual_hours(title) not in (None, (0, 24))
