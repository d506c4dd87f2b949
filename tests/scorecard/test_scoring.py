import json
import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from odmts_core import InputError, NoDesignError, load_scenario, route_today, score, solve
from odmts_core.scorecard.outcomes import by_group, outcomes_of
from odmts_core.scorecard.remarks import remarks
from tests.bus_towns import START, bus_town, load_bus_town
from tests.cities import shared
from tests.readers.files import load, write_feed
from tests.scorecard.towns import shuffled_routes, town_and_scenario, with_only
from tests.today.plain_search import earliest_arrival, km, minutes_today

CHANGES = ("riders_faster", "riders_slower", "riders_stranded", "riders_newly_served")


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_that_changes_nothing_scores_exactly_as_today(seed, tmp_path):
    town, scenario = town_and_scenario(seed, tmp_path)
    card = score(solve(scenario))
    assert card["plan"] == card["today"]
    assert [card[key] for key in (*CHANGES, "cost_change", "yearly_cost_change")] == [0] * 6
    assert card.minutes_change in (0, None)
    assert set(card.routes["change"]) <= {"same"}
    assert card.today.operating_cost == route_today(scenario).indicators["operating_cost"]
    if seed % 2 == 0:
        expected = [minutes_today(town, *ends) for ends in town["ends"]]
        assert card.trips["minutes"].tolist() == approx(expected, abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("seed", range(6))
def test_adding_a_route_slows_nobody_and_dropping_one_speeds_nobody(seed, tmp_path):
    scenario = load_bus_town(bus_town(seed) | {"locks": []}, tmp_path) if seed < 3 else None
    scenario = scenario or town_and_scenario(seed, tmp_path)[1]
    scenario = scenario.with_parameters(shuttle_service="none", new_links=False, bus_budget=None)
    ids = shuffled_routes(scenario, seed)
    cards = [score(with_only(scenario, ids[:count])) for count in range(len(ids) + 1)]
    for fewer, more in pairwise(cards):
        before, after = (card.trips["minutes"].fillna(math.inf) for card in (fewer, more))
        assert (after <= before).all()
        assert fewer.riders_faster == fewer.riders_newly_served == 0
        assert fewer.plan.bus_hours <= more.plan.bus_hours
    assert cards[0].plan.operating_cost == 0


def plain_town(design):
    """The plan's timetable as the plain search takes it."""
    timetable, p = design.service_plan.timetable, design.scenario.parameters
    calls = {trip: own.to_dict("records") for trip, own in timetable.calls.groupby("trip")}
    return {
        "stops": dict(enumerate(timetable.stops[["lat", "lon"]].to_numpy().tolist())),
        "runs": [
            [
                (c["stop"], c["arrival"] + shift, c["departure"] + shift, True, True)
                for c in calls[trip]
            ]
            for trip, shift in timetable.runs[["trip", "shift"]].to_numpy().tolist()
        ],
        "seated": timetable.seated.to_numpy().tolist(),
        "rules": {},
        "parameters": {
            "transfer_minutes": p.transfer_minutes,
            **{
                key: 1.609344 * getattr(p, key)
                for key in ("walk_distance", "change_distance", "walk_speed")
            },
        },
    }


def plain_minutes(town, terminals, trip, period):
    """The scorecard's rule, from a row of scorecard.csv."""
    settings = town["parameters"]

    def ways(place, terminal, minutes):
        choices = [(place, settings["walk_distance"], 0)]
        if terminal:
            choices.append((terminals[terminal], settings["change_distance"], 60 * minutes))
        return {
            stop: min(
                extra + km(start, at) / settings["walk_speed"] * 3600
                if km(start, at) <= limit
                else math.inf
                for start, limit, extra in choices
            )
            for stop, at in town["stops"].items()
        }

    start, end = (trip.origin_lat, trip.origin_lon), (trip.dest_lat, trip.dest_lon)
    access = ways(start, trip.first_terminal, trip.first_shuttle_minutes)
    egress = ways(end, trip.last_terminal, trip.last_shuttle_minutes)
    times = sorted(
        earliest_arrival(town, start, end, leaves, access, egress) - leaves for leaves in period
    )
    minutes = np.fmin(times[(len(times) - 1) // 2] / 60, trip.shuttle_only_minutes)
    return minutes if minutes <= 120 else math.nan


@pytest.mark.parametrize("seed", [1, 4, 7])
def test_times_with_shuttles_and_links_agree_with_a_plain_search(seed, tmp_path):
    town = bus_town(seed) | {"route_locks": [], "hubs": ["s4", "s5", "s9"]}
    town["locks"] = [{"from_stop": "s4", "to_stop": "s5", "per_hour": 4}]
    town["parameters"] |= {"max_legs": 3, "alpha": 0.25, "shuttle_cost": 4, "horizon_minutes": 15}
    town["parameters"] |= {"buses_per_hour": [4], "two_way": True, "change_distance": 0.2}
    town["parameters"].pop("bus_budget", None)
    design = solve(load_bus_town(town, tmp_path))
    card, plain = score(design), plain_town(design)
    terminals = {row.stop_id: (row.lat, row.lon) for row in design.scenario.terminals.itertuples()}
    period = range(START, START + 900, 60)
    expected = [plain_minutes(plain, terminals, trip, period) for trip in card.trips.itertuples()]
    assert card.trips["minutes"].tolist() == approx(expected, abs=1e-4, nan_ok=True)
    assert card.plan.shuttles > 0
    plan = card.plan
    assert plan.walk_minutes + plan.wait_minutes + plan.ride_minutes == approx(plan.travel_minutes)
    assert card.routes["operating_cost"].sum() + plan.shuttle_cost == approx(plan.operating_cost)


def shuttle_line(folder, **parameters):
    """One bus goes from A to B and back every half hour, in 10 minutes; C is far from both."""
    starts = range(5 * 60, 9 * 60, 30)
    trips = [(f"{way}{at}", at + 15 * (way == "BA"), way) for at in starts for way in ("AB", "BA")]
    write_feed(
        folder / "feed.zip",
        stops="stop_id,stop_lat,stop_lon\nA,48,11\nB,48,11.1\nC,48.2,11\n",
        routes="route_id,route_short_name,route_type\nr,Red,3\n",
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"r,week,{id_},bus\n" for id_, _, _ in trips),
        stop_times="trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
        + "".join(
            f"{id_},{n},{stop},{time // 60}:{time % 60:02}:00,{time // 60}:{time % 60:02}:00\n"
            for id_, leaves, way in trips
            for n, (stop, time) in enumerate(zip(way, (leaves, leaves + 10), strict=True))
        ),
    )
    settings = {"horizon_minutes": 180, "transfer_minutes": 0, "walk_distance": 0.1, "bus_cost": 0}
    settings |= {"bus_cost_per_hour": 100, "shuttle_service": "none", "todays_routes": "keep"}
    demand = "from,to,riders,group\nA,B,300,near\nA,C,100,far\n"
    return load(folder, settings | parameters, gtfs="feed.zip", demand=demand, date="2024-01-10")


def test_by_hand(tmp_path):
    scenario = shuttle_line(tmp_path, todays_routes="drop", days_per_year=200)
    card = score(solve(scenario))
    # The last bus leaves at 8:30, which makes the median wait 17 minutes.
    # Those bound for C count 150, and the stranded 240.
    today = {"operating_cost": 200, "bus_hours": 2, "buses": 1, "riders_served": 300}
    assert {key: card["today"][key] for key in today} == approx(today)
    assert card.today.mean_minutes == approx((300 * 27 + 100 * 150) / 400)
    assert card.plan.mean_minutes == approx((300 * 240 + 100 * 150) / 400)
    assert (card.riders_stranded, card.minutes_change, card.plan.buses) == (300, None, 0)
    assert card.yearly_cost_change == approx(-200 * 200)
    assert card.routes[["change", "peak_load_today"]].to_numpy().tolist() == [["gone", 50]]
    assert json.loads(json.dumps(dict(card), allow_nan=False)) == card


def test_full_buses_are_reported_on_both_sides(tmp_path):
    scenario = shuttle_line(tmp_path)
    card = score(solve(scenario))
    assert card.today.overfull_routes == card.plan.overfull_routes == 1
    assert "on 1 route, against 1 today" in remarks(card, scenario)[0]
    roomy = scenario.with_parameters(bus_seats=50)
    assert remarks(score(solve(roomy)), roomy) == []


def test_a_group_that_nobody_serves_has_no_minutes(tmp_path):
    groups = by_group(score(solve(shuttle_line(tmp_path))).trips).set_index("group")
    assert groups["minutes"].to_dict() == approx({"far": math.nan, "near": 27}, nan_ok=True)


def test_riders_too_many_to_simulate_get_an_estimate_that_says_so(tmp_path):
    scenario = shuttle_line(tmp_path, shuttle_service="everywhere", demand_factor=1e5)
    card = score(solve(scenario))
    assert (card.is_simulated, card.plan.shuttles > 1000) == (False, True)
    assert any("an estimate" in each for each in remarks(card, scenario))


def test_five_minutes_are_not_yet_noticeable():
    before = np.array([20.1, 20, 20, 20, np.nan, np.nan])
    after = np.array([25.1, 25.1, 14.9, np.nan, 20, np.nan])
    assert outcomes_of(before, after).tolist() == [
        "about the same", "slower", "faster", "stranded", "newly served", "not served",
    ]  # fmt: skip


def test_no_timetable_and_cancelling(tiny, tmp_path):
    with pytest.raises(InputError, match="import a GTFS feed"):
        score(solve(tiny))
    (tmp_path / "line").mkdir()
    design = solve(shuttle_line(tmp_path / "line", shuttle_service="everywhere"))
    with pytest.raises(NoDesignError):
        score(design, cancelled=lambda: True)
    assert score(design) is score(design)


def test_tampas_known_values():
    scenario = load_scenario(shared("cases/tampa/hubs-12.toml"))
    same = scenario.with_parameters(todays_routes="keep", shuttle_service="none", new_links=False)
    design = solve(same)
    card = score(design)
    assert card["plan"] == card["today"]
    assert (card.today.operating_cost, card.today.mean_minutes) == approx((56_230.57, 81.490), 1e-5)
    assert design.service_plan.revenue_hours == approx(512, abs=0.5)
