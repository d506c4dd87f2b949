"""The keys and columns against today that files had before the scorecard, from its rows."""

import numpy as np
import pandas as pd

from odmts_core.analysis.indicators import Indicator
from odmts_core.analysis.riders import journeys
from odmts_core.compiled import Floats
from odmts_core.model.design import Design
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.outcomes import NEWLY_SERVED, mean_of, tally

AGAINST_TODAY = {
    "served_today_riders": Indicator(
        "Riders served today", "", 0, "Those whose trip takes at most two hours today."
    ),
    "served_today_minutes": Indicator(
        "Time for today's riders", "min", 1, "The plan's mean, over the riders whom both serve."
    ),
    "served_today_cost": Indicator(
        "Cost for today's riders",
        "{currency}",
        0,
        "The scorecard's whole cost, less `newly_served_cost`. It is a share, and no saving.",
    ),
    "riders_faster": Indicator("Riders faster", "", 0, "As in the scorecard."),
    "riders_slower": Indicator("Riders slower", "", 0, "As in the scorecard."),
    "newly_served_riders": Indicator("Newly served", "", 0, "As in the scorecard."),
    "newly_served_minutes": Indicator("Time for the newly served", "min", 1, "Their mean."),
    "newly_served_cost": Indicator(
        "Cost for the newly served",
        "{currency}",
        0,
        "Their share of the shuttles and of the buses, by their planned time on board.",
    ),
}


def trips_against_today(design: Design, scorecard: Scorecard) -> pd.DataFrame:
    """The design's journeys, timed by the scorecard, each with a share of the whole `cost`."""
    rows = scorecard.trips
    bus_cost = scorecard.plan.bus_cost * _shares(design, rows, "bus")
    shuttle_cost = scorecard.plan.shuttle_cost * _shares(design, rows, "shuttle")
    return journeys(design.scenario, design.legs).assign(
        minutes=rows["minutes"],
        cost=bus_cost + shuttle_cost,
        minutes_today=rows["minutes_today"],
        minutes_gained=rows["minutes_today"] - rows["minutes"],
        outcome=rows["outcome"],
    )


def _shares(design: Design, rows: pd.DataFrame, mode: str) -> Floats:
    """Vehicles that nobody is planned to ride are shared by those served, or else by everyone."""
    legs = design.legs[design.legs["mode"] == mode]
    is_served = rows["minutes"].notna().to_numpy()
    riders = rows["riders"].to_numpy()
    on_board = np.bincount(legs["trip"], legs["riders"] * legs["ride_minutes"], len(rows))
    choices = (on_board * is_served, riders * is_served, riders)
    weights = next(each for each in choices if each.any())
    return np.asarray(weights / weights.sum())


def _figures(trips: pd.DataFrame) -> dict[str, float | None]:
    counts = tally(trips)
    both = trips.dropna(subset="minutes_gained")
    is_new = trips["outcome"] == NEWLY_SERVED
    new = trips[is_new]
    return {
        "served_today_riders": float(trips["riders"][trips["minutes_today"].notna()].sum()),
        "served_today_minutes": mean_of(both["minutes"], both["riders"]),
        "served_today_cost": float(trips["cost"][~is_new].sum()),
        "riders_faster": counts["riders_faster"],
        "riders_slower": counts["riders_slower"],
        "newly_served_riders": counts["riders_newly_served"],
        "newly_served_minutes": mean_of(new["minutes"], new["riders"]),
        "newly_served_cost": float(new["cost"].sum()),
    }


def against_today(design: Design, scorecard: Scorecard) -> dict[str, float | None]:
    """By the keys of `AGAINST_TODAY`. A mean of nobody is None."""
    return _figures(trips_against_today(design, scorecard))


def groups_against_today(design: Design, scorecard: Scorecard) -> pd.DataFrame:
    """A row a group; none if there are no groups. Both times are of those whom both serve."""
    if "group" not in scorecard.trips:
        return pd.DataFrame()
    rows = []
    for group, trips in trips_against_today(design, scorecard).groupby("group"):
        both = trips.dropna(subset="minutes_gained")
        today = mean_of(both["minutes_today"], both["riders"])
        stranded = tally(trips)["riders_stranded"]
        rows.append(
            {"group": group or "(none)", "minutes_today": today}
            | _figures(trips)
            | {"riders_stranded": stranded}
        )
    return pd.DataFrame(rows)
