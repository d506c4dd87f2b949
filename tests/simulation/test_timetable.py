"""Riders on a few buses whose every time is known."""

import json

import pytest
from pytest import approx

from odmts_core import load_scenario, score, simulate, solve
from odmts_core.figures.film import film_of
from odmts_core.figures.simulation_charts import simulation_charts
from odmts_core.simulation.outcome import remarks
from odmts_core.simulation.results import beside_the_plan
from odmts_core.workspace.simulations import simulation_bytes
from tests.bus_towns import bus_town, load_bus_town
from tests.cities import write_scenario
from tests.readers.files import write_feed

# A, B, C and D are three miles apart. Near is 0.1 miles from A.
STOPS = (
    "stop_id,stop_lat,stop_lon\nA,48,11\nNear,48.00145,11\nB,48,11.065\nC,48,11.13\nD,48,11.195\n"
)


def town(folder, runs, demand, transfers=None, document=None, **parameters):
    """A run is a route, a block, and its stops, each with the minutes after 7:00."""
    trips = "route_id,service_id,trip_id,block_id\n"
    times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    for route, block, calls in runs:
        trip_id = f"{route}@{next(iter(calls.values()))}"
        trips += f"{route},week,{trip_id},{block}\n"
        for number, (stop, minutes) in enumerate(calls.items()):
            clock = f"{7 + minutes // 60}:{minutes % 60:02}:00"
            times += f"{trip_id},{number},{stop},{clock},{clock}\n"
    routes = "".join(f"{route},3\n" for route in dict.fromkeys(run[0] for run in runs))
    write_feed(
        folder / "feed.zip",
        stops=STOPS,
        routes=f"route_id,route_type\n{routes}",
        trips=trips,
        stop_times=times,
        transfers=transfers,
    )
    (folder / "demand.csv").write_text(f"from,to,riders\n{demand}\n")
    usual = {
        "horizon_minutes": 60,
        "todays_routes": "keep",
        "shuttle_service": "none",
        "walk_distance": 0.2,
        "transfer_minutes": 2,
    }
    data = {"gtfs": "feed.zip", "demand": "demand.csv", "start": "07:00"}
    file = write_scenario(folder, data, parameters=usual | parameters, **document or {})
    return solve(load_scenario(file))


EARLY = [("1", "", {"A": leaves, "B": leaves + 10}) for leaves in (10, 20, 30)]


def test_riders_who_miss_the_last_bus_and_have_no_other_way_are_in_no_mean(tmp_path):
    afternoon = ("1", "", {"A": 540, "B": 550})
    found = simulate(town(tmp_path, [*EARLY, afternoon], "A,B,60\nA,D,7"))
    rides = found.rides
    summary = found.summary
    assert set(rides["trip_id"]) == {"1@10", "1@20", "1@30"}
    assert rides["ready"].max() <= 28
    assert 20 < len(rides) < 40
    assert (summary["riders"], summary["riders_not_carried"]) == (67, 67 - len(rides))
    assert summary["mean_travel_minutes"] == approx((rides["alight"] - rides["ready"]).mean())
    (said,) = remarks(summary, found.design)
    assert f"7 with no path in the plan, and {60 - len(rides)} whose route had stopped" in said


def test_a_rider_whose_route_has_stopped_takes_the_quickest_other_way(tmp_path):
    others = [
        ("slow", "", {"A": 65, "B": 140}),
        ("out", "", {"Near": 70, "C": 80}),
        ("too-tight", "", {"C": 81, "B": 85}),
        ("back", "", {"C": 90, "B": 100}),
    ]
    found = simulate(town(tmp_path, [*EARLY, *others], "A,B,30"))
    late = found.rides.query("rerouted")
    assert found.summary["riders_not_carried"] == 0
    assert found.summary["riders_rerouted"] == late["rider"].nunique() > 5
    for _, own in late.groupby("rider"):
        assert own["trip_id"].tolist() == ["", "out@70", "back@90"]
        assert own["to_stop"].tolist() == ["Near", "C", "B"]
        assert own["ready"].iloc[0] > 28
        assert own["alight"].iloc[0] - own["ready"].iloc[0] == approx(2, abs=0.01)


def test_the_other_way_has_only_so_many_seats(tmp_path):
    runs = [("1", "", {"A": 1, "B": 5}), ("2", "", {"A": 70, "B": 80})]
    found = simulate(town(tmp_path, runs, "A,B,30", bus_seats=4))
    assert found.rides["trip_id"].tolist() == ["2@70"] * 4
    assert found.summary["riders_not_carried"] == 26


