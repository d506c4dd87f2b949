"""What would we run, what does it cost, and what do riders get?"""

from odmts_core.scorecard.scoring import has_scorecard
from odmts_core.scorecard.verdicts import has_verdicts
from odmts_core.ui.parts.headlines import doubts, headlines
from odmts_core.ui.parts.jobs import show_progress
from odmts_core.ui.parts.scoring import own_scorecard
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.widgets import tabs
from odmts_core.ui.service import (
    exports,
    header,
    link,
    riders,
    routes,
    simulation,
    today,
    trip,
    verdicts,
)
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session

RUNNING = {"Routes and fleet": routes.routes_and_fleet, "Simulation": simulation.simulation}
AGAINST_NO_BUSES = {
    "What riders get": riders.what_riders_get,
    "Map of travel time": riders.time_map,
}
DETAILS = {
    "Explain a trip": trip.explain_trip,
    "Explain a link": link.explain_link,
    "Export": exports.downloads,
}


def outline(session: Session) -> None:
    catch_up(session)
    if session.design is None:
        header.offer_to_solve(session)
        return
    design = session.named_design()
    header.title(session, design)
    show_progress(session)
    headlines(session)
    doubts(session)
    if not has_scorecard(design.scenario):
        tabs("service-tab", RUNNING | AGAINST_NO_BUSES | DETAILS, session, design)
        header.why_not_today(design)
        return
    first = {"Against today": today.against_today}
    first |= {"Today's routes": verdicts.todays_routes} if has_verdicts(design) else {}
    # The tabs stay while a scorecard is worked out, so that the open one stays open.
    panels = first | RUNNING | DETAILS
    if not own_scorecard(session):
        panels = dict.fromkeys(panels, header.figures_will_follow)
        panels["Simulation"] = simulation.simulation
    tabs("service-tab", panels, session, design)


open_page(outline)
