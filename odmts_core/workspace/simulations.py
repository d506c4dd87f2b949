"""A simulation's files, and the copy of its summary that stays with a design's results."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from odmts_core.files import move_all_or_none, staging, write_atomically
from odmts_core.model.design import Design
from odmts_core.model.errors import writing
from odmts_core.simulation.outcome import Simulation, current_summary
from odmts_core.writers.tables import csv_bytes

SUMMARY = "simulation.json"


def simulation_bytes(summary: dict[str, Any]) -> bytes:
    return json.dumps(summary, indent=1, allow_nan=False).encode()


def save_simulation(simulation: Simulation, folder: Path, results: Path | None = None) -> None:
    """`results` is the design's folder, which may be read-only."""
    with writing(folder), staging(folder) as stage:
        (stage / SUMMARY).write_bytes(simulation_bytes(simulation.summary))
        (stage / "rides.csv").write_bytes(csv_bytes(simulation.rides))
        move_all_or_none(stage, folder)
    if results:
        with suppress(OSError):
            write_atomically(results / SUMMARY, simulation_bytes(simulation.summary))


def with_saved_simulation(design: Design, folder: Path) -> Design:
    """One that is damaged, or of another design, is passed over."""
    with suppress(OSError, ValueError, AttributeError):
        simulated = replace(design, simulation=json.loads((folder / SUMMARY).read_bytes()))
        return simulated if current_summary(simulated) else design
    return design
