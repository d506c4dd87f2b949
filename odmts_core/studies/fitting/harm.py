"""Cuts that hurt riders far more on the timetable than the solver's formula expects.

Halving an hourly route, for one, strands riders where the formula only adds to their wait.
"""

import numpy as np

from odmts_core.model.design import Design
from odmts_core.model.fit_limits import FitLimits
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.changes import changes_of
from odmts_core.studies.fitting.bars import can_be_barred, trips_touched, without_change

_TOLERANCE = 1.2


def without_harmful_cuts(design: Design, scorecard: Scorecard, limits: FitLimits) -> FitLimits:
    """Bars each cut whose riders lose more time than its saving is worth.

    A trip's lost minutes are shared among the cut routes that it rides today.
    """
    scenario = design.scenario
    parameters = scenario.parameters
    cuts = [change for change in changes_of(design) if change.factor < 1]
    if not cuts:
        return limits
    trips = scorecard.trips
    lost = trips["minutes"].fillna(parameters.stranded_minutes) - trips["minutes_today"]
    lost = trips["riders"] * lost.fillna(0).clip(lower=0)
    touched = np.array([trips_touched(design, cut) for cut in cuts])
    blame = touched / np.maximum(1, touched.sum(axis=0)) @ lost.to_numpy()
    routes = scorecard.routes.set_index("route_id")
    saving = routes["operating_cost_today"] - routes["operating_cost"]
    for cut, minutes in zip(cuts, blame, strict=True):
        worth = (1 - parameters.alpha) * saving.get(cut.id, 0.0)
        if parameters.alpha * minutes > _TOLERANCE * worth and can_be_barred(scenario, limits, cut):
            limits = without_change(scenario, limits, cut)
    return limits