def test_those_left_behind_go_first_and_count_each_bus(tmp_path):
    runs = [("1", "", {"A": leaves, "B": leaves + 10}) for leaves in (0, 70, 80, 90)]
    found = simulate(town(tmp_path, runs, "A,B,7", bus_seats=2))
    assert found.rides["board"].tolist() == [70, 70, 80, 80, 90, 90]
    assert found.rides["rider"].tolist() == [1, 2, 3, 4, 5, 6]
    assert found.rides["buses_missed"].tolist() == [0, 0, 1, 1, 2, 2]
    assert (found.summary["left_behind"], found.summary["riders_not_carried"]) == (5, 1)
    assert "its buses may be as full" in remarks(found.summary, found.design)[-1]
    table = beside_the_plan(found.summary, found.design.scenario.parameters)
    assert table.loc["Riders left behind by a full bus"].tolist() == ["5", ""]


def two_routes(block):
    """Route 2 leaves B a minute after route 1 has come, and again half an hour later."""
    first = [("1", block and f"{block}{at}", {"A": at, "B": at + 10}) for at in (30, 70)]
    then = [("2", block and f"{block}{at}", {"B": at + 11, "C": at + 20}) for at in (30, 70, 100)]
    return first + then


@pytest.mark.parametrize(
    ("block", "transfers", "minutes"),
    [
        ("", None, {31, 41}),
        ("bus", None, {1}),
        ("", "from_stop_id,to_stop_id,transfer_type\nB,B,1\n", {1}),
    ],
)
def test_a_tight_change_holds_for_the_seated_and_at_a_timed_transfer(
    block, transfers, minutes, tmp_path
):
    rides = simulate(town(tmp_path, two_routes(block), "A,C,20", transfers)).rides
    second = rides.query("step == 2")
    assert len(second) == 20
    assert set(second["board"] - second["ready"]) == minutes
    assert set(second["stays_seated"]) == {bool(block)}
    assert set(rides["vehicle"]) >= ({"bus30", "bus70"} if block else {"trip-1@30"})


def test_the_seated_keep_their_seats_from_those_who_waited_longer(tmp_path):
    rides = simulate(town(tmp_path, two_routes("bus"), "A,C,40\nB,C,40", bus_seats=3)).rides
    on_route_2 = rides[rides["trip_id"].isin(["2@41", "2@81"])]
    assert on_route_2["stays_seated"].tolist() == [True] * 6


def test_new_links_run_by_the_timetable_and_riders_stay_on_through_a_hub(tmp_path):
    pairs = ["AB", "BA", "BC", "CB"]
    locks = [{"from_stop": start, "to_stop": end, "per_hour": 3} for start, end in pairs]
    design = town(
        tmp_path,
        [("1", "", {"D": 5, "C": 15})],
        "A,C,30",
        document={"hubs": ["A", "B", "C"], "locks": locks},
        new_links=False,
    )
    found = simulate(design)
    rides = found.rides.merge(design.service_plan.departures, on="trip_id")
    first, second = (rides[rides["step"] == step] for step in (1, 2))
    assert len(first) == len(second) == 30
    assert first["board"].tolist() == approx(first["leaves"].tolist())
    assert second["alight"].tolist() == approx(second["arrives"].tolist())
    assert second["trip_id"].tolist() == first["trip_id"].tolist()
    assert (second["board"] == second["ready"]).all()
    assert (rides["vehicle"] == rides["block_id"]).all()
    loads = {(row["from_stop"], row["to_stop"]): row for row in found.summary["bus_loads"]}
    assert loads["B", "C"]["peak_load"] == first["trip_id"].value_counts().max()
    assert (loads["B", "C"]["riders"], loads["C", "B"]["riders"]) == (30, 0)


def test_a_plan_that_carries_nobody_shows_no_time(tmp_path):
    found = simulate(town(tmp_path, EARLY, "A,D,7"))
    parameters = found.design.scenario.parameters
    summary = json.loads(simulation_bytes(found.summary))
    assert (summary["riders_not_carried"], len(found.rides)) == (7, 0)
    assert not any("min" in cell for cell in beside_the_plan(summary, parameters)["Simulated"])
    assert simulation_charts(summary, parameters) == []
    assert len(json.loads(film_of(found._run))["vehicles"]) == 3


@pytest.mark.parametrize("seed", range(4))
def test_the_default_simulation_costs_what_the_scorecard_says(seed, tmp_path):
    facts = bus_town(seed) | {"locks": [], "route_locks": []}
    facts["parameters"] |= {"bus_budget": 1e9, "shuttle_cost_per_hour": 40}
    design = solve(load_bus_town(facts, tmp_path), gap=0.01)
    summary = simulate(design).summary
    card = score(design)
    assert summary["shuttles"]
    for key in ("operating_cost", "shuttles", "buses"):
        assert summary[key] == card["plan"][key]
    assert summary["zones"] == card["zones"]
