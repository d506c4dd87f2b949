"""Zones, route factors, penalties and the most changes, against trying every plan."""

import os
from functools import cache

import numpy as np
import pytest
from pytest import approx

from odmts_core import InputError, Lock, load_scenario
from odmts_core.network.kept_routes import kept_table
from odmts_core.network.pricing import build_network
from odmts_core.network.tables import legs_table
from odmts_core.planning import evaluate, search
from odmts_core.solver import method
from odmts_core.solver.memory import Memory
from odmts_core.solver.options import table
from odmts_core.solver.watch import Watch
from odmts_core.studies.budget_search import BudgetSearch
from odmts_core.today.penalties import with_penalties
from tests.cities import shared
from tests.solver.plans import EveryPlan, load_zoned_town, plan_of, served_today, zoned_town

TOWNS = int(os.environ.get("ODMTS_TOWNS", "16"))


class Tried:
    """A town, with the price of its every plan."""

    def __init__(self, town, folder):
        self.scenario = load_zoned_town(town, folder)
        self.network = build_network(self.scenario)
        self.oracle = EveryPlan(town, served_today(self.scenario))
        plans = list(self.oracle.plans())
        self.prices = dict(zip(plans, self.oracle.prices(plans), strict=True)) if plans else {}

    def assert_solved(self, backend="highs", start=None, memory=None):
        history = []
        watch = Watch(on_progress=history.append)
        if not self.prices:
            with pytest.raises(InputError, match=r"bus budget|cannot be balanced|'max_changes'"):
                search(self.network, 1e-7, watch, backend)
            return None
        solution, outcome = search(self.network, 1e-7, watch, backend, start, memory)
        optimum = min(self.prices.values())
        assert solution.status == "optimal"
        assert solution.objective == approx(optimum, rel=1e-6)
        assert solution.objective == approx(self.prices[plan_of(solution)], rel=1e-9)
        assert max(each.lower_bound for each in history) <= optimum * (1 + 1e-8)
        return solution, outcome

    def assert_tables_agree(self, solution, outcome):
        oracle = self.oracle
        plan = plan_of(solution)
        legs = legs_table(self.network, outcome.design, outcome.itineraries)
        paths = oracle.path_costs([plan])[0]
        assert sorted(legs.groupby("trip")["cost_per_rider"].sum()) == approx(
            sorted(paths[paths < np.inf])
        )
        kept = kept_table(self.network, outcome.design, outcome.itineraries)
        assert dict(zip(kept["route_id"], kept["factor"], strict=True)) == solution.route_factors
        assert kept["operating_cost"].sum() == approx(oracle.bus_cost(plan._replace(links=())))
        where = self.scenario.known_points[["lat", "lon"]]
        is_zoned = (legs["mode"] == "shuttle") & bool(oracle.zones)
        assert (legs["zone"][~is_zoned] == "").all()
        for leg in legs[is_zoned].itertuples():
            assert leg.zone in solution.open_zones
            for end in (leg.from_stop, leg.to_stop):
                assert oracle.holds(leg.zone, tuple(where.loc[end]))


@pytest.fixture(scope="module")
def tried_town(tmp_path_factory):
    """By seed."""
    return cache(lambda seed: Tried(zoned_town(seed), tmp_path_factory.mktemp("town")))


@pytest.fixture(scope="module")
def open_town(tmp_path_factory):
    return Tried(_open_town(0), tmp_path_factory.mktemp("town"))


