"""A design as a list of changes to today's network, and the scorecard of each one alone."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import pandas as pd

from odmts_core.model.design import Design
from odmts_core.model.locks import Lock, RouteLock
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import solution_of
from odmts_core.model.zones import ShuttleZone
from odmts_core.network.pricing import build_network
from odmts_core.planning import design_of, evaluate
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.scoring import score

MOST_TO_SCORE = 12
"""A plan with more changes is not told change by change unless that is asked for."""


class Change(NamedTuple):
    kind: Literal["route", "zone", "link"]
    id: str
    words: str
    is_locked: bool
    """Whether the planner made it."""
    factor: float = 1.0
    links: tuple[Lock, ...] = ()


def changes_of(design: Design) -> list[Change]:
    """Each route that is not at factor 1, each open zone, and each two hubs joined by a link."""
    scenario = design.scenario
    factors = design.route_factors
    changes = [
        Change(
            "route", id_, _route_words(name, factor), len(scenario.route_offers[id_]) == 1, factor
        )
        for id_, name in scenario.city.route_names.items()
        if (factor := factors.get(id_, 0.0)) != 1
    ]
    zones = scenario.candidate_zones
    changes += [
        Change("zone", zone["id"], f"Open a shuttle zone: {zone['name']}", zone["open"] is True)
        for zone in zones[zones["id"].isin(design.open_zones)].to_dict("records")
    ]
    joined: dict[tuple[str, ...], list[Lock]] = {}
    for link in solution_of(design).bus_links:
        joined.setdefault(tuple(sorted((link.from_stop, link.to_stop))), []).append(link)
    for ends, links in joined.items():
        per_hour = max(link.per_hour for link in links)
        one, other = (scenario.terminal_names[end] for end in ends)
        words = f"Run a new bus between {one} and {other}, every {60 / per_hour:.3g} min"
        # Alone, a link has to bring its own buses back.
        both_ways = tuple(
            Lock(from_stop=start, to_stop=end, per_hour=per_hour)
            for start, end in (ends, ends[::-1])
        )
        is_locked = any(link in scenario.locks for link in links)
        changes.append(Change("link", " – ".join(ends), words, is_locked, links=both_ways))
    return changes


def _route_words(name: str, factor: float) -> str:
    named = {
        0: "Drop route {} in this period",
        0.5: "Halve the departures of route {}",
        2: "Double the departures of route {}",
    }
    more_or_fewer = f"{abs(factor - 1):.0%} {'more' if factor > 1 else 'fewer'}"
    return named.get(factor, f"Run {more_or_fewer} departures on route {{}}").format(name)


def design_with(
    scenario: Scenario, factors: Mapping[str, float], zones: Collection[str], links: Iterable[Lock]
) -> Design:
    """The one design that has exactly these. Its scenario has them as locks, and no limits."""
    links = tuple(links)
    own = {zone.id: zone for zone in scenario.shuttle_zones}
    pinned = replace(
        scenario.with_parameters(new_links=False, bus_budget=None, max_changes=None),
        locks=links,
        route_locks=tuple(
            RouteLock(route_id=id_, factor=factors.get(id_, 0.0)) for id_ in scenario.route_offers
        ),
        shuttle_zones=tuple(
            own.get(id_, ShuttleZone(id=id_)).model_copy(update={"open": id_ in zones})
            for id_ in scenario.candidate_zones["id"]
        ),
        fit_limits=None,
        crowding_minutes=scenario.waits_for_a_seat,
        crowding_basis="",
    )
    network = build_network(pinned)
    design = design_of(network, evaluate(network, links, factors, zones))
    return replace(design, status="optimal", lower_bound=design.objective)


def alone(scenario: Scenario, change: Change) -> Design:
    """Today's network with this one change."""
    factors = dict.fromkeys(scenario.city.route_names, 1.0)
    if change.kind == "route":
        factors[change.id] = change.factor
    if scenario.parameters.shuttle_service == "everywhere":
        scenario = scenario.with_parameters(shuttle_service="none")
    return design_with(
        scenario, factors, [change.id] if change.kind == "zone" else [], change.links
    )


def other_choice(design: Design, kind: Literal["route", "zone"], id_: str) -> Design:
    """The design with one route dropped or brought back as it runs today, or one zone switched."""
    factors = design.route_factors
    zones = set(design.open_zones)
    if kind == "zone":
        zones ^= {id_}
    else:
        factors[id_] = 0.0 if id_ in factors else 1.0
    return design_with(design.scenario, factors, zones, solution_of(design).bus_links)


def _row(change: Change, scorecard: Scorecard) -> dict[str, object]:
    counts = ("riders_faster", "riders_slower", "riders_stranded", "riders_newly_served")
    return {
        "kind": change.kind,
        "id": change.id,
        "change": change.words,
        "locked": change.is_locked,
        "cost_change": scorecard.cost_change,
        "mean_minutes_change": scorecard.plan.mean_minutes - scorecard.today.mean_minutes,
        **{key: scorecard[key] for key in counts},
    }


def score_changes(
    design: Design,
    *,
    on_progress: Callable[[str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> pd.DataFrame:
    """What each of a design's changes would do if it were the only change to today's network.

    Changes bear on one another, so the rows need not add up to the design's scorecard.

    Args:
        design: A design for a city that has a timetable.
        on_progress: Hears which change is being scored.
        cancelled: Asked now and then; the work stops once it is true.

    Returns:
        A row for each change: `kind` (route, zone or link), `id`, the `change` in words, whether it
        is `locked`, and from its scorecard `cost_change`, `mean_minutes_change`, `riders_faster`,
        `riders_slower`, `riders_stranded` and `riders_newly_served`.

    Raises:
        InputError: The city has no timetable.
        NoDesignError: It was cancelled.
    """
    whole = score(design, cancelled=cancelled)
    changes = changes_of(design)
    rows = []
    for number, change in enumerate(changes, 1):
        if on_progress:
            on_progress(f"Scoring change {number} of {len(changes)}")
        rows.append(_row(change, score(alone(design.scenario, change), cancelled=cancelled)))
    return pd.DataFrame(rows, columns=list(_row(Change("route", "", "", False), whole)))
