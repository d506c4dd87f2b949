"""A believable first scenario for a city that has just been imported."""

from odmts_core.model.city import City
from odmts_core.model.parameters import Parameters
from odmts_core.model.presets import REALISTIC, with_preset
from odmts_core.model.scenario import Scenario
from odmts_core.studies.hubs import suggest_hubs

FIRST_HUBS = 10


def first_scenario(city: City, parameters: Parameters, fallback_name: str) -> Scenario:
    """Realistic assumptions, changes to choose among, suggested hubs, and a name."""
    scenario = with_preset(
        Scenario(city, (), parameters, city.about.agency or fallback_name), REALISTIC
    )
    scenario = scenario.with_parameters(two_way=True)
    return suggest_hubs(scenario, min(FIRST_HUBS, max(1, len(city.trips) // 3)), time_limit=0)
