import threading
from contextlib import suppress
from itertools import count
from unittest.mock import Mock

import pytest
from pytest import approx

from odmts_core import InputError, Lock, NoDesignError, PointHub, solve
from odmts_core.model.parameters import in_distance_unit
from odmts_core.solver.master import licence
from tests.checks import assert_no_idle_cycle, assert_reconciles, running
from tests.cities import east


def lock(start, end, per_hour):
    return Lock(from_stop=start, to_stop=end, per_hour=per_hour)


@pytest.mark.parametrize(
    ("changes", "objective", "per_hour"),
    [
        ({}, 2200 + 240, 6),
        ({"bus_cost": 3}, 2450 + 360, 3),
        ({"max_legs": 2}, 4200, 0),
        ({"max_legs": 1}, 4200, 0),
        ({"max_legs": 10}, 2440, 6),
        ({"alpha": 0}, 1000 + 240, 3),
        ({"alpha": 1}, 2400, 0),
        ({"alpha": 0, "shuttle_cost": 0}, 0, 0),
        ({"bus_budget": 479}, 2450 + 120, 3),
        ({"bus_budget": 480}, 2440, 6),
        ({"bus_budget": 0}, 4200, 0),
        ({"bus_cost": 1e9}, 4200, 0),
        ({"bus_cost": 0, "bus_cost_per_hour": 30}, 2440, 6),
        ({"shuttle_wait_minutes": 4}, 2440 + 400, 6),
        ({"walk_distance": 1.01, "max_legs": 1}, 3500 + 240, 6),
        ({"demand_factor": 0.01}, 42, 0),
        ({"value_of_time": 60}, 2440, 6),
        (
            {
                "shuttle_cost": 0,
                "shuttle_cost_per_hour": 150,
                "shuttle_occupancy": 2,
                "shuttle_empty_percent": 50,
            },
            2440,
            6,
        ),
    ],
)
def test_the_tiny_city_by_hand(tiny, solver, changes, objective, per_hour):
    design = solve(tiny.with_parameters(**changes), solver=solver, gap=0)
    assert (design.status, design.objective) == ("optimal", approx(objective))
    assert running(design) == ({("W", "E", per_hour), ("E", "W", per_hour)} if per_hour else set())
    assert_reconciles(design)


@pytest.mark.parametrize("hubs", [[], ["W"]])
def test_without_links_everyone_goes_direct(tiny, solver, hubs):
    design = solve(tiny.with_hubs(hubs), solver=solver)
    assert (design.objective, design.gap, design.legs["mode"].tolist()) == (
        approx(4200),
        0,
        ["shuttle"],
    )


def test_a_hub_may_be_a_free_point_but_only_an_id_spares_the_shuttle(tiny):
    on_top_of_home = PointHub(id="P", lat=0, lon=east(1))
    assert solve(
        tiny.with_hubs([on_top_of_home, "E"]).with_parameters(max_legs=2)
    ).objective == approx(4200)
    assert solve(tiny.with_hubs(["home", "E"]).with_parameters(max_legs=2)).objective == approx(
        1950 + 264
    )
    assert solve(tiny.with_hubs([on_top_of_home, "E"])).legs["to_stop"].tolist() == [
        "P",
        "E",
        "work",
    ]


def test_free_links_that_nobody_rides_are_closed(demo, solver):
    design = solve(
        demo.with_parameters(alpha=1, shuttle_wait_minutes=30, walk_distance=0.5), solver=solver
    )
    assert design.status == "optimal"
    assert 0 < len(design.bus_links) < len(demo.link_numbers)
    assert_no_idle_cycle(design)


def test_another_unit_leaves_the_design_alone(demo, demo_design):
    metric = demo.with_parameters(**in_distance_unit(demo.parameters, "km").model_dump())
    design = solve(metric, solver="highs", gap=1e-6)
    assert metric.parameters.speed == approx(48.28032)
    assert (design.objective, running(design)) == (
        approx(demo_design.objective),
        running(demo_design),
    )


def test_cold_solves_are_reproducible(demo, demo_design):
    again = solve(demo, solver="highs", gap=1e-6)
    assert (again.lower_bound, running(again)) == (demo_design.lower_bound, running(demo_design))


@pytest.mark.parametrize("checks", [0, 3, 5, 9])
def test_cancelling_at_any_moment_keeps_a_design_and_a_true_bound(
    demo, demo_design, solver, checks
):
    asked, reports = count(), []
    design = solve(
        demo,
        solver=solver,
        gap=0,
        cancelled=lambda: next(asked) >= checks,
        on_progress=reports.append,
    )
    assert design.status == "cancelled"
    assert all(
        each.lower_bound <= demo_design.objective <= each.objective * (1 + 1e-6) for each in reports
    )
    assert (reports[-1].objective, reports[-1].lower_bound) == (
        design.objective,
        design.lower_bound,
    )
    assert_reconciles(design)


