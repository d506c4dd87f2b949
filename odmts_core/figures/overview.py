"""Whole maps that the dashboard and the report share."""

from odmts_core.analysis.against_today import gains_by_origin
from odmts_core.figures import buses, lines, points, shuttles
from odmts_core.figures.deck import Drawing
from odmts_core.model.design import Design


def network_map(design: Design) -> Drawing:
    scenario = design.scenario
    return (
        shuttles.catchment_areas(design)
        + buses.routes_of_today(scenario, buses.kept_riders(design))
        + lines.rail(scenario.city)
        + buses.links(design)
        + points.stations(scenario)
        + points.hubs(scenario, design)
    )


def gains_map(design: Design, group: str | None = None, of_newly_served: bool = False) -> Drawing:
    """Today's routes, under the time that riders gain or lose by where they start."""
    city, (served, new) = design.scenario.city, gains_by_origin(design, group)
    drawing = lines.rail(city, faded=True) + lines.todays_buses(city)
    if of_newly_served:
        return drawing + points.newly_served(new) if len(new) else drawing
    return drawing + points.minutes_by_origin(served, "minutes_gained") if len(served) else drawing
