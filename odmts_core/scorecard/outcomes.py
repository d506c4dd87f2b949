"""Who gains and who loses. Totals, groups and maps all count from these rules."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.compiled import Floats

NOTICEABLE_MINUTES = 5.0
FASTER = "faster"
SLOWER = "slower"
SAME = "about the same"
STRANDED = "stranded"
NEWLY_SERVED = "newly served"
NEVER_SERVED = "not served"


def outcomes_of(before: Floats, after: Floats) -> NDArray[np.str_]:
    """From each trip's minutes, which are NaN where it is not served."""
    was_served = ~np.isnan(before)
    is_served = ~np.isnan(after)
    # Rounded, so that a change of exactly five minutes does not turn on the last digit.
    change = np.round(after - before, 9)
    cases = {
        NEVER_SERVED: ~was_served & ~is_served,
        STRANDED: ~is_served,
        NEWLY_SERVED: ~was_served,
        FASTER: change < -NOTICEABLE_MINUTES,
        SLOWER: change > NOTICEABLE_MINUTES,
    }
    return np.select(list(cases.values()), list(cases), SAME)


def mean_of(values: Any, riders: Any) -> float | None:
    """None if there are no riders."""
    total = float(np.sum(riders))
    return float(np.dot(values, riders)) / total if total else None


def tally(trips: pd.DataFrame) -> dict[str, Any]:
    """The riders' figures for any rows of a scorecard's `trips`."""
    riders = trips["riders"]
    both = trips.dropna(subset=["minutes_today", "minutes"])
    counted = {
        "riders_faster": FASTER,
        "riders_slower": SLOWER,
        "riders_stranded": STRANDED,
        "riders_newly_served": NEWLY_SERVED,
    }
    return {
        "riders": float(riders.sum()),
        "minutes_change": mean_of(both["minutes"] - both["minutes_today"], both["riders"]),
        **{key: float(riders[trips["outcome"] == case].sum()) for key, case in counted.items()},
    }


def by_group(trips: pd.DataFrame) -> pd.DataFrame:
    """A row for each group of riders; none if the demand has no groups.

    `minutes_today` and `minutes` are of those whom both sides serve, and blank if there are none.
    """
    if "group" not in trips:
        return pd.DataFrame()
    rows = []
    for group, own in trips.groupby("group"):
        both = own.dropna(subset=["minutes_today", "minutes"])
        means = {key: mean_of(both[key], both["riders"]) for key in ("minutes_today", "minutes")}
        rows.append({"group": group or "(none)"} | tally(own) | means)
    return pd.DataFrame(rows).astype(
        dict.fromkeys(["minutes_change", "minutes_today", "minutes"], float)
    )
