"""Which routes a plan overfills, and what to rule out so that the next plan does not."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from odmts_core.model.design import Design
from odmts_core.model.fit_limits import FitLimits
from odmts_core.model.scenario import Scenario
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.changes import Change, changes_of
from odmts_core.scorecard.loads import bus_lines
from odmts_core.today.baseline import route_today

_MARGIN = 1.03
"""More buses draw more riders."""


def _room(routes: pd.DataFrame, scenario: Scenario) -> "pd.Series[float]":
    """A route that is overfull today may stay as full, but no fuller."""
    return routes["peak_load_today"].clip(lower=scenario.parameters.bus_seats)


def overfilled(scorecard: Scorecard, scenario: Scenario) -> pd.DataFrame:
    """Rows of the scorecard's routes, with the `excess` of each one's load over its room."""
    routes = scorecard.routes
    excess = routes["peak_load"] / _room(routes, scenario)
    return routes.assign(excess=excess)[excess > 1]


def _barring(limits: FitLimits, route_id: str, factors: Iterable[float]) -> FitLimits:
    barred = tuple(sorted({*limits.barred_factors.get(route_id, ()), *factors}))
    if not barred:
        return limits
    return limits.model_copy(update={"barred_factors": limits.barred_factors | {route_id: barred}})


def _left(scenario: Scenario, limits: FitLimits, route_id: str) -> list[float]:
    barred = limits.barred_factors.get(route_id, ())
    return [each for each in scenario.route_offers.get(route_id, ()) if each not in barred]


def without_plain_overfilling(scenario: Scenario, limits: FitLimits) -> FitLimits:
    """Bars the cuts that today's own riders would overfill."""
    today = route_today(scenario)
    riders = today.trips["riders"].to_numpy()
    loads = bus_lines(today.service_plan, today.journeys, riders)["peak_load"]
    for route_id, offers in scenario.route_offers.items():
        least = min(1.0, loads.get(route_id, 0.0) / scenario.parameters.bus_seats)
        if len(offers) > 1:
            limits = _barring(limits, route_id, [each for each in offers if 0 < each < least])
    return limits


def without_overfilling(design: Design, scorecard: Scorecard, limits: FitLimits) -> FitLimits:
    """Asks for more buses on each overfilled route; failing that, bars what fills it."""
    scenario = design.scenario
    changes = [change for change in changes_of(design) if not change.is_locked]
    limit = scenario.parameters.max_changes
    for route in overfilled(scorecard, scenario).to_dict("records"):
        route_id, factor = route["route_id"], route["factor"]
        left = _left(scenario, limits, route_id)
        higher = [each for each in left if each > factor]
        forced = sum(1.0 not in _left(scenario, limits, id_) for id_ in limits.barred_factors)
        # With few changes to spend, at most half go to mending the others.
        may_raise = limit is None or factor != 1 or forced < limit // 2
        if higher and may_raise:
            needed = min(higher[-1], factor * route["excess"] * _MARGIN)
            # A route that is short of seats is no route to drop.
            limits = _barring(limits, route_id, [each for each in left if each < needed])
        elif culprit := _culprit(design, route_id, changes, limits):
            limits = _without(limits, scenario, culprit)
    return limits


def _culprit(
    design: Design, route_id: str, changes: list[Change], limits: FitLimits
) -> Change | None:
    """The change that most of the route's new riders have in common."""
    scenario = design.scenario
    today = route_today(scenario)
    legs = design.legs
    if route_id not in scenario.route_offers:
        stops = design.routes.set_index("route_id")["stop_ids"].get(route_id, [])
        own = [each for each in changes if each.links and _ends(each) <= set(stops)]
        return max(own, key=lambda each: legs["riders"][_uses(legs, each)].sum(), default=None)

    riders = today.trips["riders"].to_numpy()
    rides_it = np.isin(np.arange(len(riders)), legs["trip"][legs["route_id"] == route_id])
    weight = riders * rides_it * np.where(today.uses_route(route_id), 0.1, 1.0)
    blame = Counter[Change]()
    for change in changes:
        if change.kind == "route":
            left = _left(scenario, limits, change.id)
            if not any(
                each > change.factor if change.factor < 1 else each < change.factor for each in left
            ):
                continue
        if change.factor < 1:
            trips = np.flatnonzero(today.uses_route(change.id))
        else:
            trips = legs["trip"][_uses(legs, change)].unique()
        is_itself = change.kind == "route" and change.id == route_id
        blame[change] = 0 if is_itself else weight[trips].sum() + 1e-9 * riders[trips].sum()
    return next((change for change, _ in blame.most_common(1)), None)


def _ends(change: Change) -> set[str]:
    return {link.from_stop for link in change.links}


def _uses(legs: pd.DataFrame, change: Change) -> "pd.Series[bool]":
    if change.kind != "link":
        return legs["route_id" if change.kind == "route" else "zone"] == change.id
    is_link = (legs["mode"] == "bus") & (legs["route_id"] == "")
    return is_link & legs["from_stop"].isin(_ends(change)) & legs["to_stop"].isin(_ends(change))


def _without(limits: FitLimits, scenario: Scenario, change: Change) -> FitLimits:
    if change.kind == "zone":
        return without_zones(limits, [change.id])
    if change.kind == "link":
        ends = (change.links[0].from_stop, change.links[0].to_stop)
        return limits.model_copy(update={"barred_links": (*limits.barred_links, ends)})
    offers = scenario.route_offers[change.id]
    if change.factor < 1:
        return _barring(limits, change.id, [each for each in offers if each <= change.factor])
    return _barring(limits, change.id, [each for each in offers if each >= change.factor])


def without_zones(limits: FitLimits, ids: Iterable[str]) -> FitLimits:
    return limits.model_copy(update={"barred_zones": tuple(sorted({*limits.barred_zones, *ids}))})
