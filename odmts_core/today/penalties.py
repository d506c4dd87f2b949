"""What a trip costs the objective at most, which depends on whether today's network serves it."""

from collections.abc import Callable

import numpy as np

from odmts_core.network.pricing import Network
from odmts_core.today.baseline import route_today


def with_penalties(network: Network, cancelled: Callable[[], bool] | None = None) -> Network:
    """The network, ready to have designs priced on it. Routing alone does not need this."""
    scenario = network.scenario
    parameters = scenario.parameters
    trips = network.problem.trips
    if not np.isnan(trips.penalty).any():
        return network
    minutes = np.full(len(trips.riders), parameters.unserved_minutes)
    if scenario.city.timetable and parameters.stranded_minutes != parameters.unserved_minutes:
        is_served = route_today(scenario, cancelled=cancelled).is_served
        minutes[is_served[network.trip_row]] = parameters.stranded_minutes
    trips = trips._replace(penalty=parameters.alpha * minutes)
    return network._replace(problem=network.problem._replace(trips=trips), penalty_minutes=minutes)
