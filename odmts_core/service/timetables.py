"""Today's timetable, with a plan's changes written into it."""

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from odmts_core.model.blocks import chained
from odmts_core.model.runs import is_under_way, spans_of
from odmts_core.model.scenario import Scenario
from odmts_core.model.seats import seated_by_blocks
from odmts_core.model.service_plan import period_of
from odmts_core.model.timetable import Timetable
from odmts_core.service.frequencies import runs_at_factor
from odmts_core.service.new_lines import extended, unused, with_new_lines
from odmts_core.service.no_timetable import empty_timetable


def planned_timetable(
    scenario: Scenario, factors: Mapping[str, float], routes: pd.DataFrame, links: gpd.GeoDataFrame
) -> Timetable:
    """Changes apply to the runs that are under way in the period. The rest run as today."""
    today = scenario.city.timetable or empty_timetable()
    window = period_of(scenario)
    changed = {id_: factors.get(id_, 0.0) for id_ in scenario.city.route_names}
    changed = {id_: factor for id_, factor in changed.items() if factor != 1}
    if not changed and routes.empty:
        return today

    spans = spans_of(today)
    is_replaced = is_under_way(spans, window) & spans["route_id"].isin(list(changed))
    timetable = _without(today, is_replaced & (spans["mode"] == "bus"))
    first_new = len(timetable.runs)
    respaced = [
        runs_at_factor(today, spans[spans["route_id"] == id_], changed[id_], window)
        for id_ in spans["route_id"][is_replaced].unique()
        if changed[id_]
    ]
    if respaced:
        timetable = replace(timetable, runs=extended(timetable.runs, pd.concat(respaced)))
    # A route without blocks gets none, or its riders would stay seated only in the plan.
    needs_block = (timetable.runs["block_id"][first_new:] != "").tolist()
    timetable = with_new_lines(timetable, scenario, routes, links, window)
    needs_block += [True] * (len(timetable.runs) - first_new - len(needs_block))
    rows = first_new + np.flatnonzero(needs_block)
    return _with_blocks(timetable, rows, scenario.parameters.layover_percent)


def _without(timetable: Timetable, is_gone: "pd.Series[bool]") -> Timetable:
    stays = ~is_gone.to_numpy()
    number = np.cumsum(stays) - 1
    pairs = timetable.seated[["run", "then"]].to_numpy(np.intp)
    seated = pd.DataFrame(number[pairs[stays[pairs].all(axis=1)]], columns=["run", "then"])
    return replace(timetable, runs=timetable.runs[stays].reset_index(drop=True), seated=seated)


def _with_blocks(timetable: Timetable, rows: np.ndarray, layover_percent: float) -> Timetable:
    if not len(rows):
        return timetable
    spans = spans_of(timetable).iloc[rows]
    blocks = chained(spans, timetable.stops[["lon", "lat"]].to_numpy(), layover_percent)
    taken = set(timetable.runs["block_id"])
    numbers = pd.Series(blocks).groupby(spans["route_id"].array).rank(method="dense").astype(int)
    runs = timetable.runs.copy()
    runs.loc[rows, "block_id"] = [
        unused(f"{route_id}-bus-{number}", taken)
        for route_id, number in zip(spans["route_id"], numbers, strict=True)
    ]
    timetable = replace(timetable, runs=runs)
    seated = seated_by_blocks(timetable)
    new = seated[seated["run"].isin(rows)]
    return replace(timetable, seated=pd.concat([timetable.seated, new], ignore_index=True))
