"""Which of the zones' columns holds the ids that the demand uses."""

import pandas as pd

from odmts_core.model.errors import ChoiceNeeded, listing
from odmts_core.readers.places.ids import loosely, match_ids
from odmts_core.readers.tables.table import Table, plain

ID_NAMES = ["zoneid", "zone", "taz", "tazid", "geoid", "tabblk2020", "tabblk2010", "id"]


class NoMatch(ChoiceNeeded):
    def __init__(self, file: str, message: str, key: str, options: list[str]) -> None:
        super().__init__(message, key, options)
        self.file = file


def matches(table: Table, wanted: "pd.Index[str]") -> dict[str, tuple[int, int]]:
    """By column: how many of the wanted ids it has, and how many distinct values."""
    matched = {}
    for title in table.titles:
        distinct = pd.Index(table.text(title).unique())
        if count := int((match_ids(wanted, distinct) >= 0).sum()):
            matched[title] = count, len(distinct)
    return matched


def id_column(table: Table, wanted: "pd.Index[str]", chosen: str | None) -> str:
    if chosen and (title := table.find([], chosen, "zone_id_column")):
        return title
    matched = matches(table, wanted)
    best = [title for title, score in matched.items() if score == max(matched.values())]
    if not best:
        raise NoMatch(
            table.name,
            f"No column of {table.name} has the demand's ids, such as {listing(wanted, 3)}. Its"
            f" columns are {listing(table.titles)}. Give the zones that the demand uses.",
            "zone_id_column",
            table.titles,
        )
    # A row counter can match by chance, so a likelier name that nearly does is in the running too.
    most = max(matched.values())[0]
    best += [
        title
        for title, (count, _) in matched.items()
        if title not in best and plain(title) in ID_NAMES[:-1] and count >= most / 2
    ]
    if all(
        loosely(pd.Index(table.text(title))).equals(loosely(pd.Index(table.text(best[0]))))
        for title in best
    ):
        return best[0]
    named = [title for title in best if plain(title) in ID_NAMES[:-1]]
    if len(named) == 1 and matched[named[0]][0] == most:
        return named[0]
    raise ChoiceNeeded(
        f"In {table.name}, {listing(best)} each match the demand's ids, but differently. Name one"
        " in 'zone_id_column'.",
        "zone_id_column",
        best,
    )
