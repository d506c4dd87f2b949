"""The small misleading inputs under faults/, each with its right result in expected.toml."""

import re
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from odmts_core import InputError, load_scenario, route_today, solve
from odmts_core.network.sources import scenario_warnings
from tests.readers.files import assert_accounts_for_everything

FAULTS = Path(__file__).parent / "faults"


def figures(scenario):
    design = solve(scenario, gap=1e-6)
    return design.indicators | {"objective": design.objective}


def says(pattern, text):
    return re.search(pattern, text, re.IGNORECASE)


@pytest.mark.parametrize(
    "case", sorted(f"{file.parts[-3]}/{file.parts[-2]}" for file in FAULTS.rglob("expected.toml"))
)
def test_read_rightly_or_refused_by_name(case):
    folder = FAULTS / case
    expected = tomllib.loads((folder / "expected.toml").read_text())
    try:
        scenario = load_scenario(folder / "scenario.toml")
    except InputError as refusal:
        patterns = expected.get("refusal") or expected.get("or_refusal")
        assert patterns and all(says(pattern, str(refusal)) for pattern in patterns), refusal
        return
    assert "refusal" not in expected
    assert_accounts_for_everything(scenario.city)
    warnings = "\n".join(scenario_warnings(scenario))
    assert all(says(pattern, warnings) for pattern in expected.get("warns", [])), warnings
    assert not any(says(pattern, warnings) for pattern in expected.get("never_warns", []))
    if "today" in expected:
        today = route_today(scenario).indicators
        assert {key: today[key] for key in expected["today"]} == approx(expected["today"], rel=1e-4)
    if not expected.keys() & {"check", "solve", "same_as"}:
        return
    city = scenario.city
    found = figures(scenario) | {"stations": len(city.station_ids), "trips": len(city.trips)}
    wanted = expected.get("check", {}) | expected.get("solve", {})
    if "same_as" in expected:
        clean = figures(load_scenario(folder / expected["same_as"]))
        wanted = {
            key: clean[key] for key in ("riders", "objective", "mean_travel_minutes")
        } | wanted
    assert {key: found[key] for key in wanted} == approx(wanted, rel=1e-4, abs=1e-6)
