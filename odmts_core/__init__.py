"""Design on-demand multimodal transit systems: `solve(load_scenario(path))`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from odmts_core.loading import load_scenario
    from odmts_core.model.design import Design
    from odmts_core.model.errors import InputError, NoDesignError
    from odmts_core.model.parameters import Parameters
    from odmts_core.model.scenario import Lock, PointHub, RouteLock, Scenario
    from odmts_core.model.service_plan import ServicePlan
    from odmts_core.model.zones import ShuttleZone
    from odmts_core.planning import solve
    from odmts_core.scorecard.card import Scorecard
    from odmts_core.scorecard.changes import score_changes
    from odmts_core.scorecard.scoring import score
    from odmts_core.scorecard.verdicts import route_verdicts
    from odmts_core.simulation.outcome import Simulation
    from odmts_core.studies.fit import TooLittleMoney, fit_budget
    from odmts_core.studies.hubs import suggest_hubs
    from odmts_core.studies.simulating import Calibration, calibrate, simulate
    from odmts_core.studies.sweeps import sweep
    from odmts_core.today.baseline import Today, route_today
    from odmts_core.workspace.results import load_design, save_design
    from odmts_core.writers.exports import export

__version__ = "0.2.0"
__all__ = [
    "Calibration", "Design", "InputError", "Lock", "NoDesignError", "Parameters", "PointHub",
    "RouteLock", "Scenario", "Scorecard", "ServicePlan", "ShuttleZone", "Simulation", "Today",
    "TooLittleMoney", "calibrate", "export", "fit_budget", "load_design", "load_scenario",
    "route_today", "route_verdicts", "save_design", "score", "score_changes", "simulate", "solve",
    "suggest_hubs", "sweep",
]  # fmt: skip

# Imported on first use, so that `odmts --help` is instant.
_HOMES = {
    "model.design": ["Design"],
    "model.errors": ["InputError", "NoDesignError"],
    "model.parameters": ["Parameters"],
    "model.scenario": ["Lock", "PointHub", "RouteLock", "Scenario"],
    "scorecard.verdicts": ["route_verdicts"],
    "studies.fit": ["TooLittleMoney", "fit_budget"],
    "model.service_plan": ["ServicePlan"],
    "model.zones": ["ShuttleZone"],
    "scorecard.changes": ["score_changes"],
    "scorecard.card": ["Scorecard"],
    "scorecard.scoring": ["score"],
    "planning": ["solve"],
    "loading": ["load_scenario"],
    "today.baseline": ["Today", "route_today"],
    "studies.hubs": ["suggest_hubs"],
    "studies.sweeps": ["sweep"],
    "studies.simulating": ["Calibration", "calibrate", "simulate"],
    "simulation.outcome": ["Simulation"],
    "workspace.results": ["load_design", "save_design"],
    "writers.exports": ["export"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"odmts_core.{home}"), name)
    raise AttributeError(f"module 'odmts_core' has no attribute '{name}'")
