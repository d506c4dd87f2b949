"""A believable first scenario for a city that has just been imported."""

from odmts_core.model.city import City
from odmts_core.model.parameters import Parameters
from odmts_core.model.presets import REALISTIC, with_preset
from odmts_core.model.scenario import Scenario
from odmts_core.studies.hubs import suggest_hubs

FIRST_HUBS = 10


def first_scenario(city: City, parameters: Parameters, fallback_name: str) -> Scenario:
    """Realistic assumptions, hubs at the centres of demand, and the agency's name."""
    scenario = with_preset(
        Scenario(city, (), parameters, city.about.agency or fallback_name), REALISTIC
    )
    return suggest_hubs(scenario, min(FIRST_HUBS, max(1, len(city.trips) // 3)), time_limit=0)
