"""A route's verdict in words, and locking it."""

from odmts_core.figures.deck import key_of
from odmts_core.model.design import Design
from odmts_core.scorecard.verdicts import Verdicts, has_verdicts
from odmts_core.studies.edits import with_route_locked
from odmts_core.today.baseline import is_routed
from odmts_core.ui.parts.solving import change_locks
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session

KEEPS = {"keep": True, "drop": False, "free": None}


def lock_route(session: Session, route_id: str, keep: bool | None) -> None:
    change_locks(session, lambda now: with_route_locked(now, route_id, keep))


def route_notes(design: Design, selected: list[str]) -> dict[str, str]:
    """For the map's card, if a route is selected."""
    scenario = design.scenario
    if selected[0] != "route" or not (has_verdicts(design) and is_routed(scenario)):
        return {}
    own = remembered(Verdicts, design).of(selected[1])
    cost, hours = own["cost_change"], own["rider_hours_change"]
    said = (
        f"{'Dropping' if own['kept'] else 'Keeping'} it, with all else held, would"
        f" {'cost' if cost > 0 else 'save'} {abs(cost):,.0f} {scenario.parameters.currency}, and"
        f" riders would {'lose' if hours > 0 else 'gain'} {abs(hours):,.0f} hours."
    )
    if not own["kept"] and own["riders_today"]:
        said += (
            f"\nIts {own['riders_today']:,.0f} riders of today now take {own['minutes_now']:.0f}"
            " min,"
            f" against {own['minutes_today']:.0f}: {own['travel_now']}."
        )
    return {key_of(*selected): said}
