"""What the Design page remembers."""

from dataclasses import dataclass, field

from odmts_core.model.scenario import Scenario
from odmts_core.studies.tasks import Worth
from odmts_core.ui.shell.session import PageState


@dataclass
class DesignState(PageState):
    selected: list[str] = field(default_factory=lambda: [""])
    """The parts of the key of what is selected on the map."""
    worth_of_hubs: tuple[Scenario, dict[str, Worth]] | None = None
    name_in_save_form: str | None = None
    """The scenario's name when the form was last filled from it."""
