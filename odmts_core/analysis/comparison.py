"""Designs side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.compiled import Floats
from odmts_core.model.city import City
from odmts_core.model.design import ENDS, Design
from odmts_core.model.parameters import Parameters, in_distance_unit, setting_text
from odmts_core.model.scenario import RouteLock, Scenario, hub_id

_PRICES = (
    "alpha",
    "shuttle_cost",
    "bus_cost",
    "bus_cost_per_hour",
    "shuttle_cost_per_hour",
    "currency",
    "horizon_minutes",
    "transfer_minutes",
    "demand_factor",
    "shuttle_detour",
    "unserved_minutes",
    "stranded_minutes",
)


def route_lock_text(lock: RouteLock) -> str:
    if lock.factor:
        return f"kept at ×{lock.factor:g}"
    limits = {"at least": lock.min_factor, "at most": lock.max_factor}
    said = [] if lock.keep is None else ["kept" if lock.keep else "dropped"]
    return ", ".join([*said, *(f"{word} ×{limit:g}" for word, limit in limits.items() if limit)])


def differing_inputs(scenarios: Mapping[str, Scenario]) -> pd.DataFrame:
    """A row for each input that differs, and a column for each scenario."""
    common = set.intersection(*({hub_id(hub) for hub in each.hubs} for each in scenarios.values()))

    def inputs(scenario: Scenario) -> dict[str, str]:
        city = scenario.city
        own = [
            scenario.terminal_names[id_] for id_ in map(hub_id, scenario.hubs) if id_ not in common
        ]
        locks = [
            f"{scenario.link_name(lock.from_stop, lock.to_stop)} at {lock.per_hour:g}"
            for lock in scenario.locks
        ] + [
            f"{city.route_names[lock.route_id]}: {route_lock_text(lock)}"
            for lock in scenario.route_locks
        ]
        zones = [
            ", ".join(f"{key} {value}" for key, value in zone.model_dump(exclude_none=True).items())
            for zone in scenario.shuttle_zones
        ]
        return {
            "Data": (
                f"{'; '.join(city.about.sources[:1])} ({len(city.trips):,} trips,"
                f" {city.trips['riders'].sum():,.0f} riders, {len(city.station_ids)} stations)"
            ),
            "Timetable": (
                f"{city.about.date} from {city.about.start}" if city.about.date else "none"
            ),
            "Hubs": str(len(scenario.hubs)),
            "Hubs that not all have": ", ".join(sorted(own)) or "none",
            "Locks": "; ".join(sorted(locks)) or "none",
            "Shuttle zones": "; ".join(zones) or "none",
            "Waits for a seat": "; ".join(
                f"{city.route_names[id_]}: {minutes:g} min"
                for id_, minutes in scenario.waits_for_a_seat
            )
            or "none",
            **{
                str(field.title): setting_text(scenario.parameters, name)
                for name, field in Parameters.model_fields.items()
            },
        }

    table = pd.DataFrame({name: inputs(scenario) for name, scenario in scenarios.items()})
    return table[table.nunique(axis=1) > 1]


def _same_demand(one: City, other: City) -> bool:
    columns = ["origin", "destination", "riders"]
    return one is other or one.trips[columns].equals(other.trips[columns])


def why_not_comparable(scenarios: Sequence[Scenario]) -> list[str]:
    """What makes the objectives measure different things."""
    first = scenarios[0]
    settings = [
        in_distance_unit(each.parameters, first.parameters.distance_unit) for each in scenarios
    ]
    reasons = [
        str(Parameters.model_fields[name].title)
        for name in _PRICES
        if len({setting_text(each, name) for each in settings}) > 1
    ]
    return reasons + (
        [] if all(_same_demand(first.city, each.city) for each in scenarios) else ["Demand"]
    )


def link_changes(before: Design, after: Design) -> pd.DataFrame:
    """Every link of either, with `before` and `after` per hour and its `change`."""
    columns = [*ENDS, "from_name", "to_name", "geometry"]
    links: pd.DataFrame = pd.concat(
        [after.bus_links[columns], before.bus_links[columns]]
    ).drop_duplicates(ENDS)
    for title, design in (("before", before), ("after", after)):
        links = links.merge(
            design.bus_links[[*ENDS, "per_hour"]].rename(columns={"per_hour": title}),
            on=ENDS,
            how="left",
        ).fillna({title: 0.0})
    return links.assign(change=_changes(links["before"].to_numpy(), links["after"].to_numpy()))


def route_changes(before: Design, after: Design) -> pd.DataFrame:
    """Every one of today's routes that either keeps, with its `change`."""
    old, new = before.kept_routes, after.kept_routes
    routes: pd.DataFrame = pd.concat([new, old]).drop_duplicates("route_id")
    factors = (
        np.array([design.route_factors.get(id_, 0.0) for id_ in routes["route_id"]])
        for design in (before, after)
    )
    return routes.assign(change=_changes(*factors))


def _changes(before: Floats, after: Floats) -> NDArray[np.str_]:
    cases = [before == 0, after == 0, after > before, after < before]
    return np.select(cases, ["added", "removed", "more frequent", "less frequent"], "unchanged")


def is_efficient(cost: "pd.Series[float]", minutes: "pd.Series[float]") -> NDArray[np.bool_]:
    """Points that no other beats on one count while matching on the other."""
    both = np.column_stack([cost, minutes])
    beaten = np.any(
        (both[:, None] >= both).all(axis=2) & (both[:, None] > both).any(axis=2), axis=1
    )
    efficient: NDArray[np.bool_] = ~beaten & ~np.isnan(both).any(axis=1)
    return efficient
