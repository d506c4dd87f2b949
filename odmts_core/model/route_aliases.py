"""A scenario may name a line by any of the ids that its feed splits it over."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

Value = TypeVar("Value")


def by_line(
    values: Iterable[tuple[str, Value]], aliases: Mapping[str, str], rank: Callable[[Value], float]
) -> list[tuple[str, Value]]:
    """Puts values that are given by route id under their lines' ids.

    Args:
        values: Route ids, each with a value.
        aliases: A city's `route_aliases`.
        rank: Of the values for the parts of one line, the one that this ranks highest counts.

    Returns:
        Each line's id and value. If an id is given twice, the values as they were, for the
        scenario to refuse.
    """
    given = list(values)
    if len(dict(given)) < len(given):
        return given
    lines: dict[str, Value] = {}
    for id_, value in given:
        line = aliases.get(id_, id_)
        lines[line] = max(lines.get(line, value), value, key=rank)
    return list(lines.items())
