"""`odmts new`."""

import tomllib
from pathlib import Path
from typing import Any

from odmts_core.cli.terminal import tell
from odmts_core.files import relative_to, write_atomically
from odmts_core.loading import only_served_today
from odmts_core.model.errors import ChoiceNeeded, InputError, counted, writing
from odmts_core.model.parameters import Parameters
from odmts_core.model.validation import validated
from odmts_core.readers.city import read_city
from odmts_core.readers.settings import DataSettings
from odmts_core.studies.new_city import first_scenario
from odmts_core.writers.new_scenario import commented_toml

_OF_THE_IMPORT = ("horizon_minutes", "demand_factor", "distance_unit")


def _setting(option: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in option.partition("="))
    if not equals:
        raise InputError(f"--set {option} has no value. Write it as in --set start=07:00.")
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return key, text


def new(files: dict[str, list[Path]], options: list[str], out: Path) -> None:
    if out.exists() or out.suffix.lower() != ".toml":
        raise InputError(
            f"--out must name a new .toml file, and {out} is not one. Choose another name."
        )
    given = dict(map(_setting, options))
    parameters = validated(
        Parameters, {key: given.pop(key) for key in _OF_THE_IMPORT if key in given}
    )

    def data(name: Any) -> dict[str, Any]:
        named = {key: [name(path) for path in paths] for key, paths in files.items() if paths}
        return {key: paths[0] if len(paths) == 1 else paths for key, paths in named.items()} | given

    settings = validated(DataSettings, data(str), "data")
    try:
        city = read_city(Path(), settings, parameters)
    except ChoiceNeeded as question:
        raise InputError(f"{question} Here, give a key as --set KEY=VALUE.") from None
    scenario = first_scenario(city, parameters, out.stem)
    if settings.only_served_today:
        scenario = first_scenario(only_served_today(scenario).city, parameters, out.stem)
    keys = {"start": settings.start} | data(lambda path: relative_to(out.parent, path))
    with writing(out):
        write_atomically(
            out,
            commented_toml(
                scenario, dict(sorted(keys.items(), key=lambda each: each[0] not in files))
            ),
        )
    for warning in city.report.warnings:
        tell(f"Warning: {warning}")
    print(
        f"{scenario.name}: {counted(round(scenario.riders), 'rider')},"
        f" {counted(len(scenario.hubs), 'suggested hub')}."
    )
    command = "solve" if scenario.parameters.budget is None else "fit"
    print(f"Wrote {out}. Check its assumptions, and then run: odmts {command} {out} --out results")
