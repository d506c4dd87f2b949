"""Fitting Tampa to today's money, from the loaded scenario with nothing cached."""

import os
import tempfile
from time import perf_counter

from benchmarks.common import case, in_fresh_process, row, table
from odmts_core import Design, fit_budget, score, simulate, solve
from odmts_core.scorecard.card import overfilled

_CASES = {
    "Zones and factors": {},
    "Factors alone": {"shuttle_service": "none"},
    "At most five changes": {"max_changes": 5},
}


def _fitted(label: str) -> list[str]:
    scenario = case("tampa/zones")
    assert scenario
    score(solve(scenario.with_parameters(demand_factor=0.05, walk_speed=2), gap=0.5))
    scenario = scenario.with_parameters(**_CASES[label])  # type: ignore[arg-type]
    good = []
    started = perf_counter()

    def note(design: Design) -> None:
        if score(design).within_budget and overfilled(score(design), scenario).empty:
            good.append(perf_counter() - started)

    design = fit_budget(scenario, "today", on_design=note)
    seconds = perf_counter() - started
    card = score(design)
    needed = [simulate(design, seed=seed).summary["shuttles"] for seed in (101, 202, 303)]
    return [
        f"{good[0]:.1f}",
        f"{seconds:.1f}",
        f"{card.plan.operating_cost:,.0f}",
        f"{card.plan.mean_minutes:.2f}",
        f"{card.riders_faster:,.0f}, {card.riders_slower:,.0f}, {card.riders_stranded:,.0f}",
        f"{card.plan.shuttles} ({min(needed)} to {max(needed)})",
        f"{design.gap:.2%}",
    ]


def main() -> None:
    if not case("tampa/zones"):
        return
    table(
        "Plan", "First plan, s", "Done, s", "Cost", "`mean_minutes`", "Faster, slower, stranded",
        "Shuttles (new seeds)", "Gap", "Peak, GB",
    )  # fmt: skip
    for label in _CASES:
        with tempfile.TemporaryDirectory() as os.environ["ODMTS_CACHE"]:
            cells, peak = in_fresh_process(_fitted, label)
        row(label, *cells, f"{peak:.2f}")
    del os.environ["ODMTS_CACHE"]
