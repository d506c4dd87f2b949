"""What a feed's tables share, and how they become files."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from odmts_core.writers.csv_text import feed_csv_bytes

Tables = dict[str, pd.DataFrame]
"""By the file's name, without its ending."""


def clock(seconds: float) -> str:
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def clocks(seconds: ArrayLike) -> NDArray[np.object_]:
    distinct, codes = np.unique(np.asarray(seconds, np.float64), return_inverse=True)
    return np.array([clock(each) for each in distinct.tolist()], object)[codes]


def one_line(text: str) -> str:
    return " ".join(text.split())


def files_of(*parts: Tables) -> dict[str, bytes]:
    """Tables of one name make one file. Only stops.txt is written even without rows."""
    pieces = defaultdict(list)
    for part in parts:
        for name, table in part.items():
            if len(table) or name == "stops":
                pieces[name].append(table)
    return {f"{name}.txt": feed_csv_bytes(_joined(tables)) for name, tables in pieces.items()}


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if len(tables) == 1:
        return tables[0]
    # As objects, whole numbers stay whole in a column with blanks.
    return pd.concat([table.astype(object) for table in tables], ignore_index=True)
