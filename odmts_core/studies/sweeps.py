"""Solves every combination of some parameters' values."""

import hashlib
import json
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from odmts_core.compiled import CORES
from odmts_core.files import write_atomically
from odmts_core.model.errors import InputError, did_you_mean
from odmts_core.model.parameters import Parameters
from odmts_core.model.progress import DEFAULT_GAP, relative_gap
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution
from odmts_core.planning import check_limits
from odmts_core.readers.city_folder import FORMAT
from odmts_core.studies.pool import Json, Pool
from odmts_core.studies.runners import Answers, folder_of, on_cluster, on_pool
from odmts_core.writers.scenario_file import city_digest, city_files, document_of
from odmts_core.writers.tables import csv_bytes

HUB_COUNT = "hub_count"
VARIABLES = [
    *(name for name in Parameters.model_fields if name not in ("currency", "distance_unit")),
    "value_of_time",
    HUB_COUNT,
]
MOST_POINTS = 5000


def parse_values(name: str, text: str) -> list[Any]:
    """'0.3,0.5'; '3+6,2+4+6' for frequencies; 'none' for not set."""

    def number(word: str) -> float | None:
        if word.strip().lower() == "none":
            return None
        try:
            return int(word) if word.strip().isdigit() else float(word)
        except ValueError:
            raise InputError(
                f"'{name}' cannot be '{word.strip()}'. Give numbers between commas, and join"
                " frequencies with +."
            ) from None

    if re.search(r"\d,0\d", text):
        raise InputError(
            f"In '{name}', commas separate the values. Write thousands without them, as in"
            " 1000,2500."
        )
    words = [word for word in text.split(",") if word.strip()]
    return [
        [number(each) for each in word.split("+")] if name == "buses_per_hour" else number(word)
        for word in words
    ]


def value_text(value: Any) -> str:
    return (
        "+".join(map(value_text, value))
        if isinstance(value, list | tuple)
        else "none"
        if value is None
        else f"{value:.10g}"
    )


