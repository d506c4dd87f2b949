import random
from collections import Counter
from itertools import pairwise, permutations

import pandas as pd
import pytest
from pytest import approx

from odmts_core import load_scenario, solve
from odmts_core.analysis import comparison, riders
from odmts_core.analysis.routes import split_into_routes
from odmts_core.scorecard.between import trips_between
from odmts_core.studies.explain import itinerary
from tests.cities import east, tiny_city


def test_the_tiny_citys_fleet_costs_and_times_by_hand(tiny):
    design = solve(tiny.with_parameters(bus_seats=4))
    # 24 runs of 20 miles and 40 minutes; with layover a cycle is 44 minutes, so 4.4 buses.
    route = {
        "headway_minutes": 10,
        "cycle_minutes": 44,
        "buses": 5,
        "vehicle_hours": 16,
        "distance": 480,
        "operating_cost": 480,
        "boardings": 100,
        "peak_load": 100 / 24,
    }
    assert design.routes[list(route)].to_dict("records") == [approx(route)]
    assert design.bus_links.set_index("from_stop")["over_capacity"].to_dict() == {
        "W": True,
        "E": False,
    }
    # 200 shuttle rides of 2 minutes are 6.67 hours; / 1.5 on board / 70% in use / 4 hours is 1.6.
    figures = {
        "operating_cost": 1480,
        "shuttle_operating_cost": 1000,
        "operating_cost_per_rider": 14.8,
        "mean_travel_minutes": 34,
        "mean_wait_minutes": 10,
        "mean_ride_minutes": 24,
        "mean_transfers": 2,
        "shuttle_rides": 200,
        "shuttle_rider_distance": 200,
        "shuttles_estimate": 2,
        "links_over_capacity": 1,
    }
    assert {key: design.indicators[key] for key in figures} == approx(figures)
    bare = design.indicators_without_buses
    assert (
        bare["operating_cost"],
        bare["mean_travel_minutes"],
        bare["buses"],
        bare["shuttles_estimate"],
    ) == approx((6000, 24, 0, 10))
    trip = riders.trips_table(design).iloc[0]
    assert (trip["modes"], trip["minutes_gained"]) == ("Shuttle + bus", approx(-10))
    assert riders.terminals_table(design)[
        ["stop_id", "boardings", "shuttle_rides"]
    ].to_numpy().tolist() == [["W", 100, 100], ["E", 0, 100], ["", 0, 0]]


def test_shuttle_rides_by_terminal_add_up(demo_design):
    table = riders.terminals_table(demo_design)
    for key in ("shuttle_rides", "shuttle_rider_distance", "shuttle_rider_hours"):
        assert table[key].sum() == approx(demo_design.indicators[key])


def test_a_links_riders_add_up(demo_design):
    link = demo_design.bus_links.nlargest(1, "riders").iloc[0]
    assert riders.link_riders(demo_design, link["from_stop"], link["to_stop"])[
        "riders"
    ].sum() == approx(link["riders"])


@pytest.mark.parametrize("seed", range(30))
def test_any_balanced_links_split_into_closed_routes(seed):
    draw, per_hour, covered = random.Random(seed), Counter(), Counter()
    for _ in range(6):
        stops = draw.sample("abcdefg", draw.randint(2, 5))
        per_hour.update(dict.fromkeys(pairwise([*stops, stops[0]]), draw.choice([0.7, 2, 3, 7.5])))
    where = {stop: complex(draw.random(), draw.random()) for stop in "abcdefg"}
    for stops, buses in split_into_routes(per_hour, dict.fromkeys(per_hour, 10), where):
        assert stops[0] == stops[-1]
        assert stops == stops[::-1] or len(set(stops)) == len(stops) - 1
        covered.update(dict.fromkeys(pairwise(stops), buses))
    assert dict(covered) == approx(dict(per_hour))


def test_pairs_are_preferred_and_joined_into_lines():
    links = dict.fromkeys([*permutations("ab"), *permutations("bc")], 3)
    minutes = dict.fromkeys(links, 10)
    assert split_into_routes(links, minutes, {"a": 0, "b": 1, "c": 2 + 0.5j}) == [
        (list("abcba"), 3)
    ]
    zigzag = split_into_routes(links, minutes, {"a": 0, "b": 1, "c": 0.5j})
    assert zigzag == [(list("aba"), 3), (list("bcb"), 3)]


def test_an_itinerary_between_any_two_places(tiny):
    legs, direct = itinerary(solve(tiny), (east(0), 0.0), (east(14), 0.0))
    assert (legs["mode"].tolist(), legs["distance"].tolist()) == (
        ["shuttle", "bus", "shuttle"],
        approx([2, 10, 2]),
    )
    assert direct[["ride_minutes", "cost_per_rider"]].to_numpy().tolist() == [approx([28, 49])]


def test_groups_have_their_own_figures(tmp_path):
    file = tiny_city(tmp_path)
    (tmp_path / "demand.csv").write_text(
        "origin,destination,riders,income\nhome,work,100,low\nhome,W,5,high\n"
    )
    groups = riders.by_group(solve(load_scenario(file))).set_index("group")
    assert groups["mean_travel_minutes"].to_dict() == approx({"low": 34, "high": 2})


def test_comparing_two_designs(tiny):
    before, after = solve(tiny), solve(tiny.with_parameters(bus_budget=300))
    assert comparison.differing_inputs({"a": tiny, "b": after.scenario}).to_dict("index") == {
        "Bus budget": {"a": "not set", "b": "300"}
    }
    assert comparison.link_changes(before, after)["change"].tolist() == ["less frequent"] * 2
    assert (
        comparison.link_changes(before, solve(tiny.with_hubs([])))["change"].tolist()
        == ["removed"] * 2
    )
    trips = trips_between(*(riders.journeys(tiny, each.legs) for each in (before, after)))
    assert (trips["minutes"] - trips["minutes_today"]).tolist() == approx([5])


def test_objectives_compare_only_at_the_same_prices_and_demand(tiny, demo):
    assert (
        comparison.why_not_comparable([tiny, tiny.with_parameters(max_legs=2).with_hubs([])]) == []
    )
    assert comparison.why_not_comparable([tiny, demo.with_parameters(alpha=0.2)]) == [
        "Weight on riders' time (α)",
        "Demand",
    ]


def test_the_efficient_frontier():
    assert comparison.is_efficient(pd.Series([1, 2, 3, 1]), pd.Series([9, 5, 6, 10])).tolist() == [
        True,
        True,
        False,
        False,
    ]
