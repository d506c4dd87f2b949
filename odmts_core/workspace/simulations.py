"""A simulation's files, and the copy of its summary that stays with a design's results."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from odmts_core.files import write_atomically
from odmts_core.inputs import make_whole, spare_inputs
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, writing
from odmts_core.model.scenario import Scenario
from odmts_core.replacing import replace_together
from odmts_core.simulation.outcome import Simulation, current_summary
from odmts_core.writers.csv_text import csv_bytes

SUMMARY = "simulation.json"
RIDES = "rides.csv"


def simulation_bytes(summary: dict[str, Any]) -> bytes:
    return json.dumps(summary, indent=1, allow_nan=False).encode()


def simulation_files(simulation: Simulation) -> dict[str, bytes]:
    return {SUMMARY: simulation_bytes(simulation.summary), RIDES: csv_bytes(simulation.rides)}


def spare_from_simulation(scenario: Scenario, folder: Path) -> None:
    """Raises `InputError` if a simulation's files in `folder` would replace an input."""
    make_whole(folder)
    targets = [folder / SUMMARY, folder / RIDES]
    spare_inputs(scenario.city, targets, are_outputs=(folder / SUMMARY).exists())


def calibration_to_keep(
    design: Design, results: Path, out: Path, shuttles: int | None
) -> dict[str, Any]:
    """What to add to a new simulation's summary, so that it erases no calibration record.

    Raises `InputError` for a trial fleet in a calibrated folder, as the record is not true of it.
    """
    record = (current_summary(design) or {}).get("calibration")
    if not (record and out.exists() and out.samefile(results)):
        return {}
    if shuttles is not None:
        raise InputError(
            f"{out} holds the simulation that its plan was calibrated to, and a trial fleet would"
            " replace it. Choose another folder for --out."
        )
    return {"calibration": record}


def save_simulation(simulation: Simulation, folder: Path) -> None:
    """Writes simulation.json and rides.csv, both or neither. Raises `InputError` if it cannot."""
    spare_from_simulation(simulation.design.scenario, folder)
    with writing(folder):
        replace_together(folder, simulation_files(simulation))


def copy_to_results(simulation: Simulation, design: Design, results: Path) -> None:
    """Leaves the summary with the `design` that was read from `results`, for its report.

    A folder that is read-only, or has a whole simulation or a calibration of its own, stays as is.
    """
    own = current_summary(design)
    if own and ("calibration" in own or (results / RIDES).exists()):
        return
    with suppress(OSError):
        write_atomically(results / SUMMARY, simulation_bytes(simulation.summary))


def with_saved_simulation(design: Design, folder: Path) -> Design:
    """One that is damaged, or of another design, is passed over."""
    with suppress(OSError, ValueError, AttributeError):
        simulated = replace(design, simulation=json.loads((folder / SUMMARY).read_bytes()))
        return simulated if current_summary(simulated) else design
    return design
