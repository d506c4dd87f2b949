"""Tampa at realistic costs, where today's routes may be kept."""

from dataclasses import replace
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.common import case, in_fresh_process, row, table, timed
from benchmarks.one_mip import gap_of_one_mip
from odmts_core import RouteLock, Scenario, fit_budget, route_verdicts, solve
from odmts_core.loading import only_served_today
from odmts_core.model.geometry import lon_lat, with_points
from odmts_core.model.progress import Progress
from odmts_core.network.pricing import build_network
from odmts_core.studies.clusters import hub_at
from odmts_core.studies.edits import with_hub_moved

GAP = 0.005
_MIP_PATIENCE = 10
"""The baseline gets this many times our time."""


def _tampa(name: str, max_legs: int | None = None) -> Scenario:
    scenario = case(f"tampa/{name}")
    assert scenario
    if name != "hubs-30":
        scenario = scenario.with_parameters(todays_routes="choose", two_way=True)
    return scenario.with_parameters(max_legs=max_legs) if max_legs else scenario


def _tenfold(scenario: Scenario) -> Scenario:
    """Ten copies of each trip, moved by some 100 m, with a tenth of the riders each."""
    city, copies = (
        scenario.city,
        np.repeat([f"#{copy}" for copy in range(10)], len(scenario.city.trips)),
    )
    trips = pd.concat([city.trips] * 10, ignore_index=True)
    trips = trips.assign(origin=trips["origin"] + copies, destination=trips["destination"] + copies)
    where = np.tile(lon_lat(city.places), (10, 1))
    where += np.random.default_rng(0).normal(0, 0.001, where.shape)
    ids = [f"{id_}#{copy}" for copy in range(10) for id_ in city.places["place_id"]]
    places = with_points(pd.DataFrame({"place_id": ids}), *where.T)
    return replace(scenario, city=replace(city, trips=trips, places=places)).with_parameters(
        demand_factor=0.1
    )


def _cold(
    name: str, max_legs: int | None, is_tenfold: bool, limit: float, near: float
) -> tuple[float, list[str]]:
    scenario, history = _tampa(name, max_legs), list[Progress]()
    scenario = _tenfold(scenario) if is_tenfold else scenario
    design = solve(scenario, gap=GAP, time_limit=limit, on_progress=history.append)
    good = next(each.seconds for each in history if each.objective <= (1 + near) * design.objective)
    proof = f"{design.gap:.2%} in {design.seconds:.1f} s"
    return design.seconds, [f"{design.objective:,.1f}", proof, f"{near:.1%} at {good:.1f} s"]


def _warm() -> None:
    first = solve(scenario := _tampa("hubs-12"), gap=GAP)
    terminals, kept = scenario.terminals, set(first.kept_routes["route_id"])
    changes = {
        "A hub moved by 1.5 km": [
            with_hub_moved(scenario, id_, hub_at(scenario, lon + 0.01, lat + 0.01, -1))
            for id_, lon, lat in terminals[["stop_id", "lon", "lat"]].to_numpy()[::2]
        ],
        "A route locked the other way": [
            scenario.with_route_locks([RouteLock(route_id=id_, keep=id_ not in kept)])
            for id_ in [*sorted(kept)[:2], *list(scenario.city.route_names)[::10]]
        ],
    }
    table("hubs-12, from the last solve", "To a design within 0.5% of the best", "Proven to 0.5%")
    for label, scenarios in changes.items():
        good, proven = [], []
        for changed in scenarios:
            history, last = list[Progress](), solve(scenario, gap=0.1, start=first)
            design = solve(changed, gap=GAP, start=last, on_progress=history.append)
            least = solve(changed, start=design).lower_bound
            good.append(
                next(each.seconds for each in history if each.objective <= (1 + GAP) * least)
            )
            proven.append(design.seconds)
        row(
            label,
            f"median {median(good):.2f} s, at most {max(good):.2f} s",
            f"median {median(proven):.1f} s",
        )


def main() -> None:
    if not case("tampa/thrifty"):
        return
    table(
        "Case",
        "Objective",
        "Proven to",
        "Near that design",
        "Memory",
        "One MIP, in ten times as long",
    )
    for name, legs, is_tenfold, limit, near in (
        ("thrifty", None, False, 60, 0.01),
        ("hubs-12", None, False, 60, 0.01),
        ("hubs-30", None, False, 60, 0.003),
        ("thrifty", 4, False, 60, 0.01),
        ("thrifty", 3, True, 120, 0.01),
        ("thrifty", 4, True, 120, 0.01),
    ):
        (seconds, cells), peak = in_fresh_process(_cold, name, legs, is_tenfold, limit, near)
        peer = (
            ""
            if legs
            else gap_of_one_mip(build_network(_tampa(name)).problem, GAP, _MIP_PATIENCE * seconds)
        )
        label = name + f", K = {legs}" * bool(legs) + ", ten times the trips" * is_tenfold
        row(label, *cells, f"{peak:.2f} GB", peer)
    _warm()
    table("thrifty", "Time")
    design = solve(_tampa("thrifty"), gap=GAP)
    row("A verdict on each route", f"{timed(route_verdicts, design)[0]:.1f} s")
    seconds, fitted = timed(fit_budget, only_served_today(design.scenario))
    row(
        "Fitting today's budget, for today's riders",
        f"{seconds:.0f} s: {fitted.indicators['mean_travel_minutes']:.1f} min a trip",
    )