class Sweep:
    """Its points, and their answers so far. Finished points are kept in `folder`, if given."""

    def __init__(
        self,
        scenario: Scenario,
        vary: Mapping[str, Sequence[Any]],
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        folder: Path | None = None,
    ) -> None:
        check_limits(gap, time_limit)
        for name, values in vary.items():
            if name not in VARIABLES:
                known = f" Choose from: {', '.join(VARIABLES)}."
                raise InputError(
                    f"'{name}' cannot be varied.{did_you_mean(name, VARIABLES) or known}"
                )
            if not len(values) or (
                name == HUB_COUNT and not all(type(value) is int for value in values)
            ):
                raise InputError(
                    f"'{name}' needs {'whole numbers' if name == HUB_COUNT else 'values'}. List"
                    " some between commas."
                )
        if "horizon_minutes" in vary and scenario.city.about.window_minutes:
            raise InputError(
                "'horizon_minutes' cannot be varied here, as the data was cut to one period on"
                " import. Make a scenario for each period."
            )
        if not vary or (count := math.prod(map(len, vary.values()))) > MOST_POINTS:
            raise InputError(
                f"That makes {count:,} points. Keep to {MOST_POINTS:,}."
                if vary
                else "Choose something to vary."
            )
        self.scenario, self.vary, self._folder = scenario, dict(vary), folder
        self.points = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
        self._tasks: list[Json] = [
            {
                "kind": "point",
                "gap": gap,
                "time_limit": time_limit,
                "hub_count": point.get(HUB_COUNT),
                "scenario": document_of(
                    scenario.with_parameters(
                        **{name: point[name] for name in point if name != HUB_COUNT}
                    )
                ),
            }
            for point in self.points
        ]
        self.answers: dict[int, Json] = {}
        for number in range(len(self.points) if folder else 0):
            with suppress(OSError, ValueError, KeyError, TypeError):
                stored = json.loads(self._file(number).read_bytes())
                Solution.model_validate(stored["result"]["solution"])
                self.answers[number] = {"result": stored["result"]}

    def _file(self, number: int) -> Path:
        assert self._folder
        task = self._tasks[number]
        asked = json.dumps(
            [city_digest(self.scenario.city), task | {"scenario": task["scenario"] | {"name": ""}}],
            sort_keys=True,
        )
        return self._folder / f"{hashlib.sha256(asked.encode()).hexdigest()[:24]}.json"

    def work(self) -> dict[int, Json]:
        """The tasks that have no result yet."""
        return {
            number: task
            for number, task in enumerate(self._tasks)
            if "result" not in self.answers.get(number, {})
        }

    def collect(self, answers: Answers, on_point: Callable[[], None] = lambda: None) -> None:
        for number, answer in answers:
            if self._folder and "result" in answer:
                write_atomically(self._file(number), json.dumps({"format": FORMAT} | answer))
            self.answers[number] = answer
            on_point()

    def table(self) -> pd.DataFrame:
        rows = []
        for number, point in enumerate(self.points):
            answer = self.answers.get(number, {})
            row: Json = {
                name: value_text(value) if name == "buses_per_hour" else value
                for name, value in point.items()
            }
            row |= {"status": "failed" if answer else "not_run", "objective": math.nan}
            if result := answer.get("result"):
                row |= {
                    name: result["solution"][name]
                    for name in ("status", "objective", "lower_bound")
                }
                row |= {
                    "gap": relative_gap(row["objective"], row["lower_bound"]),
                    "seconds": result["solution"]["seconds"],
                } | result["indicators"]
            rows.append(row)
        return pd.DataFrame(rows).assign(
            error=[self.answers.get(number, {}).get("error", "") for number in range(len(rows))]
        )

    def link_shares(self) -> pd.DataFrame:
        """Each link's ends, and the `share` of solved points that open it."""
        results = [answer["result"] for answer in list(self.answers.values()) if "result" in answer]
        city, counts = self.scenario.city, Counter[tuple[Any, ...]]()
        for result in results:
            free = {
                hub["id"]: (hub["name"] or hub["id"], hub["lon"], hub["lat"])
                for hub in result["scenario"]["hubs"]
                if isinstance(hub, dict)
            }
            for link in result["solution"]["bus_links"]:
                ends = (
                    free.get(id_) or (city.point_names[id_], *city.point_lon_lat[city.row_of(id_)])
                    for id_ in (link["from_stop"], link["to_stop"])
                )
                counts[sum(ends, ())] += 1
        columns = [f"{end}_{fact}" for end in ("from", "to") for fact in ("name", "lon", "lat")]
        return pd.DataFrame(
            [(*link, count / len(results)) for link, count in counts.most_common()],
            columns=[*columns, "share"],
        )


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    *,
    out: str | os.PathLike[str] | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> pd.DataFrame:
    """A row for every combination in `vary`, which maps parameters, or `hub_count`, to values.

    With `out`, writes `sweep.csv` there and skips points that an earlier run finished.
    `on_progress` hears how many points are done, and of how many.
    """
    run = Sweep(scenario, vary, gap, time_limit, None if out is None else Path(out) / "points")
    work, stop = run.work(), cancelled or (lambda: False)

    def tell() -> None:
        if on_progress:
            on_progress(len(run.answers), len(run.points))

    tell()
    if work and scheduler:
        run.collect(on_cluster(scheduler, city_files(scenario.city), work, stop), tell)
    elif work:
        with ExitStack() as stack:
            folder = stack.enter_context(folder_of(city_files(scenario.city)))
            run.collect(
                on_pool(
                    stack.enter_context(Pool(min(CORES, len(work)), threads=1)), folder, work, stop
                ),
                tell,
            )
    table = run.table()
    if out is not None:
        write_atomically(Path(out) / "sweep.csv", csv_bytes(table))
    return table
