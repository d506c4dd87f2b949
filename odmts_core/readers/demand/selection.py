"""Which rows are trips at all: the planner's filter, totals, and bookings that nobody rode."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from odmts_core.model.errors import ChoiceNeeded, counted, did_you_mean, listing
from odmts_core.readers.demand.columns import ENDS
from odmts_core.readers.demand.rows import DemandRows
from odmts_core.readers.places.ids import loosely
from odmts_core.readers.tables.table import is_total, plain, words

_NOT_RIDDEN = (
    r"cancel|no.?show|denied|declin|reject|refus|unserved|not.?(served|completed|accepted)|unfulfil"
    r"|incomplete|expired|abandon|abort|fail|missed|void|unavailable|unassigned|no.?(driver|vehicle)"
)
_STATUS = {"status", "state", "outcome", "result", "disposition"}
_YES = {"1", "1.0", "true", "t", "yes", "y", "x"}


def apply_filter(files: list[DemandRows], wanted: Mapping[str, tuple[str, ...]]) -> None:
    """A column filters each file that has it."""
    for column, values in wanted.items():
        having = {rows: title for rows in files if (title := rows.table.find([plain(column)]))}
        if not having:
            titles = files[0].table.titles
            raise ChoiceNeeded(
                f"'filter' names the column '{column}', which the demand lacks. Its columns are"
                f" {listing(titles)}.{did_you_mean(column, titles)}"
            )
        labels = pd.Index(
            pd.concat([rows.table.text(title) for rows, title in having.items()]).unique()
        )
        asked = loosely(pd.Index(values, dtype="str"))
        if absent := [
            value
            for value, is_there in zip(values, asked.isin(loosely(labels)), strict=True)
            if not is_there
        ]:
            raise ChoiceNeeded(
                f"'filter' asks for {listing(absent)} in '{column}', which has {listing(labels)}."
                f"{did_you_mean(absent[0], labels[:1000])}",
                "filter",
                labels[:200],
                column,
            )
        for rows, title in having.items():
            rows.set_aside(
                ~rows.having(title, list(labels[loosely(labels).isin(asked)])),
                f"other values of '{title}'",
            )
            rows.settled.add(title)


def drop_unridden(rows: DemandRows) -> None:
    for title in rows.categories():
        is_flag = re.search(_NOT_RIDDEN, " ".join(words(title))) and not _STATUS & set(words(title))
        is_done_flag = plain(title) in ("completed", "iscompleted", "served", "performed")
        sample = rows.table.sample(title).str.casefold()
        if not (
            is_flag
            or is_done_flag
            or _STATUS & set(words(title))
            or sample.str.contains("cancel|no.?show").any()
        ):
            continue
        labels = rows.labels(title)
        if is_flag or is_done_flag:
            is_yes_or_no = all(
                label.casefold() in _YES | {"", "0", "0.0", "false", "f", "no", "n"}
                for label in labels
            )
            lost = [
                label
                for label in labels
                if is_yes_or_no and (label.casefold() in _YES) != is_done_flag
            ]
        else:
            lost = [
                label
                for label in labels
                if re.search(_NOT_RIDDEN, label.casefold())
                and not re.match(r"(?i)(not|non|un).?cancel", label)
            ]
        if lost and len(lost) < len(labels):
            is_lost = rows.having(title, lost) & rows.is_kept
            rows.report.warnings.append(
                f"{rows.table.name}: {counted(is_lost.sum(), 'row')} whose '{title}' is"
                f" {listing(lost)} were left out, as nobody rode. To count them, list them in"
                " 'filter'."
            )
            rows.set_aside(is_lost, "cancelled or not served")
            rows.settled.add(title)
        elif (
            (lost or len(labels) > 1)
            and "status" in words(title)
            and re.fullmatch(r"(trip|ride|booking|request)?status(code)?", plain(title))
        ):
            rows.report.warnings.append(
                f"{rows.table.name}: every '{title}' counts ({listing(labels, 5)}). Use 'filter' if"
                " some of these did not ride."
            )
            rows.settled.add(title)


def _is_a_total(label: str) -> bool:
    return is_total(label) or bool(
        re.fullmatch(r"(?i)(\d+: *)?(all|total|sub-?total)[ _]\D+", label)
    )


def drop_totals(rows: DemandRows) -> None:
    """Subtotals under an origin, and rows such as 'All modes' beside their parts."""
    for title in rows.ids or ():
        if totals := [
            label
            for label in ("Total", "TOTAL", "total", "Subtotal", "Grand Total", "All", "(all)")
            if not rows.table.sample(title).eq(label).all()
        ]:
            rows.set_aside(rows.having(title, totals), "totals")
    for title in rows.categories() if rows.columns["riders"] else ():
        labels = rows.labels(title)
        if not 0 < len(totals := list(filter(_is_a_total, labels))) < len(labels):
            continue
        is_sum = rows.having(title, totals)
        of_parts, of_totals = (
            rows.riders[rows.is_kept & flags].sum() for flags in (~is_sum, is_sum)
        )
        # Parts that fall short of their total are not all of its parts.
        keeps_parts = title == rows.columns["group"] or of_parts >= 0.98 * of_totals / len(totals)
        rows.set_aside(is_sum == keeps_parts, "totals" if keeps_parts else "parts of a total")
        rows.report.notes.append(
            f"{rows.table.name}: in '{title}', {listing(totals)} is the total of the other rows, so"
            f" only {'they' if keeps_parts else 'it'} counted."
        )
        rows.settled.add(title)


def warn_of_mixed_rows(rows: DemandRows) -> None:
    """Repeated pairs add up, which is wrong if they are years, scenarios, or trips by car."""
    titles = [title for title in rows.categories() if title != rows.columns["group"]]
    keys = [
        title for role, title in rows.columns.items() if title and role.startswith((*ENDS, "time"))
    ]
    sample = (
        rows.table.cells.iloc[np.flatnonzero(rows.is_kept)[:50_000]]
        if titles
        else rows.table.cells[:0]
    )
    repeats = sample.duplicated(keys).sum()
    for title in titles:
        kinds = sample[title].unique().tolist()
        splits_pairs = (
            rows.columns["riders"]
            and repeats
            and rows.table.share_like(title, r"\d*[.,]\d+") < 0.5
            and sample.duplicated([*keys, title]).sum() < repeats / 2
        )
        if 1 < len(kinds) <= 48 and (splits_pairs or "mode" in words(title)):
            rows.report.warnings.append(
                f"{rows.table.name}: rows that differ in '{title}' ({listing(kinds, 5)}) were added"
                " up. If only some are meant, name them in 'filter'."
            )
            return