@pytest.mark.parametrize("seed", range(TOWNS))
def test_every_method_agrees_with_trying_every_plan(seed, tried_town, monkeypatch):
    tried = tried_town(seed)
    if found := tried.assert_solved():
        tried.assert_tables_agree(*found)
    monkeypatch.setattr(method, "FEW_OPTIONS", -1)
    tried.assert_solved()
    if seed % 4 < 2:
        monkeypatch.setattr(table, "MOST_PER_TRIP", 3)
        tried.assert_solved()


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
@pytest.mark.parametrize("seed", range(TOWNS // 3))
def test_gurobi_agrees_with_trying_every_plan(seed, solver, tried_town):
    tried_town(seed).assert_solved(solver)


@pytest.mark.parametrize("seed", range(TOWNS // 4))
def test_one_way_links_count_as_one_change_for_two_hubs(seed, solver, tmp_path, monkeypatch):
    town = zoned_town(seed) | {"hubs": ["s3", "s4", "s5"], "zones": [], "route_locks": []}
    town["locks"] = [{"from_stop": "s3", "to_stop": "s4", "per_hour": 2}] if seed % 3 == 1 else []
    town["parameters"] |= {
        "two_way": False,
        "new_links": True,
        "todays_routes": "drop",
        "shuttle_service": ["everywhere", "none", "zones"][seed % 3],
        "buses_per_hour": [2, 4],
        "max_legs": 3,
        "alpha": 0.5,
        "bus_cost_per_hour": 20,
        "bus_budget": 1e6,
        "max_changes": 1 + seed % 4,
    }
    tried = Tried(town, tmp_path)
    tried.assert_solved(solver)
    for name in ("FEW_OPTIONS", "MANY_ARCS", "MANY_ARCS_A_TRIP"):
        monkeypatch.setattr(method, name, -1)
    tried.assert_solved(solver)


@pytest.mark.parametrize("seed", range(TOWNS // 4))
def test_any_plan_is_priced_without_a_search(seed, tried_town):
    tried = tried_town(seed)
    network = with_penalties(tried.network)
    plans = list(tried.prices)
    for plan in plans[:: 1 + len(plans) // 12]:
        links = [Lock(from_stop=a, to_stop=b, per_hour=n) for a, b, n in plan.links]
        found = evaluate(network, links, dict(plan.factors), plan.zones)
        assert plan_of(found.solution) == plan
        assert found.solution.objective == approx(tried.prices[plan], rel=1e-9)


def _open_town(seed):
    town = zoned_town(seed) | {"route_locks": [], "locks": [], "hubs": ["s3", "s4"]}
    town["zones"] = town["zones"][:1]
    town["parameters"] = {
        name: value
        for name, value in town["parameters"].items()
        if name not in ("bus_budget", "max_changes")
    } | {
        "todays_routes": "choose",
        "shuttle_service": "zones",
        "route_factors": [1, 2],
        "buses_per_hour": [3],
        "alpha": 0.3,
    }
    return town


@pytest.mark.parametrize("seed", range(2))
def test_the_lists_outlast_locks_and_limits(seed, tmp_path):
    town = _open_town(seed)
    memory = Memory()
    first = Tried(town, tmp_path).assert_solved(memory=memory)[0]
    options = memory.options
    town["route_locks"] = [{"route_id": "r1", "factor": 2}, {"route_id": "r2", "keep": False}]
    town["zones"][0]["open"] = "side" not in first.open_zones
    town["parameters"]["max_changes"] = 2
    Tried(town, tmp_path).assert_solved(start=first, memory=memory)
    assert memory.options is options
    town["route_locks"][0]["factor"] = 3
    town["parameters"]["stranded_minutes"] = 61
    Tried(town, tmp_path).assert_solved(start=first, memory=memory)


def test_lists_cut_short_for_a_time_limit_are_not_kept(open_town, monkeypatch):
    tried = open_town
    memory = Memory()
    with monkeypatch.context() as patch:
        patch.setattr(table, "_SECONDS_TO_SPARE", -1)
        patch.setattr(table, "_HURRIED_ROOM", 1)
        search(tried.network, 0.9, Watch(60), memory=memory)
    assert not memory.options.is_complete
    tried.assert_solved(memory=memory)
    assert memory.options.is_complete


@pytest.mark.parametrize(
    "case", ["in time", "hurried", "no second routing", "no time to wait", "stopped"]
)
def test_a_previews_design_can_wait_for_its_price(case, open_town, monkeypatch):
    tried = open_town
    optimum = min(tried.prices.values())
    history = []
    has_waited = []

    def seconds_to_route(*_):
        has_waited.append(True)
        return 600 if case == "no second routing" else 100

    def cancelled():
        return case == "stopped" and bool(has_waited)

    monkeypatch.setattr(method, "_PREVIEW_TRIPS", 1)
    monkeypatch.setattr(method, "_MUCH_ROUTING", 1)
    if case == "no time to wait":
        monkeypatch.setattr(method, "_MUCH_ROUTING", 0)
        monkeypatch.setattr(method._Search, "_is_too_late_for_designs", lambda _: True)
    monkeypatch.setattr(method._Search, "_seconds_to_route", seconds_to_route)
    if case in ("hurried", "no second routing"):
        monkeypatch.setattr(table, "_SECONDS_TO_SPARE", -1)
        monkeypatch.setattr(table, "_HURRIED_ROOM", 1)
    gap = 0.005 if case == "hurried" else 1e-7
    solution = search(tried.network, gap, Watch(1000, cancelled, history.append))[0]
    assert has_waited
    assert solution.objective == approx(tried.prices[plan_of(solution)], rel=1e-9)
    assert solution.objective <= min(each.objective for each in history) * (1 + 1e-9)
    assert 0 < solution.lower_bound <= optimum * (1 + 1e-8)
    if case == "stopped":
        assert solution.status == "cancelled"
    elif case in ("in time", "hurried"):
        assert solution.objective == approx(optimum, rel=gap / (1 - gap))


def test_the_time_to_route_is_estimated_from_some_trips(open_town, monkeypatch):
    problem = with_penalties(open_town.network).problem
    solver = method._Search(problem, 0.01, Watch(), "highs", Memory())
    routed = []
    monkeypatch.setattr(method, "route", lambda some, _: routed.append(len(some.trips.riders)))
    monkeypatch.setattr(Watch, "seconds", property(lambda _: float(sum(routed))))
    monkeypatch.setattr(method, "_TIMED_TRIPS", 2)
    monkeypatch.setattr(method, "_TIMED_RUN", 1)
    trips = len(problem.trips.riders)
    assert trips / 2 < solver._seconds_to_route(solver.best.design) < 1.5 * trips
    assert max(routed) < trips


@cache
def tampa():
    return with_penalties(build_network(load_scenario(shared("cases/tampa/zones.toml"))))


@pytest.mark.parametrize(
    ("factor", "with_zones", "objective"),
    [
        (0, False, 363_005.580),
        (0, True, 314_272.463),
        (2, False, 211_200.687),
        (1, False, 189_128.368),
        (1, True, 187_910.250),
    ],
)
def test_tampas_known_objectives(factor, with_zones, objective):
    scenario = tampa().scenario
    factors = dict.fromkeys(scenario.city.route_names, factor)
    zones = list(scenario.candidate_zones["id"]) if with_zones else []
    assert evaluate(tampa(), [], factors, zones).solution.objective == approx(objective, abs=1e-3)


def test_tampas_best_known_plan():
    history = []
    solution = search(tampa(), 0.005, Watch(on_progress=history.append))[0]
    assert solution.status == "optimal"
    assert solution.objective <= 176_955
    assert max(each.lower_bound for each in history) <= 176_954.455


@pytest.mark.parametrize("seed", range(4))
def test_the_budget_search_finds_the_quickest_plan_for_the_money(seed, tmp_path):
    town = _open_town(seed)
    town["parameters"] |= {"shuttle_service": "none", "new_links": seed < 2}
    if seed % 2:
        town["parameters"]["max_changes"] = 2
    tried = Tried(town, tmp_path)
    cost = {plan: tried.oracle.bus_cost(plan) for plan in tried.prices}
    riders = sum(riders for *_, riders in town["trips"])
    minutes = {plan: (tried.prices[plan] - 0.7 * cost[plan]) / 0.3 / riders for plan in cost}
    budget = float(np.median(list(cost.values()))) + 0.01
    found = BudgetSearch(tried.network).plans(budget, tries=24)
    for each in found:
        assert each.operating_cost == approx(cost[plan_of(each.plan)])
        assert each.operating_cost <= budget
        assert each.mean_minutes == approx(minutes[plan_of(each.plan)])
    least = min(minutes[plan] for plan in cost if cost[plan] <= budget)
    assert found[0].mean_minutes == approx(least, rel=0.02)


def test_the_budget_search_pays_for_zones_as_it_is_told(tmp_path):
    town = _open_town(0)
    town["parameters"] |= {"todays_routes": "drop", "new_links": False, "shuttle_cost": 0}
    search = BudgetSearch(build_network(load_zoned_town(town, tmp_path)))
    dear = dict.fromkeys(search.zone_costs, 1e5)
    assert len(search.plans(1e5, zone_costs=dear)[0].plan.open_zones) == 1
    assert search.plans(1e5 - 1, zone_costs=dear)[0].plan.open_zones == ()
