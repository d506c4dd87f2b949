"""`odmts today`."""

from functools import partial
from pathlib import Path

from odmts_core.cli.terminal import progress_line, tell
from odmts_core.files import clear_leftovers, move_all_or_none, staging
from odmts_core.loading import load_scenario
from odmts_core.model.errors import writing
from odmts_core.network.sources import scenario_warnings
from odmts_core.today.baseline import route_today
from odmts_core.writers.today import today_files


def today(file: Path, out: Path) -> None:
    scenario = load_scenario(file)
    with progress_line() as show:
        found = route_today(scenario, on_progress=partial(show, "Routing on today's timetable"))
    with writing(out), staging(out) as stage:
        for name, content in today_files(found).items():
            (stage / name).write_bytes(content)
        move_all_or_none(stage, out)
    clear_leftovers(out)
    for warning in scenario_warnings(scenario):
        tell(f"Warning: {warning}")
    figures = found.indicators
    print(scenario.name + (" [synthetic data]" if scenario.city.about.is_synthetic else ""))
    print(
        f"Today's network serves {figures['riders_served']:,.0f} of {figures['riders']:,.0f}"
        f" riders, in {figures['mean_travel_minutes']:.1f} minutes on average."
    )
    print(
        f"Its buses run {figures['bus_hours']:,.1f} hours, for {figures['operating_cost']:,.0f}"
        f" {scenario.parameters.currency}."
    )
    print(*found.notes, f"Results are in {out}", sep="\n")
