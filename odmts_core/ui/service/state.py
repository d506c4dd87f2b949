"""What the Service page remembers."""

from dataclasses import dataclass, field
from typing import Any

from odmts_core.studies.explain import Place
from odmts_core.ui.shell.session import PageState


@dataclass
class ServiceState(PageState):
    trip_ends: list[Place] = field(default_factory=list)
    """Of the trip being explained; only its start, between two clicks."""
    last_simulation: dict[str, Any] | None = None
    selected: list[str] = field(default_factory=lambda: [""])
    """The parts of the key of what is selected on the map of today's routes."""
