from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from odmts_core import Lock, RouteLock, load_scenario, route_today, score, solve
from odmts_core.model.presets import realistic
from odmts_core.service.plans import designed_plan
from tests.bus_towns import bus_town, load_bus_town
from tests.cities import shared
from tests.readers.files import load, write_feed
from tests.scorecard.test_scoring import shuttle_line


def at_factors(scenario, factors):
    empty = solve(scenario.with_parameters(todays_routes="drop", new_links=False).with_locks([]))
    links = empty.bus_links
    return designed_plan(
        scenario, factors, empty.service_plan.zones, empty.routes, links, lambda: links
    )


def leaving(plan, stop):
    runs = plan.departures
    return sorted(runs["leaves"][runs["from_stop"] == stop])


@pytest.mark.parametrize(
    ("factor", "headway", "buses"), [(0.5, 60, 1), (1, 30, 1), (1.5, 20, 2), (2, 15, 2)]
)
def test_a_factor_spreads_departures_evenly_and_only_in_the_period(
    factor, headway, buses, tmp_path
):
    plan = at_factors(shuttle_line(tmp_path), {"r": factor})
    assert leaving(plan, "A") == [-60, -30, *range(0, 180, headway)]
    assert (plan.buses, plan.departures["trip_id"].is_unique) == (buses, True)
    assert plan.lines["vehicle_hours"].tolist() == approx([2 * factor], abs=0.1)


def test_both_branches_keep_their_share(tmp_path):
    starts = list(enumerate(range(6 * 60, 10 * 60, 15)))
    write_feed(
        tmp_path / "feed.zip",
        stops="stop_id,stop_lat,stop_lon\nA,48,11\nB,48,11.1\nC,48.1,11.1\nD,47.9,11.1\n",
        routes="route_id,route_type\nr,3\n",
        trips="route_id,service_id,trip_id\n" + "".join(f"r,week,{n}\n" for n, _ in starts),
        stop_times="trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
        + "".join(
            f"{n},{at},{stop},{time // 60}:{time % 60:02}:00,\n"
            for n, leaves in starts
            for at, stop in enumerate("AB" + "CD"[n % 2])
            for time in [leaves + 5 * at]
        ),
    )
    scenario = load(tmp_path, {}, gtfs="feed.zip", demand="from,to\nA,C\n", date="2024-01-10")
    runs = at_factors(scenario, {"r": 0.5}).departures.sort_values("leaves")
    assert runs["leaves"].tolist() == list(range(0, 240, 30))
    assert runs["to_stop"].tolist() == list("CD" * 4)
    assert set(runs["block_id"]) == {""}


def assert_hours_follow(scenario, factors):
    today = route_today(scenario).service_plan.lines.query("mode == 'bus'").set_index("route_id")
    runs = route_today(scenario).service_plan.departures
    round_trip = 2 * (runs["arrives"] - runs["leaves"]).groupby(runs["route_id"]).max() / 60
    for factor in factors:
        plan = at_factors(scenario, dict.fromkeys(today.index, factor))
        hours = plan.lines.set_index("route_id")["vehicle_hours"].reindex(today.index)
        wanted = factor * today["vehicle_hours"]
        assert ((hours - wanted).abs() <= np.maximum(0.05 * wanted, round_trip[today.index])).all()


@pytest.mark.parametrize("seed", range(3))
def test_hours_follow_the_factor(seed, tmp_path):
    town = bus_town(seed) | {"route_locks": [], "locks": []}
    assert_hours_follow(load_bus_town(town, tmp_path), [0.5, 1.5, 3])


def test_tampas_hours_follow_the_factor():
    assert_hours_follow(load_scenario(shared("cases/tampa/hubs-12.toml")), [0.5, 2])


def test_a_new_line_runs_from_before_the_period_until_two_hours_after_it(tmp_path):
    scenario = shuttle_line(tmp_path, two_way=True).with_hubs(["A", "C"])
    scenario = scenario.with_locks([Lock(from_stop="A", to_stop="C", per_hour=3)])
    design = solve(scenario.with_route_locks([RouteLock(route_id="r", keep=False)]))
    plan = design.service_plan
    runs = plan.departures.query("route_id == 'B1'")
    assert sorted(runs["leaves"][runs["from_stop"] == "A"]) == list(range(-20, 300, 20))
    (line,) = plan.lines.itertuples()
    # A drive takes 27.6 minutes, so a round trip with its layovers takes just over an hour.
    assert line.vehicle_hours == approx(2 * 9 * 27.64 / 60, rel=1e-3)
    assert (line.stop_ids in (["A", "C"], ["C", "A"]), plan.buses) == (True, 4)
    for _, block in runs.sort_values("leaves").groupby("block_id"):
        assert block["from_stop"].tolist()[1:] == block["to_stop"].tolist()[:-1]
        assert (block["leaves"].to_numpy()[1:] > block["arrives"].to_numpy()[:-1]).all()
    assert plan.departures.query("route_id == 'r'")["leaves"].tolist() == [-60, -45, -30, -15]


def test_the_preset_pays_for_layover(tmp_path):
    # The bus stands for five minutes after each ten, but for the day's last.
    assumption = realistic(shuttle_line(tmp_path).city, "mi")["bus_cost_per_hour"]
    assert assumption.value == round(163 * 175 / 120)
    assert "163" in assumption.source


@pytest.mark.parametrize(("case", "buses"), [("loop-in-one-block", 2), ("through-routed-pair", 2)])
def test_more_buses_unseat_nobody(case, buses):
    scenario = load_scenario(Path(__file__).parents[1] / "readers/faults/staying-seated" / case)
    scenario = scenario.with_parameters(shuttle_service="none", todays_routes="keep")
    first = next(iter(scenario.city.route_names))
    same, double = (
        score(solve(scenario.with_route_locks([RouteLock(route_id=first, factor=factor)])))
        for factor in (1.001, 2)
    )
    assert same.plan.mean_minutes == same.today.mean_minutes >= double.plan.mean_minutes
    assert (same.plan.buses, double.plan.buses) == (1, buses)
