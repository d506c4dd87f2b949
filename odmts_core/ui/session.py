"""One visitor's work. It is kept as a draft, whose id is in the page's address."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from odmts_core.model.design import Design
from odmts_core.model.errors import InputError
from odmts_core.model.scenario import Scenario, hub_id
from odmts_core.studies.pool import Job
from odmts_core.ui.server import Server, shared_server
from odmts_core.workspace.store import Draft, Entry, Record, new_id

_MOST_UNDO = 100


class Running(NamedTuple):
    job: Job
    scenario: Scenario
    owner: str
    """The draft that started it."""


def same_problem(one: Scenario, other: Scenario) -> bool:
    return (
        one.city is other.city
        and one.parameters == other.parameters
        and set(one.hubs) == set(other.hubs)
        and set(one.locks) == set(other.locks)
    )


class Session:
    def __init__(self, server: Server) -> None:
        self.server, self.workspace = server, server.workspace
        self.id = new_id()
        self.scenario = server.demo
        self.design: Design | None = None
        """The last design, whose inputs may since have changed."""
        self.saved: Entry | None = None
        self.pinned: list[str] = []
        self.history: list[tuple[Scenario, Design | None, Entry | None]] = []
        self.revision = 0
        """Goes into layer ids: deck.gl takes a second click on one point for a deselection."""
        self.running: Running | None = None
        self.sweep: Any = None
        self.sweep_values: dict[str, list[Any]] | None = None
        self.fault = ""
        self.toasts: list[str] = []
        self.notes: dict[str, Any] = {}
        """What pages remember between runs."""
        self._address: dict[str, str] = {}
        self._kept: Draft | None = None

    @property
    def is_solved(self) -> bool:
        return self.design is not None and same_problem(self.design.scenario, self.scenario)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """For callbacks: bad input becomes the page's message."""
        self.fault = ""
        try:
            yield
        except InputError as fault:
            self.fault = str(fault)

    def change(self, edit: Callable[[Scenario], Scenario]) -> None:
        self.revision += 1
        with self.reporting():
            if (changed := edit(self.scenario)) != self.scenario:
                self.history = [
                    *self.history[-_MOST_UNDO:],
                    (self.scenario, self.design, self.saved),
                ]
                if changed.city is not self.scenario.city:
                    self.design = self.saved = self.sweep = self.sweep_values = None
                    self.notes.clear()
                self.scenario = changed
                self.pinned = [id_ for id_ in map(hub_id, changed.hubs) if id_ in self.pinned]

    def undo(self) -> None:
        if self.history:
            self.scenario, self.design, self.saved = self.history.pop()
            self.revision, self.fault = self.revision + 1, ""

    def open(self, scenario: Scenario, design: Design | None, saved: Entry | None = None) -> None:
        self.change(lambda _: scenario)
        self.design, self.saved = design, saved

    def open_saved(self, id_: str) -> None:
        record = self.workspace.record(id_)
        self.open(
            self.workspace.scenario_of(record),
            self.workspace.design_of(record),
            self.workspace.entry(id_),
        )

    def open_draft(self, id_: str) -> None:
        draft = self.workspace.draft(id_)
        saved = Entry(draft.saved_id, draft.saved_revision or "", None) if draft.saved_id else None
        self.open(
            self.workspace.scenario_of(draft.current),
            self.workspace.design_of(draft.solved) if draft.solved else None,
            saved,
        )
        self.pinned, self.sweep_values = draft.pinned, draft.sweep

    def record(self) -> Record:
        return self.workspace.record_of(self.scenario, self.design if self.is_solved else None)

    def named_design(self) -> Design:
        """Under the name that the scenario has now."""
        assert self.design
        if self.design.scenario.name != self.scenario.name:
            self.design = replace(
                self.design, scenario=replace(self.design.scenario, name=self.scenario.name)
            )
        return self.design

    def _draft(self) -> Draft:
        return Draft(
            current=self.workspace.record_of(self.scenario),
            solved=self.workspace.record_of(self.design.scenario, self.design)
            if self.design
            else None,
            saved_id=self.saved and self.saved.id,
            saved_revision=self.saved and self.saved.revision,
            pinned=self.pinned,
            sweep=self.sweep_values,
        )

    def start_from_address(self) -> None:
        """Changes go to a new draft, so that two tabs with one address leave each other alone."""
        with self.reporting():
            if draft := st.query_params.get("draft"):
                self.open_draft(draft)
                self.running, self.sweep = self.server.work_in_hand.get(draft, (None, None))
                self._address = {"draft": draft}
            elif saved := st.query_params.get("scenario"):
                self.open_saved(saved)
                self._address = {"scenario": saved}
        self.history.clear()
        self._kept = self._draft()

    def keep(self) -> None:
        is_new_work = (
            self.running is not None
            and self._address != {"draft": self.id}
            and self.running.owner == self.id
        )
        if (draft := self._draft()) != self._kept or is_new_work:
            self.workspace.save_draft(self.id, draft)
            self._kept, self._address = draft, {"draft": self.id}
        if self.running or self.sweep:
            self.server.work_in_hand[self.id] = self.running, self.sweep
        else:
            self.server.work_in_hand.pop(self.id, None)
        if st.query_params.to_dict() != self._address:
            st.query_params.from_dict(self._address)


def current_session() -> Session:
    if "session" not in st.session_state:
        fresh = Session(shared_server())
        fresh.start_from_address()
        st.session_state["session"] = fresh
    session: Session = st.session_state["session"]
    return session
