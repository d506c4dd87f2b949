"""A sweep's values as people type them."""

import re
from typing import Any

from odmts_core.model.errors import InputError

LISTS = ("buses_per_hour", "route_factors")
"""The parameters of which one value is several numbers."""


def parse_values(name: str, text: str) -> list[Any]:
    """'0.3,0.5'; '3+6,2+4+6' for frequencies or factors; 'none' for not set."""

    def number(word: str) -> float | str | None:
        plain = word.strip().lower()
        if name == "budget" and plain == "today":
            return plain
        if name in ("todays_routes", "two_way", "shuttle_service", "new_links"):
            return {"true": True, "yes": True, "false": False, "no": False}.get(plain, plain)
        if plain == "none":
            return None
        try:
            return int(word) if word.strip().isdigit() else float(word)
        except ValueError:
            raise InputError(
                f"'{name}' cannot be '{word.strip()}'. Give numbers between commas, and join"
                " frequencies or factors with +."
            ) from None

    if re.search(r"\d,0\d", text):
        raise InputError(
            f"In '{name}', commas separate the values. Write thousands without them, as in"
            " 1000,2500."
        )
    words = [word for word in text.split(",") if word.strip()]
    return [
        [number(each) for each in word.split("+")] if name in LISTS else number(word)
        for word in words
    ]


def value_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(value_text, value))
    return str(value).lower() if isinstance(value, str | bool | None) else f"{value:.10g}"
