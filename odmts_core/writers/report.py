"""One HTML file for a board: no scripts, no network."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from odmts_core.analysis.against_today import all_figures
from odmts_core.analysis.doubts import doubts_of
from odmts_core.analysis.indicators import HEADLINES, INDICATORS, formatted
from odmts_core.analysis.riders import by_group
from odmts_core.figures import points, style
from odmts_core.figures.chart_svg import svgs_of
from odmts_core.figures.overview import network_map
from odmts_core.figures.picture import svg_of
from odmts_core.figures.service_charts import service_charts
from odmts_core.figures.simulation_charts import simulation_charts
from odmts_core.model.design import Design, verdict
from odmts_core.model.parameters import Parameters, setting_text, value_of_time
from odmts_core.scorecard.verdicts import has_verdicts, route_verdicts
from odmts_core.simulation.outcome import current_summary, remarks
from odmts_core.simulation.results import beside_the_plan
from odmts_core.writers.board_page import board_page

_NO_CHARTS = (
    "<p>The charts are left out: drawing them takes more address space than the limit"
    " (<code>ulimit -v</code>) allowed. Export the report without that limit to have them.</p>"
)


def _svgs(charts: Iterable[Any]) -> list[str]:
    sized = [chart.properties(width=300, height=190) for chart in charts]
    styled = [chart.configure_view(stroke=None).configure_title(anchor="start") for chart in sized]
    pictures = svgs_of([chart.to_dict() for chart in styled])
    return [_NO_CHARTS] if pictures is None else pictures


def _simulation(design: Design) -> dict[str, Any] | None:
    if not (summary := current_summary(design)):
        return None
    parameters = design.scenario.parameters
    return {
        "summary": summary,
        "table": beside_the_plan(summary, parameters),
        "remarks": remarks(summary, design),
        "charts": _svgs(simulation_charts(summary, parameters)),
    }


def report_bytes(design: Design) -> bytes:
    scenario, parameters = design.scenario, design.scenario.parameters
    own, without = design.indicators, design.indicators_without_buses
    headlines = [
        {
            "label": INDICATORS[key].label,
            "value": formatted(key, own[key], parameters),
            "change": formatted(key, own[key] - without[key], parameters, signed=True),
        }
        for key in HEADLINES
    ]
    drawing = points.stops(scenario.city) + network_map(design)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("report.html.jinja").render(
        design=design,
        board=board_page(design) if scenario.city.timetable else None,
        doubts=doubts_of(design),
        scenario=scenario,
        verdict=verdict(design),
        riders=formatted("riders", own["riders"], parameters),
        all_figures=all_figures(design),
        headlines=headlines,
        map=svg_of(drawing, scenario, "Map of the design"),
        legend=style.legend_html(drawing.keys),
        charts=_svgs(service_charts(design)),
        simulation=_simulation(design),
        routes=design.routes.to_dict("records"),
        verdicts=route_verdicts(design)
        .sort_values(["kept", "riders", "riders_today"], ascending=False)
        .to_dict("records")
        if has_verdicts(design)
        else [],
        crowded=design.bus_links[design.bus_links["over_capacity"]].to_dict("records"),
        groups=by_group(design).to_dict("records"),
        value_of_time=value_of_time(parameters.alpha),
        settings={
            field.title: setting_text(parameters, name)
            for name, field in Parameters.model_fields.items()
        },
    )
    return page.encode()
