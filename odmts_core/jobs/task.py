"""Long work, as a value that another process can run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from odmts_core.model.city import City
from odmts_core.model.errors import InputError, NoDesignError
from odmts_core.model.progress import Progress
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Sketch
from odmts_core.planning import prepare_streets
from odmts_core.readers.scenario_file import scenario_from
from odmts_core.solver.warm_up import load_kernels
from odmts_core.writers.scenario_file import document_of

Answer = TypeVar("Answer")


class Stage(NamedTuple):
    text: str
    share: float


@dataclass(frozen=True)
class Context:
    """How a task reports, and hears that it is cancelled."""

    report: Callable[[Progress | Stage | Sketch], None] = lambda _: None
    cancelled: Callable[[], bool] = lambda: False


class Task(ABC, Generic[Answer]):
    """A kind of long work is a frozen dataclass of its settings, with this one function."""

    @abstractmethod
    def run(self, scenario: Scenario, context: Context) -> Answer:
        """The task and its answer are pickled, so neither should hold a city."""


@dataclass(frozen=True)
class Reply(Generic[Answer]):
    """It has neither an answer nor an error if the job was cancelled in the queue."""

    answer: Answer | None = None
    error: str = ""


Replies = Iterator[tuple[int, Reply[Answer]]]
"""Each with its order's number."""


class Order(Generic[Answer]):
    """A task and its scenario. The city is large, and travels apart."""

    def __init__(self, task: Task[Answer], scenario: Scenario) -> None:
        self.task = task
        self.document: dict[str, Any] = document_of(scenario)

    def fulfil(self, city: Callable[[], City], context: Context) -> Reply[Answer]:
        def on_streets(text: str, share: float) -> None:
            if context.cancelled():
                raise NoDesignError(
                    "Cancelled while street times were being worked out, so there is no design yet."
                )
            context.report(Stage(text, share))

        try:
            scenario = scenario_from(self.document, city())
            load_kernels()
            prepare_streets(scenario, on_streets)
            return Reply(self.task.run(scenario, context))
        except (InputError, NoDesignError) as fault:
            return Reply(error=str(fault))
        except MemoryError:
            return Reply(
                error="There is not enough memory for this. Use fewer hubs or legs, or gather the"
                " demand into cells."
            )
        except Exception as fault:
            return Reply(error=f"The solver failed, through no fault of the input: {fault!r}")
