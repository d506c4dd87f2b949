from dataclasses import replace

import pytest
from pytest import approx

from odmts_core import RouteLock, calibrate, load_design, save_design, solve
from tests.simulation.test_timetable import town


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Six buses an hour, with five seats each, for 60 riders; and a route that nobody takes."""
    runs = [("1", "", {"A": leaves, "B": leaves + 10}) for leaves in range(0, 240, 10)]
    runs.append(("2", "", {"C": 5, "D": 15}))
    design = town(tmp_path_factory.mktemp("crowded"), runs, "A,B,60", bus_seats=5)
    return calibrate(design.scenario).design


def added_wait(scenario):
    return solve(scenario).legs["wait_minutes"][0] - 2 - 30 / 6


def test_measured_waits_hold_after_saving_and_through_other_edits(crowded, tmp_path):
    save_design(crowded, tmp_path)
    scenario = load_design(tmp_path).scenario
    measured = dict(crowded.scenario.crowding_minutes)["1"]
    assert measured > 10
    edited = scenario.with_parameters(bus_cost_per_hour=99, todays_routes="choose")
    assert added_wait(edited.with_route_locks([RouteLock(route_id="1", keep=True)])) == approx(
        measured
    )


@pytest.mark.parametrize(
    "edit",
    [
        lambda scenario: scenario.with_parameters(demand_factor=0.1),
        lambda scenario: scenario.with_parameters(bus_seats=50),
        lambda scenario: scenario.with_route_locks([RouteLock(route_id="2", keep=False)]),
        lambda scenario: scenario.with_route_locks([RouteLock(route_id="2", factor=2)]),
    ],
)
def test_they_lapse_with_the_demand_and_routes_unless_they_have_no_basis(crowded, edit):
    edited = edit(crowded.scenario)
    assert added_wait(edited) == approx(0)
    assert any("measured on other demand" in each for each in solve(edited).warnings)
    assert added_wait(replace(edited, crowding_basis="")) > 10
