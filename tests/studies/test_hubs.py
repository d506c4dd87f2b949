from itertools import count

import pytest
from pytest import approx

from odmts_core import InputError, Lock, solve, suggest_hubs
from odmts_core.model.solution import solution_of
from odmts_core.solver.watch import Watch
from odmts_core.studies.clusters import hub_at
from odmts_core.studies.hubs import solved_without
from tests.cities import east


def searched(scenario, hubs, checks=300, **options):
    """Bounded by work, not by the clock."""
    asked = count()
    return suggest_hubs(
        scenario, hubs, time_limit=600, cancelled=lambda: next(asked) > checks, **options
    )


def test_the_search_beats_the_clusters_and_is_seeded(demo):
    clusters, found = suggest_hubs(demo, 8, time_limit=0), searched(demo, 8)
    assert solve(found).objective < solve(clusters).objective < solve(demo.with_hubs([])).objective
    assert found.hubs == searched(demo.with_hubs([]), 8).hubs != searched(demo, 8, seed=1).hubs


def test_pinned_and_locked_hubs_stay(demo):
    locks = (Lock(from_stop="tucker", to_stop="morrow", per_hour=3),)
    found = searched(demo.with_locks(locks), 5, 60, pinned=["roswell"])
    assert ({"roswell", "tucker", "morrow"} < set(found.hubs), len(found.hubs), found.locks) == (
        True,
        5,
        locks,
    )
    with pytest.raises(InputError, match="2 are pinned"):
        suggest_hubs(demo, 1, pinned=["roswell", "tucker"])


def test_the_tiny_citys_best_hubs_are_its_trips_ends(tiny):
    assert set(searched(tiny, 2, 60).hubs) == {"home", "work"}
    assert len(searched(tiny, 6, 30).hubs) == 6


def test_a_click_takes_the_nearest_stop_or_the_spot(tiny):
    assert hub_at(tiny, east(2.1), 0) == "W"
    assert hub_at(tiny, 0.1, 0.1).model_dump() == {
        "id": "hub-1",
        "name": "Near Home",
        "lon": 0.1,
        "lat": 0.1,
    }


def test_what_a_hub_is_worth(tiny):
    assert solved_without(tiny, "W", solution_of(solve(tiny)), Watch()).objective == approx(4200)
