import pytest
from pytest import approx

from odmts_core import InputError, load_scenario, solve
from tests.checks import assert_no_idle_cycle, assert_reconciles, running
from tests.cities import load_town, random_town, shared
from tests.oracle import Oracle


def optimum_of(seed, extras):
    return Oracle(random_town(seed, extras)).optimum()


@pytest.mark.parametrize("extras", [False, True], ids=["paper", "walks-budgets-locks-times"])
@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_unpruned_mip(seed, extras, solver, tmp_path):
    town, optimum = random_town(seed, extras), optimum_of(seed, extras)
    scenario = load_town(town, tmp_path)
    if optimum is None:
        with pytest.raises(InputError, match="These locks"):
            solve(scenario, solver=solver)
        return
    design = solve(scenario, solver=solver, gap=1e-7)
    assert design.status == "optimal"
    assert design.objective == approx(optimum, rel=1e-6)
    assert design.lower_bound <= optimum * (1 + 1e-8)
    assert design.objective == approx(Oracle(town).price(running(design)), rel=1e-9)
    assert design.indicators["bus_operating_cost"] <= town["parameters"].get("bus_budget", 1e99)
    assert_reconciles(design)
    if max(town["parameters"]["buses_per_hour"]) != 7.5:
        assert_no_idle_cycle(design)


@pytest.mark.parametrize("gap", [0.002, 0.02, 0.2])
@pytest.mark.parametrize("seed", range(20))
def test_a_loose_gap_still_gives_a_true_bound(seed, gap, solver, tmp_path):
    design = solve(load_town(random_town(seed), tmp_path), solver=solver, gap=gap)
    assert design.lower_bound <= optimum_of(seed, False) * (1 + 1e-8)
    assert design.gap <= gap


@pytest.mark.parametrize("seed", range(20))
def test_warm_solves_find_the_new_optimum(seed, solver, tmp_path):
    town = random_town(seed)
    scenario = load_town(town, tmp_path)
    design = solve(scenario, solver=solver)
    for change in ({"bus_cost": 0.6}, {"bus_budget": 300}, {"alpha": 0.35}):
        town["parameters"] |= change
        design = solve(
            design.scenario.with_parameters(**change), solver=solver, gap=1e-7, start=design
        )
        assert design.objective == approx(Oracle(town).optimum(), rel=1e-6)
    town["hubs"] = [*town["hubs"][1:], "s9"]
    moved = solve(design.scenario.with_hubs(town["hubs"]), solver=solver, gap=1e-7, start=design)
    assert moved.objective == approx(Oracle(town).optimum(), rel=1e-6)


@pytest.mark.parametrize(
    ("case", "without_buses", "optimum", "links"),
    [
        ("atlanta/paper", 138_836.629, 134_585.802, 27),
        ("atlanta/legs-2", 146_083.177, 145_917.375, 8),
        ("atlanta/legs-4", 138_598.321, 133_446.018, 32),
        ("atlanta/three-frequencies", 102_958.998, 86_895.794, 35),
        ("atlanta/hubs-25", 138_836.629, 133_595.407, 45),
        ("atlanta/tenfold", 1_608_220.775, 1_480_128.042, 134),
        ("ypsilanti/no-rail", 9_173.428, 6_892.073, 11),
    ],
)
def test_known_optima(case, without_buses, optimum, links):
    design = solve(load_scenario(shared(f"cases/{case}.toml")), solver="highs", gap=1e-6)
    bare = design.legs_without_buses
    assert design.objective == approx(optimum, rel=1e-6)
    assert bare["riders"] @ bare["cost_per_rider"] == approx(without_buses, abs=1e-3)
    assert len(design.bus_links) == links
    assert_reconciles(design)
    assert_no_idle_cycle(design)


def test_both_backends_agree_on_the_demo(demo, demo_design, solver):
    assert solve(demo, solver=solver, gap=1e-6).objective == approx(demo_design.objective, rel=1e-6)
