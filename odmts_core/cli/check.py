"""`odmts check`."""

import json
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

import numpy as np

from odmts_core.loading import load_scenario
from odmts_core.model.errors import counted
from odmts_core.model.scenario import Scenario
from odmts_core.network import pricing
from odmts_core.network.sources import scenario_warnings


def _check_size(scenario: Scenario) -> None:
    """Pricing takes long, so it is asked only for its refusal."""
    ends = len(np.unique(np.concatenate(scenario.city.trip_ends)))
    if ends * len(scenario.terminals) > pricing.MAX_END_TERMINAL_PAIRS:
        pricing.build_network(scenario)


def check(file: Path, as_json: bool) -> None:
    scenario = load_scenario(file)
    _check_size(scenario)
    city, warnings = scenario.city, scenario_warnings(scenario)
    sizes = {
        "stops": len(city.stops),
        "stations": len(city.station_ids),
        "trips": len(city.trips),
        "riders": scenario.riders,
        "hubs": len(scenario.hubs),
    }
    if as_json:
        details = {
            "date": city.about.date,
            "warnings": warnings,
            "notes": city.report.notes,
            "rows": list(map(asdict, city.report.tallies)),
        }
        print(json.dumps(sizes | details, indent=1))
        return
    print(
        f"{scenario.name}: " + ", ".join(counted(count, noun[:-1]) for noun, count in sizes.items())
    )
    for name, tallies in groupby(
        sorted(city.report.tallies, key=lambda tally: tally.file), lambda tally: tally.file
    ):
        print(f"\n{name}")
        for tally in tallies:
            print(
                f"{tally.rows:>12,}  {tally.outcome}"
                + ("" if tally.riders is None else f" ({counted(tally.riders, 'rider')})")
            )
    for title, lines in (("Notes", city.report.notes), ("Warnings", warnings)):
        if lines:
            print(f"\n{title}", *lines, sep="\n- ")
