"""What must hold of every design."""

import graphlib
from collections import Counter, defaultdict
from itertools import pairwise

from pytest import approx


def running(design):
    return set(
        design.bus_links[["from_stop", "to_stop", "per_hour"]].itertuples(index=False, name=None)
    )


def assert_reconciles(design):
    legs, links, scenario, figures = (
        design.legs,
        design.bus_links,
        design.scenario,
        design.indicators,
    )
    alpha = scenario.parameters.alpha
    kept, on_routes = design.kept_routes, legs["route_id"] != ""
    opening = links["opening_cost"].sum() + kept["opening_cost"].sum()
    assert legs["riders"] @ legs["cost_per_rider"] + opening == approx(design.objective)
    assert kept["riders"].sum() == approx(legs["riders"][on_routes].sum())
    assert set(legs["route_id"][on_routes]) <= set(kept["route_id"])
    rider_minutes = figures["mean_travel_minutes"] * figures["riders"]
    assert (1 - alpha) * figures["operating_cost"] + alpha * rider_minutes == approx(
        design.objective
    )
    assert design.lower_bound <= design.objective

    trips = legs.groupby("trip")
    assert trips["from_stop"].first().tolist() == scenario.city.trips["origin"].tolist()
    assert trips["to_stop"].last().tolist() == scenario.city.trips["destination"].tolist()
    assert (legs["from_stop"] == legs["to_stop"].shift())[legs["step"] > 1].all()
    assert trips["riders"].first().sum() == approx(scenario.riders) == figures["riders"]
    assert (
        legs[legs["mode"] != "walk"]["trip"].value_counts().le(scenario.parameters.max_legs).all()
    )
    assert links["riders"].sum() == approx(
        legs["riders"][(legs["mode"] == "bus") & ~on_routes].sum()
    )

    on_routes, surplus = Counter(), Counter()
    for stops, per_hour in zip(design.routes["stop_ids"], design.routes["per_hour"], strict=True):
        assert stops[0] == stops[-1]
        on_routes.update(dict.fromkeys(pairwise(stops), per_hour))
    assert dict(on_routes) == approx(
        {(start, end): per_hour for start, end, per_hour in running(design)}
    )
    for start, end, per_hour in running(design):
        surplus.update({start: per_hour, end: -per_hour})
    assert all(abs(value) < 1e-9 for value in surplus.values())
    assert design.routes["operating_cost"].sum() + kept["operating_cost"].sum() == approx(
        figures["bus_operating_cost"]
    )
    assert design.routes["boardings"].sum() == approx(links["riders"].sum())


def assert_no_idle_cycle(design):
    idle = defaultdict(list)
    for link in design.bus_links.query("riders == 0 and not locked").itertuples():
        idle[link.from_stop].append(link.to_stop)
    graphlib.TopologicalSorter(idle).prepare()