def test_a_time_limit_keeps_a_design(demo, solver):
    design = solve(demo, solver=solver, time_limit=0)
    assert design.status == "time_limit"
    assert_reconciles(design)


def test_locks_hold_even_where_nobody_rides(tiny, solver):
    design = solve(tiny.with_parameters(max_legs=1).with_locks([lock("E", "W", 3)]), solver=solver)
    assert (design.objective, running(design)) == (approx(4320), {("W", "E", 3), ("E", "W", 3)})
    assert solve(tiny.with_locks([lock("E", "W", 0)]), solver=solver).objective == approx(4200)


def test_unbalanced_locks_are_named_and_innocent_ones_are_not(demo):
    scenario = demo.with_hubs(["roswell", "tucker", "morrow"]).with_parameters(nearest_stations=0)
    locks = [
        lock("roswell", "tucker", 6),
        lock("tucker", "roswell", 0),
        lock("tucker", "morrow", 3),
        lock("morrow", "tucker", 0),
    ]
    with pytest.raises(InputError, match="cannot be balanced") as refusal:
        solve(scenario.with_locks(locks))
    assert "Roswell → Tucker" in str(refusal.value)
    assert "Morrow → Tucker" not in str(refusal.value)


def test_unaffordable_locks_are_named(tiny):
    with pytest.raises(
        InputError, match=r"at least 480.00, over the bus budget of 100.00: West hub → East hub"
    ):
        solve(tiny.with_parameters(bus_budget=100).with_locks([lock("W", "E", 6)]))


def test_locks_may_leave_no_design_in_time(demo):
    with pytest.raises(NoDesignError):
        solve(
            demo.with_locks([lock("roswell", "tucker", 6), lock("tucker", "roswell", 0)]),
            time_limit=0,
        )


def test_auto_is_highs_and_never_asks_for_a_licence(tiny, monkeypatch):
    monkeypatch.delattr(licence, "_start")
    assert solve(tiny).solver == "highs"


def test_a_silent_licence_server_gets_a_message(tiny, monkeypatch):
    pytest.importorskip("gurobipy")
    answers, late = threading.Event(), Mock()
    monkeypatch.setattr(licence, "_start", lambda: answers.wait() and late)
    monkeypatch.setattr(licence, "PATIENCE_SECONDS", 0.05)
    with pytest.raises(InputError, match=r"gave no answer.*'highs'"):
        solve(tiny, solver="gurobi")
    late.dispose.side_effect = (disposed := threading.Event()).set
    answers.set()
    assert disposed.wait(30)


def test_the_licence_is_given_back(tiny, solver, monkeypatch):
    taken, start = [], licence._start
    monkeypatch.setattr(licence, "_start", lambda: taken.append(start()) or taken[-1])
    solve(tiny, solver=solver)
    assert bool(taken) == (solver == "gurobi")
    for environment in taken:
        with pytest.raises(Exception, match="Unknown parameter"):  # As a disposed one says.
            environment.getParam("OutputFlag")


def test_a_missing_licence_names_the_way_out(tiny, monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def expired():
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(licence, "_start", expired)
    with pytest.raises(InputError, match=r"missing or has expired.*'highs'"):
        solve(tiny, solver="gurobi")


def test_a_small_licence_names_the_way_out(demo):
    gurobipy = pytest.importorskip("gurobipy")
    with suppress(InputError, gurobipy.GurobiError), licence.environment() as env:
        model = gurobipy.Model(env=env)
        model.addVars(2001)
        model.optimize()
        pytest.skip("This Gurobi licence has no size limit.")
    with pytest.raises(InputError, match="'highs'"):
        solve(demo.with_hubs(demo.city.stops["stop_id"][38:73]), solver="gurobi")


def test_locks_are_balanced_even_when_no_bus_helps_anyone(demo, solver):
    locks = [lock("roswell", "cumberland", 3), lock("cumberland", "tucker", 3)]
    design = solve(
        demo.with_parameters(alpha=0.9, nearest_stations=0).with_locks(locks), solver=solver, gap=0
    )
    assert running(design) == {
        ("roswell", "cumberland", 3),
        ("cumberland", "tucker", 3),
        ("tucker", "roswell", 3),
    }


def test_nearly_balanced_is_not_balanced(demo):
    with pytest.raises(InputError, match="cannot be balanced"):
        solve(
            demo.with_parameters(buses_per_hour=[3.3333333]).with_locks(
                [lock("roswell", "tucker", 10)]
            ),
            time_limit=60,
        )


def test_an_early_stop_keeps_the_warm_start(demo, demo_design):
    design = solve(demo.with_parameters(alpha=0.49), start=demo_design, cancelled=lambda: True)
    assert (design.status, running(design)) == ("cancelled", running(demo_design))
