"""What would we run, what does it cost, and what do riders get?"""

from odmts_core.scorecard.verdicts import has_verdicts
from odmts_core.ui.parts.headlines import doubts, headlines
from odmts_core.ui.parts.jobs import show_progress
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.today import wait_for_today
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

PANELS = {
    "Routes and fleet": routes.routes_and_fleet,
    "Simulation": simulation.simulation,
    "What riders get": riders.what_riders_get,
    "Map of travel time": riders.time_map,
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
    if wait_for_today(session, design.scenario):
        first = {"Against today": today.against_today} if design.scenario.city.timetable else {}
        first |= {"Today's routes": verdicts.todays_routes} if has_verdicts(design) else {}
        tabs("service-tab", first | PANELS, session, design)
        header.why_not_today(design)


open_page(outline)
