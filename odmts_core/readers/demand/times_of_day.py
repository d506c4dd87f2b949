"""The clock time in a column of times, timestamps or hours. The date is ignored."""

import numpy as np
import pandas as pd

from odmts_core.model.geometry import Floats
from odmts_core.readers.tables.table import Table, plain

_CLOCK = (
    r"(?i)(?:^|[\sT])(?P<h>\d{1,2})"
    r"(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d))?(?:[.,]\d+)?|\s*(?=[ap]\.?m))"
    r"\s*(?P<half>[ap](?=\.?m))?"
)
_REMEDY = "Write times as 07:30, or set 'time_column' to \"\" to keep every row."


def seconds_of_day(table: Table, title: str) -> Floats:
    codes, distinct = pd.factorize(
        table.ids(title).str.replace(r"^\d+[-/.]\d+[-/.]\d+[ T,]+", "", regex=True)
    )
    texts = pd.Series(distinct, dtype=object)
    # A workbook gives a timestamp at midnight as a bare date.
    if not (is_date := texts.str.fullmatch(r"\d{4}-\d\d-\d\d")).all():
        texts[is_date] = "00:00"
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(np.float64)
    if not np.isnan(numbers).any():
        is_hour = (numbers >= 0) & (numbers < 30) & ("hour" in plain(title))
        table.refuse(
            ~is_hour[codes], title, f"could be an hour, a clock time or a duration. {_REMEDY}"
        )
        return (3600 * numbers)[codes]
    parts = texts.str.extract(_CLOCK)
    hour, minute, second = (pd.to_numeric(parts[name]).to_numpy(np.float64) for name in "hms")
    table.refuse(
        (np.isnan(hour) | (hour > 47) | (minute > 59))[codes],
        title,
        f"is not a time of day. {_REMEDY}",
    )
    half = parts["half"].fillna("").str.lower().to_numpy()
    # '6:00-7:00 PM' starts after noon, and '11:00-12:00 PM' before.
    until = pd.to_numeric(texts.str.extract(r"(?i)[-–]\s*(\d\d?)(?::\d\d)?\s*p\.?m")[0]).to_numpy(
        np.float64
    )
    half = np.where((half == "") & (hour % 12 <= until % 12), "p", half)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    seconds: Floats = 3600 * hour + 60 * np.nan_to_num(minute) + np.nan_to_num(second)
    return seconds[codes]
