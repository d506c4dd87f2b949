"""Matching ids that a spreadsheet has been at."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def loosely(ids: "pd.Index[str]") -> "pd.Index[str]":
    """Ids as a spreadsheet leaves them: without leading zeros, '.0' or case."""
    return ids.str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True).str.casefold()


def match_ids(wanted: "pd.Index[str]", known: "pd.Index[str]") -> NDArray[np.intp]:
    """Positions in `known`, or -1: the same id, or else the only one that is loosely the same."""
    rows = known.get_indexer(wanted)
    if (rows < 0).any():
        loose = loosely(known)
        unique = np.flatnonzero(~loose.duplicated(keep=False))
        rows[rows < 0] = np.append(unique, -1)[loose[unique].get_indexer(loosely(wanted[rows < 0]))]
    return rows


def rows_in_use(ids: "pd.Series[str]", wanted: "pd.Index[str]") -> NDArray[np.bool_]:
    return loosely(wanted).unique().get_indexer(loosely(pd.Index(ids))) >= 0
