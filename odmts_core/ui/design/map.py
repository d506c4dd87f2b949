"""The Design page's map, and what a click on it does."""

import numpy as np
import pydeck
import streamlit as st

from odmts_core.analysis.riders import demand_cells
from odmts_core.figures import lines, points, style
from odmts_core.figures.style import Key
from odmts_core.model.design import ENDS
from odmts_core.model.geometry import km_between
from odmts_core.model.scenario import Scenario
from odmts_core.studies.clusters import STOP_REACH_KM, hub_at
from odmts_core.ui.design.hubs import toggle_hub
from odmts_core.ui.design.state import DesignState
from odmts_core.ui.parts.map import revised, show_map
from odmts_core.ui.parts.widgets import remembered
from odmts_core.ui.shell.session import Session

_ADD = "Click to add a hub"


def layer_switches(session: Session) -> list[str]:
    city = session.scenario.city
    names = ["Buses", "Rail", "Shuttles", "Demand", "Stops"]
    names += ["Today's buses"] * (city.bus_routes is not None) + ["Basemap"] * (
        session.server.basemap is not None
    )
    start = [
        name for name in names if not session.design or name not in ("Today's buses", "Demand")
    ]
    key = f"layers-{city.token}-{session.design is None}"
    shown = st.pills(
        "Layers",
        names,
        selection_mode="multi",
        default=start,
        key=key,
        label_visibility="collapsed",
        persist_state="session",
    )
    session.shows_basemap = "Basemap" in shown
    return list(shown)


def editing_switch() -> bool:
    return st.toggle(
        "Map clicks edit hubs",
        True,
        key="editing",
        help="Turn this off to point at shuttle lines.",
        persist_state="session",
    )


def _forbidden(scenario: Scenario) -> list[tuple[str, str]]:
    links = [(lock.from_stop, lock.to_stop) for lock in scenario.locks if not lock.per_hour]
    return [link for link in links if link in scenario.link_numbers]


def _buses(session: Session) -> tuple[list[pydeck.Layer], list[Key]]:
    """The link being locked, under the forbidden links and those that run."""
    scenario, design, picked = (
        session.scenario,
        session.design,
        session.state(DesignState).link_to_lock,
    )
    layers: list[pydeck.Layer] = []
    keys: list[Key] = []
    if picked and picked in scenario.link_numbers:
        running = design.bus_links.set_index(ENDS).geometry if design else {}
        line = running.get(picked) or lines.straight_links(scenario, [picked])["geometry"][0]
        layers.append(lines.plain_lines("picked", [line], [style.MARK], [16]))
    if count := len(forbidden := _forbidden(scenario)):
        keys.append(Key("Forbidden", style.INK, 3))
        layers += lines.arrows(
            revised(session, "forbidden"),
            lines.straight_links(scenario, forbidden),
            [style.INK] * count,
            [3] * count,
            ["Forbidden · click to change"] * count,
        )
    if design is None:
        layers += lines.stand_ins()[1]
    else:
        layers += lines.buses(revised(session, "buses"), design, faded=not session.is_solved)
        keys += style.bus_keys(design).values()
        if style.is_dense(design):
            keys.append(Key("Fainter: fewer riders", (215, 200, 230), 2))
    return layers, keys


def design_map(session: Session, shown: list[str], editing: bool) -> None:
    scenario, design, city = session.scenario, session.design, session.scenario.city
    layers: list[pydeck.Layer] = []
    keys = style.terminal_keys("Rail" in shown and bool(city.station_ids))
    if "Demand" in shown:
        layers.append(points.demand(remembered(demand_cells, city)))
        keys.append(Key("Where trips start and end", (170, 200, 250)))
    if design is None:
        layers.append(lines.stand_ins()[0])
    elif "Shuttles" in shown:
        layers.append(remembered(lines.shuttles, design))
        thinned = len(design.shuttle_links) > lines.MOST_SHUTTLE_LINES
        keys.append(
            Key(
                f"Shuttle (the {lines.MOST_SHUTTLE_LINES:,} busiest)" if thinned else "Shuttle",
                style.SHUTTLE,
                1,
            )
        )
    if editing:
        layers.append(
            points.renamed(
                remembered(points.ground, city, _ADD + " here"), revised(session, "ground")
            )
        )
    if "Stops" in shown:
        layers.append(
            points.renamed(
                remembered(points.stops, city, _ADD if editing else "Stop"),
                revised(session, "stops"),
            )
        )
    if "Today's buses" in shown:
        layers.append(remembered(lines.todays_buses, city))
        keys.append(Key("Today's bus", style.TODAY, 2))
    if "Rail" in shown:
        layers.append(remembered(lines.rail, city, design))
    if "Buses" in shown:
        bus_layers, bus_keys = _buses(session)
        layers += bus_layers
        keys += bus_keys
    if "Rail" in shown:
        layers.append(
            points.stations(revised(session, "stations"), scenario, _ADD if editing else "Station")
        )
    layers += points.hubs(
        revised(session, "hubs"),
        scenario,
        "Hub · click to remove" if editing else "Hub",
        session.pinned,
    )

    def on_pick(layer: str, row: int) -> None:
        if layer == "buses" and design:
            session.state(DesignState).link_to_lock = tuple(design.bus_links[ENDS].iloc[row])
        elif layer == "forbidden":
            session.state(DesignState).link_to_lock = _forbidden(scenario)[row]
        elif editing and layer == "ground":
            centres, half = points.ground_cells(city)
            hub = hub_at(
                scenario,
                centres[row, 0],
                centres[row, 1],
                max(STOP_REACH_KM, km_between(centres[[row]], np.array([centres[row] + half]))[0]),
            )
            if hub not in scenario.hubs:
                toggle_hub(session, hub)
        elif editing and layer == "stops":
            toggle_hub(session, city.stops["stop_id"].iloc[points.drawn_stops(city)[row]])
        elif editing and layer in ("hubs", "stations"):
            toggle_hub(
                session, points.terminals_with(scenario, f"is_{layer[:-1]}")["stop_id"].iloc[row]
            )

    show_map(session, "design-map", city, layers, keys, on_pick=on_pick, height=595)
