"""What the Design page remembers."""

from dataclasses import dataclass

from odmts_core.model.scenario import Scenario
from odmts_core.studies.tasks import Worth
from odmts_core.ui.shell.session import PageState

Link = tuple[str, str]


@dataclass
class DesignState(PageState):
    link_to_lock: Link | None = None
    worth_of_hubs: tuple[Scenario, dict[str, Worth]] | None = None
    name_in_save_form: str | None = None
    """The scenario's name when the form was last filled from it."""
