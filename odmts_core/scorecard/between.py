"""Two plans' riders, trip by trip, by the rules that set a plan against today."""

import pandas as pd

from odmts_core.scorecard.outcomes import outcomes_of


def trips_between(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The trips of `after` that `before` has too, as if `before` were today.

    Both have each trip's `origin`, `destination`, `riders` and `minutes`. The index is `after`'s.
    """
    ends = ["origin", "destination"]
    earlier = before.drop_duplicates(ends).set_index(ends)["minutes"]
    row = earlier.index.get_indexer(pd.MultiIndex.from_frame(after[ends]))
    shared = after[row >= 0]
    minutes = earlier.to_numpy()[row[row >= 0]]
    return shared.assign(
        minutes_today=minutes, outcome=outcomes_of(minutes, shared["minutes"].to_numpy())
    )
