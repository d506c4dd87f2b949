"""A design's results folder."""

import json
import os
from contextlib import suppress
from pathlib import Path

from odmts_core.files import clear_leftovers, move_all_or_none, staging
from odmts_core.loading import load_scenario
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, writing
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution
from odmts_core.planning import restore
from odmts_core.readers.scenario_file import read_document
from odmts_core.readers.stored.city_folder import check_format
from odmts_core.readers.stored.scenario_zip import unpacked
from odmts_core.workspace.simulations import with_saved_simulation
from odmts_core.writers.geodata import geojson_bytes
from odmts_core.writers.scenario_file import INPUTS, scenario_files
from odmts_core.writers.summary import summary_bytes
from odmts_core.writers.tables import csv_bytes


def check_results_folder(folder: Path) -> None:
    """Refuses to write over what a solve did not write."""
    if any(each.is_file() for each in (folder, *folder.parents)):
        raise InputError(
            f"{folder} is not a folder, or lies inside a file. Name a folder for the results."
        )
    own = folder / "scenario.toml"
    if own.exists() and read_document(own).get("data") != {"city": INPUTS}:
        raise InputError(
            f"{own} is your own scenario file, and the results would replace it. Choose another"
            " folder."
        )
    if (folder / INPUTS).exists() and not (folder / INPUTS / "city.json").exists():
        raise InputError(
            f"{folder / INPUTS} is yours, and the results would replace it. Choose another folder."
        )


def save_design(design: Design, folder: str | os.PathLike[str]) -> None:
    """Writes summary.json, design.geojson, legs.csv, scenario.toml and inputs/: all or none."""
    folder = Path(folder)
    check_results_folder(folder)
    files = scenario_files(design.scenario) | {
        "summary.json": summary_bytes(design),
        "design.geojson": geojson_bytes(design),
        "legs.csv": csv_bytes(design.legs),
    }
    with writing(folder), staging(folder) as stage:
        (stage / INPUTS).mkdir()
        for name, content in files.items():
            (stage / name).write_bytes(content)
        move_all_or_none(stage, folder)
    clear_leftovers(folder)


def read_solution(file: Path) -> Solution:
    try:
        summary = json.loads(file.read_bytes())
        check_format(str(file), summary["format"])
        return Solution.model_validate(summary)
    except InputError:
        raise
    except OSError:
        raise InputError(
            f"{file.parent} holds no summary.json. Name a folder that 'odmts solve' wrote."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is damaged. Solve the scenario.toml beside it again.") from None


def load_design(folder: str | os.PathLike[str]) -> Design:
    """Opens a results folder, without solving."""
    if Path(folder).is_file():
        raise InputError(
            f"{folder} is a file. Name a folder that 'odmts solve SCENARIO --out FOLDER' wrote."
        )
    solution = read_solution(Path(folder) / "summary.json")
    design = restore(load_scenario(Path(folder) / "scenario.toml"), solution)
    return with_saved_simulation(design, Path(folder))


def design_in_zip(file: Path, scenario: Scenario) -> Design | None:
    """The result that was packed with the scenario, if there is one and it still fits."""
    with unpacked(file) as inner, suppress(InputError):
        return restore(scenario, read_solution(inner.with_name("summary.json")))
    return None
