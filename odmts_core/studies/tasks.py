"""Work that another process does. A task and its answer are plain JSON."""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from odmts_core.model.city import City
from odmts_core.model.errors import InputError, NoDesignError
from odmts_core.model.progress import Progress
from odmts_core.model.scenario import Scenario, hub_id
from odmts_core.model.solution import Solution
from odmts_core.network.pricing import build_network
from odmts_core.planning import choose_backend, design_from, prepare_streets, search
from odmts_core.readers.city_folder import read_city_folder
from odmts_core.readers.scenario_file import scenario_from
from odmts_core.solver.benders import Memory
from odmts_core.solver.warm_up import load_kernels
from odmts_core.solver.watch import Stopped, Watch
from odmts_core.studies.hubs import search_hubs, solved_without, suggest_hubs
from odmts_core.writers.scenario_file import document_of

Json = dict[str, Any]
SECONDS_PER_HUB = 20.0
SWEEP_TRIES_PER_HUB = 10
"""Not a time, so that a point is the same on every machine."""
_memory = Memory()


@lru_cache(maxsize=2)
def city_in(folder: str) -> City:
    return read_city_folder(Path(folder))


class Context:
    """How a task reports, and hears that it is cancelled."""

    def __init__(
        self,
        emit: Callable[[Json], None] = lambda _: None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.emit, self.cancelled = emit, cancelled

    def progress(self, progress: Progress) -> None:
        self.emit({"progress": asdict(progress)})

    def stage(self, text: str, share: float) -> None:
        self.emit({"stage": [text, share]})

    def street_stage(self, text: str, share: float) -> None:
        if self.cancelled():
            raise NoDesignError(
                "Cancelled while street times were being worked out, so there is no design yet."
            )
        self.stage(text, share)


def run(task: Json, city: Callable[[], City], context: Context) -> Json:
    """`{"result": …}` or `{"error": message}`."""
    try:
        scenario = scenario_from(task["scenario"], city())
        load_kernels()
        prepare_streets(scenario, context.street_stage)
        return {"result": _KINDS[task["kind"]](scenario, task, context)}
    except (InputError, NoDesignError) as fault:
        return {"error": str(fault)}
    except MemoryError:
        return {
            "error": (
                "There is not enough memory for this. Use fewer hubs or legs, or gather the demand"
                " into cells."
            )
        }
    except Exception as fault:
        return {"error": f"The solver failed, through no fault of the input: {fault!r}"}


def _solve(scenario: Scenario, task: Json, context: Context) -> Json:
    backend = choose_backend(task["solver"])
    start = Solution.model_validate(task["start"]).bus_links if task["start"] else None
    watch = Watch(task["time_limit"], context.cancelled, context.progress)
    return search(build_network(scenario), task["gap"], watch, backend, start, _memory)[
        0
    ].model_dump(mode="json")


def _hubs(scenario: Scenario, task: Json, context: Context) -> Json:
    options = {name: task[name] for name in ("pinned", "time_limit", "seed")}
    return document_of(
        suggest_hubs(
            scenario,
            task["count"],
            on_progress=context.progress,
            cancelled=context.cancelled,
            **options,
        )
    )


def _worth(scenario: Scenario, task: Json, context: Context) -> Json:
    solution, found = Solution.model_validate(task["solution"]), {}
    for number, hub in enumerate(scenario.hubs):
        context.stage("Solving without each hub", number / len(scenario.hubs))
        try:
            without = solved_without(
                scenario, hub, solution, Watch(SECONDS_PER_HUB, context.cancelled)
            )
        except (InputError, NoDesignError, Stopped):
            continue
        if context.cancelled():
            break
        found[hub_id(hub)] = {
            "rise": without.objective - solution.objective,
            "status": without.status,
        }
    return found


def _point(scenario: Scenario, task: Json, context: Context) -> Json:
    """Cold, so that a point does not depend on which worker had which before it."""
    if task["hub_count"] is not None:
        scenario = search_hubs(
            scenario,
            task["hub_count"],
            set(),
            math.inf,
            0,
            SWEEP_TRIES_PER_HUB,
            None,
            context.cancelled,
        )
    watch = Watch(task["time_limit"], context.cancelled)
    network = build_network(scenario)
    solution, outcome = search(network, task["gap"], watch, choose_backend("auto"))
    design = design_from(
        network, solution, outcome.design, outcome.itineraries, outcome.without_buses
    )
    return {
        "scenario": document_of(scenario),
        "solution": solution.model_dump(mode="json"),
        "indicators": design.indicators,
    }


_KINDS = {"solve": _solve, "hubs": _hubs, "worth": _worth, "point": _point}
