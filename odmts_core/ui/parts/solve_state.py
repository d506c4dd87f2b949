"""What the pages remember of solving, and the solver's settings."""

from dataclasses import dataclass, field, replace

import streamlit as st

from odmts_core.model.design import Design
from odmts_core.model.progress import DEFAULT_GAP, Progress
from odmts_core.model.scenario import Scenario
from odmts_core.model.solution import Solution
from odmts_core.studies.tasks import Solve
from odmts_core.ui.shell.session import PageState

DEFAULT_TIME_LIMIT = 120
_BRIEF_SECONDS = 5


@dataclass
class SolveState(PageState):
    bounds: list[Progress] = field(default_factory=list)
    """Of the last solve."""
    without_locks: tuple[Scenario, Solution] | None = None
    before_and_after: tuple[Design, Design] | None = None
    """The last solve's design, and the one that it replaced."""
    fit_outcome: tuple[Scenario, str, bool] | None = None
    """What the last search for a budget said of that scenario, and whether it found a design."""
    is_released: bool = False
    """The planner has let go of the last fit's limits, and so wants no new fit unasked."""


def solver_settings() -> Solve:
    """As the widgets under More settings stand."""
    widgets = st.session_state
    return Solve(
        widgets.get("solver", "auto"),
        widgets.get("gap", 100 * DEFAULT_GAP) / 100,
        widgets.get("time_limit", DEFAULT_TIME_LIMIT),
    )


def brief_settings(scenario: Scenario, will_have_them: bool = False) -> Solve:
    """With zones or factors a good plan comes in seconds, and its proof may take hours.

    So the proof is cut short, unless the planner has set a time limit.
    """
    settings = solver_settings()
    parameters = scenario.parameters
    has_them = parameters.shuttle_service == "zones" or len(parameters.route_factors) > 1
    if (has_them or will_have_them) and settings.time_limit == DEFAULT_TIME_LIMIT:
        return replace(settings, time_limit=_BRIEF_SECONDS)
    return settings
