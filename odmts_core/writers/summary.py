"""summary.json."""

import json

from odmts_core.analysis.against_today import against_today, groups_against_today
from odmts_core.analysis.riders import by_group, terminals_table
from odmts_core.model.design import Design
from odmts_core.model.solution import solution_of
from odmts_core.readers.stored.city_folder import FORMAT


def summary_bytes(design: Design) -> bytes:
    scenario, solution = design.scenario, solution_of(design).model_dump(mode="json")
    links, simulation = solution.pop("bus_links"), solution.pop("simulation")
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        **solution,
        "gap": design.gap,
        "synthetic_data": scenario.city.about.is_synthetic,
        "distance_unit": scenario.parameters.distance_unit,
        "currency": scenario.parameters.currency,
        "indicators": design.indicators,
        "indicators_without_buses": design.indicators_without_buses,
        "indicators_by_group": by_group(design).to_dict("records"),
        "indicators_today": design.indicators_today,
        "against_today": against_today(design),
        "against_today_by_group": groups_against_today(design).to_dict("records"),
        "bus_links": links,
        "routes": design.routes.to_dict("records"),
        "kept_route_figures": design.kept_routes.drop(columns="geometry").to_dict("records"),
        "terminals": terminals_table(design).to_dict("records"),
        "warnings": design.warnings,
        **({"simulation": simulation} if simulation else {}),
    }
    return json.dumps(summary, indent=1, allow_nan=False).encode()
