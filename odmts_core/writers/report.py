"""One HTML file for a board: no scripts, no network."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from odmts_core.analysis.comparison import route_lock_text, zone_lock_texts
from odmts_core.analysis.indicators import HEADLINES, INDICATORS, formatted
from odmts_core.analysis.riders import all_figures, by_group
from odmts_core.figures import points, style
from odmts_core.figures.chart_svg import svgs_of
from odmts_core.figures.charts import gains_chart
from odmts_core.figures.overview import network_map
from odmts_core.figures.picture import svg_of
from odmts_core.figures.service_charts import scorecard_charts, service_charts
from odmts_core.figures.simulation_charts import simulation_charts
from odmts_core.model.design import Design, verdict
from odmts_core.model.parameters import Parameters, setting_text, value_of_time
from odmts_core.scorecard import change_list, outcomes
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.cautions import cautions
from odmts_core.scorecard.measures import routes_shown
from odmts_core.scorecard.remarks import REAL_ZONES
from odmts_core.scorecard.scoring import has_scorecard, score
from odmts_core.scorecard.verdicts import Verdicts
from odmts_core.scorecard.wording import (
    HOW_SIMULATED,
    HOW_TIMED,
    about_buses,
    about_simulation,
    simulation_table,
    zones_table,
)
from odmts_core.simulation.agreement import calibration_note
from odmts_core.simulation.outcome import current_summary, remarks
from odmts_core.today.baseline import route_today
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


def _simulation(design: Design, scorecard: Scorecard | None) -> dict[str, Any] | None:
    if not (summary := current_summary(design)):
        return None
    parameters = design.scenario.parameters
    return {
        "summary": summary,
        "trial": about_simulation(summary, scorecard) if scorecard else "",
        "calibration": calibration_note(summary) if "calibration" in summary else "",
        "zones": zones_table(
            summary.get("zones", ()) if design.open_zones else (), parameters.currency
        ),
        "table": simulation_table(summary, design.scenario),
        "remarks": remarks(summary, design),
        "charts": _svgs(simulation_charts(summary, parameters)),
    }


def _dropped_routes(design: Design, scorecard: Scorecard) -> list[dict[Any, Any]]:
    routes = scorecard.routes.sort_values("boardings_today", ascending=False)
    is_todays = routes["route_id"].isin(list(design.scenario.city.route_names))
    gone = routes["route_id"][is_todays & (routes["change"] == "gone")].tolist()
    return Verdicts(design).table(gone).to_dict("records") if gone else []


def _changes(design: Design) -> dict[str, Any]:
    if change_list.is_told_by_change(design):
        change_list.scored_changes(design)
    scored = change_list.known_changes(design)
    currency = design.scenario.parameters.currency
    return {
        "words": change_list.changes_in_words(design),
        "table": [] if scored is None else change_list.changes_table(scored, currency),
        "note": change_list.about_each_alone(design),
    }


def _against_today(design: Design, scorecard: Scorecard) -> dict[str, Any]:
    parameters = design.scenario.parameters
    charts = scorecard_charts(scorecard, parameters.currency)
    if len(both := scorecard.trips.dropna(subset=["minutes_today", "minutes"])):
        charts.insert(1, gains_chart(both).properties(title="Who gains and who loses"))
    return {
        "board": board_page(design, scorecard),
        "headlines": [],
        "scored": {
            "buses": about_buses(scorecard, parameters),
            "routes": routes_shown(design, scorecard).to_dict("records"),
            "changes": _changes(design),
            "zones": zones_table(scorecard["zones"], parameters.currency),
            "real_zones": REAL_ZONES,
            "how_simulated": HOW_SIMULATED,
            "how_timed": HOW_TIMED,
            "notes": route_today(design.scenario).notes,
        },
        "charts": _svgs(charts),
        "groups": outcomes.by_group(scorecard.trips).to_dict("records"),
    }


def _against_no_buses(design: Design) -> dict[str, Any]:
    parameters = design.scenario.parameters
    own = design.indicators
    without = design.indicators_without_buses
    changes = {key: own[key] - without[key] for key in HEADLINES}
    if own["riders"] != without["riders"]:
        # Means over different riders cannot be compared.
        changes["mean_travel_minutes"] = math.nan
    return {
        "board": None,
        "scored": None,
        "headlines": [
            {
                "label": INDICATORS[key].label,
                "value": formatted(key, own[key], parameters),
                "change": formatted(key, change, parameters, signed=True),
            }
            for key, change in changes.items()
        ],
        "charts": _svgs(service_charts(design)),
        "groups": by_group(design).to_dict("records"),
        "all_figures": all_figures(design),
        "crowded": design.bus_links[design.bus_links["over_capacity"]].to_dict("records"),
    }


def report_bytes(design: Design) -> bytes:
    scenario = design.scenario
    parameters = scenario.parameters
    scorecard = score(design) if has_scorecard(scenario) else None
    drawing = points.stops(scenario.city) + network_map(design, scorecard)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("report.html.jinja").render(
        design=design,
        **(_against_today(design, scorecard) if scorecard else _against_no_buses(design)),
        doubts=cautions(design, scorecard),
        scenario=scenario,
        verdict=verdict(design),
        map=svg_of(drawing, scenario, "Map of the design"),
        legend=style.legend_html(drawing.keys),
        simulation=_simulation(design, scorecard),
        routes=design.routes.to_dict("records"),
        dropped=_dropped_routes(design, scorecard) if scorecard else [],
        route_locks=[
            f"{scenario.city.route_names[lock.route_id]}, {route_lock_text(lock)}"
            for lock in scenario.route_locks
        ]
        + zone_lock_texts(scenario),
        value_of_time=value_of_time(parameters.alpha),
        settings={
            field.title: setting_text(parameters, name)
            for name, field in Parameters.model_fields.items()
        },
    )
    return page.encode()
