"""A route's verdict in words, and locking it."""

from typing import NamedTuple

from odmts_core.figures.deck import key_of
from odmts_core.jobs.pool import Job
from odmts_core.model.design import Design
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.changes import other_choice
from odmts_core.scorecard.scoring import known_score
from odmts_core.scorecard.wording import between_plans
from odmts_core.studies.edits import with_route_locked
from odmts_core.ui.parts.scoring import ask_for_other_choice, follow, own_scorecard
from odmts_core.ui.parts.solving import change_locks
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session

KEEPS = {"keep": True, "drop": False, "free": None}


def lock_route(session: Session, route_id: str, keep: bool | None) -> None:
    change_locks(session, lambda now: with_route_locked(now, route_id, keep))


class RouteNotes(NamedTuple):
    by_key: dict[str, str]
    """For the map's card."""
    running: list[Job[Scorecard]]

    def await_them(self) -> None:
        """After the map, so that it does not move."""
        if self.running:
            follow(self.running, lambda _: None)


def route_notes(session: Session, selected: list[str]) -> RouteNotes:
    """If a route is selected: the scorecard of the other choice for it, against the plan's."""
    design = session.design if session.is_solved else None
    own = own_scorecard(session)
    if selected[0] != "route" or not (design and own):
        return RouteNotes({}, ask_for_other_choice(session, []))
    other: Design = remembered(other_choice, design, "route", selected[1])
    jobs = ask_for_other_choice(session, [other])
    running = [job for job in jobs if not job.done.is_set() or job.reply.answer is not None]
    if scorecard := known_score(other):
        outcome = between_plans(own, scorecard, design.scenario.parameters)
    else:
        outcome = "being worked out…" if running else f"not known. {jobs[0].reply.error}"
    choice = "Dropping" if selected[1] in design.route_factors else "Keeping"
    said = f"{choice} it, with all else held, against this plan: {outcome}"
    return RouteNotes({key_of(*selected): said}, running)
