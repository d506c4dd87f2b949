"""What a run shows, beside what the plan said."""

import math
from typing import Any

import numpy as np
import pandas as pd

from odmts_core.analysis.against_today import parts_of_time
from odmts_core.analysis.riders import WITH, in_cells
from odmts_core.model.design import ENDS, Design
from odmts_core.model.parameters import KM_PER_UNIT, Parameters
from odmts_core.simulation import engine
from odmts_core.simulation.runs import Run, direct_minutes
from odmts_core.today.baseline import route_today

FIGURES = {
    "shuttles": ("Shuttles", "", 0),
    "on_time_percent": ("Shuttle rides on time", "%", 1),
    "operating_cost": ("Operating cost", "{currency}", 0),
    "mean_travel_minutes": ("Travel time", "min", 1),
    "p90_travel_minutes": ("Travel time, 90th percentile", "min", 1),
    "served_today_minutes": ("Time for today's riders", "min", 1),
    "mean_wait_minutes": ("Waiting", "min", 1),
    "p90_wait_minutes": ("Waiting, 90th percentile", "min", 1),
    "served_today_wait_minutes": ("Waiting of today's riders", "min", 1),
    "mean_shuttle_wait_minutes": ("Wait for a shuttle", "min", 1),
    "p90_shuttle_wait_minutes": ("Wait for a shuttle, 90th percentile", "min", 1),
    "shuttle_detour": ("Shuttle ride over the direct drive", "×", 2),
    "shuttle_occupancy": ("Riders in a shuttle that is not empty", "", 2),
    "shuttle_empty_percent": ("Shuttles' paid time with nobody on board", "%", 0),
    "shuttle_distance": ("Driven by shuttles", "{distance}", 0),
    "shuttle_empty_distance": ("Of that, empty", "{distance}", 0),
    "left_behind": ("Riders left behind by a full bus", "", 0),
}
"""Each with its label, its unit and its decimals."""
_ALIKE = {
    "served_today_minutes": "mean_travel_minutes",
    "served_today_wait_minutes": "mean_wait_minutes",
}


def _spread(values: Any, name: str, weights: Any = None) -> dict[str, float]:
    if not len(values):
        return {f"mean_{name}": 0.0, f"p90_{name}": 0.0}
    high = np.quantile(np.asarray(values), 0.9, weights=weights, method="inverted_cdf")
    return {f"mean_{name}": float(np.average(values, weights=weights)), f"p90_{name}": float(high)}


def _journeys(run: Run) -> pd.DataFrame:
    """A row a rider."""
    steps, design, (ready, board, alight) = run.steps, run.stage.design, run.log.times.T
    legs, city = design.legs, design.scenario.city
    trip = legs["trip"].to_numpy()[run.leg[steps.first[:-1]]]
    return pd.DataFrame(
        {
            "trip": trip,
            "leaves": steps.leaves,
            "minutes": alight[steps.first[1:] - 1] - steps.leaves,
            "wait": np.bincount(steps.rider, board - ready),
            "planned": np.bincount(legs["trip"], legs["wait_minutes"] + legs["ride_minutes"])[trip],
            "today": route_today(design.scenario).minutes[trip] if city.timetable else np.nan,
        }
    )


def _of_todays_riders(riders: pd.DataFrame) -> dict[str, float]:
    """Only these can be set against today's times."""
    served = riders.dropna(subset="today")
    titles = {"served_today_minutes": "minutes", "served_today_wait_minutes": "wait"}
    return {key: float(served[title].mean()) for key, title in titles.items() if len(served)}


def figures_of(run: Run) -> dict[str, float]:
    design, by_shuttle = run.stage.design, run.steps.mode == engine.SHUTTLE
    parameters, riders, drives = design.scenario.parameters, _journeys(run), run.log.drives
    ready, board, alight = run.log.times[by_shuttle].T
    in_shuttles, paid = float((alight - board).sum()), run.shuttles * parameters.horizon_minutes
    # Each shuttle's rides in order of boarding, less what an earlier ride has covered.
    apart = run.log.vehicle[by_shuttle] * (alight.max(initial=0) + 1)
    order = np.argsort(board + apart)
    on, off = (board + apart)[order], (alight + apart)[order]
    covered = np.maximum(on, np.append(0, np.maximum.accumulate(off))[:-1])
    loaded, unit = float(np.maximum(0, off - covered).sum()), KM_PER_UNIT[parameters.distance_unit]
    by_distance = (
        parameters.shuttle_cost * design.legs["distance"].to_numpy()[run.leg[by_shuttle]].sum()
    )
    return {
        "riders": len(riders),
        "shuttles": run.shuttles,
        "shuttle_rides": int(by_shuttle.sum()),
        "on_time_percent": run.on_time_percent,
        "operating_cost": design.indicators["bus_operating_cost"]
        + paid / 60 * parameters.shuttle_cost_per_hour
        + float(by_distance),
        **_spread(riders["minutes"], "travel_minutes"),
        **_of_todays_riders(riders),
        **_spread(riders["wait"], "wait_minutes"),
        **_spread(board - ready, "shuttle_wait_minutes"),
        "shuttle_detour": in_shuttles
        / (float(direct_minutes(run.stage.roads, run.steps).sum()) or 1),
        "shuttle_occupancy": in_shuttles / (loaded or 1),
        "shuttle_empty_percent": 100 * (1 - loaded / (paid or 1)),
        "shuttle_distance": float(drives[:, 4].sum() / unit),
        "shuttle_empty_distance": float(drives[drives[:, 3] == 0, 4].sum() / unit),
        "left_behind": len(np.unique(run.steps.rider[run.log.refusals > 0])),
    }


def crowding_of(run: Run) -> dict[str, float]:
    """For each kept route that is ridden: the mean minutes that full buses add at a boarding."""
    on_routes, services = (run.rides["route_id"] != "").to_numpy(), run.services
    service, number = run.steps.start[on_routes], (run.log.vehicle - run.log.refusals)[on_routes]
    beyond = services.first[service] + number - services.first[service + 1]
    listed = (
        services.leaves.take(services.first[service] + number, mode="clip")
        if on_routes.any()
        else 0
    )
    first_bus = np.where(
        beyond < 0, listed, services.even_from[service] + beyond * services.headway[service]
    )
    rides = run.rides[on_routes]
    return {
        str(id_): float(lost)
        for id_, lost in (rides["board"] - first_bus).groupby(rides["route_id"]).mean().items()
    }


def planned_figures(design: Design) -> dict[str, float]:
    parameters, legs, own = design.scenario.parameters, design.legs, design.indicators
    riders, waits = (
        legs["riders"][legs["step"] == 1].to_numpy(),
        np.bincount(legs["trip"], legs["wait_minutes"]),
    )
    alike = parts_of_time(design)[WITH] if design.scenario.city.timetable else {}
    return {
        "shuttles": own["shuttles_estimate"],
        "operating_cost": own["operating_cost"],
        **_spread(
            waits + np.bincount(legs["trip"], legs["ride_minutes"]), "travel_minutes", riders
        ),
        **{key: alike[name] for key, name in _ALIKE.items() if alike},
        **_spread(waits, "wait_minutes", riders),
        "mean_shuttle_wait_minutes": parameters.shuttle_wait_minutes,
        **{
            name: getattr(parameters, name)
            for name in FIGURES
            if name.startswith("shuttle_") and hasattr(parameters, name)
        },
        "left_behind": 0,
    }


def todays_figures(design: Design) -> dict[str, float]:
    """Today's cost is for fewer riders."""
    today, pairs = design.indicators_today, _ALIKE | {"operating_cost": "operating_cost"}
    return {key: today[own] for key, own in pairs.items() if today}


def _by(riders: pd.DataFrame, name: str, keys: Any) -> list[dict[str, Any]]:
    return [
        {name: key, "riders": len(own), "planned_minutes": float(own["planned"].mean())}
        | _spread(own["minutes"], "travel_minutes")
        | _spread(own["wait"], "wait_minutes")
        | _of_todays_riders(own)
        | ({"today_minutes": float(own["today"].mean())} if own["today"].notna().any() else {})
        for key, own in riders.groupby(keys)
    ]


def _bus_loads(run: Run) -> list[dict[str, Any]]:
    """For each link, and each kept route. Seats are to be enough for the busiest hour."""
    design, rides = run.stage.design, run.rides[run.steps.mode == engine.BUS]
    scenario, rows = design.scenario, []
    planned = {
        ("", link["from_stop"], link["to_stop"]): link
        for link in design.bus_links.to_dict("records")
    }
    planned |= {
        (route["route_id"], "", ""): route for route in design.kept_routes.to_dict("records")
    }
    ends = (rides[end].where(rides["route_id"] == "", "") for end in ENDS)
    found = rides.groupby([rides["route_id"], *ends]).indices if len(rides) else {}
    for (route_id, start, end), plan in planned.items():
        own = rides.iloc[found.get((route_id, start, end), [])]
        changes = pd.DataFrame(
            {
                "vehicle": np.tile(own["vehicle"], 2),
                "time": np.append(own["alight"], own["board"]),
                "change": np.repeat([-1, 1], len(own)),
            }
        ).sort_values(["vehicle", "time", "change"])
        ready, left_behind = np.sort(own["ready"]), int((own["buses_missed"] > 0).sum())
        busiest = (np.searchsorted(ready, ready + 60) - np.arange(len(ready))).max(initial=0)
        hourly = busiest * 60 / min(60, scenario.parameters.horizon_minutes)
        needed = math.ceil(1.2 * hourly / scenario.parameters.bus_seats)
        rows.append(
            {
                "name": plan["name"] if route_id else scenario.link_name(start, end),
                "route_id": route_id,
                "from_stop": start,
                "to_stop": end,
                "per_hour": plan.get("per_hour"),
                "riders": len(own),
                "planned_riders": plan["riders"],
                "peak_load": int(np.max(changes["change"].cumsum().to_numpy(), initial=0)),
                "planned_load": plan["peak_load" if route_id else "riders_per_bus"],
                "left_behind": left_behind,
                "per_hour_needed": max(needed, math.floor(plan["per_hour"]) + 1)
                if left_behind and not route_id
                else None,
            }
        )
    return sorted(rows, key=lambda row: (-row["left_behind"], -row["riders"]))


def tables_of(run: Run) -> dict[str, list[dict[str, Any]]]:
    city, riders = run.stage.design.scenario.city, _journeys(run)
    hours = ((city.about.start_seconds / 60 + riders["leaves"]) // 60 % 24).map(
        "{:02.0f}:00".format
    )
    groups = city.trips["group"].to_numpy()[riders["trip"]] if "group" in city.trips else None
    cells = in_cells(
        city,
        city.trip_ends[0][riders["trip"]],
        np.ones(len(riders)),
        minutes=riders["minutes"],
        wait_minutes=riders["wait"],
        planned_minutes=riders["planned"],
    )
    return {
        "by_hour": _by(riders, "hour", hours),
        "by_group": [] if groups is None else _by(riders, "group", groups),
        "by_origin": [
            dict(zip(cells.columns, cell, strict=True))
            for cell in cells.round(4).to_numpy().tolist()
        ],
        "bus_loads": _bus_loads(run),
    }


def beside_the_plan(summary: dict[str, Any], parameters: Parameters) -> pd.DataFrame:
    """As text, by label."""

    def row(key: str) -> dict[str, str]:
        _, unit, decimals = FIGURES[key]
        unit = unit.format(currency=parameters.currency, distance=parameters.distance_unit)

        def text(*values: float | None) -> str:
            figures = [f"{each:,.{decimals}f}" for each in values if each is not None]
            return f"{' to '.join(dict.fromkeys(figures))} {unit}".strip() if figures else ""

        return {
            "Simulated": text(summary[key]),
            f"Over {len(summary['seeds'])} seeds": text(*summary["ranges"].get(key, ())),
            "The plan said": text(summary["plan"].get(key)),
            "Today": text(summary["today"].get(key)),
        }

    table = pd.DataFrame({FIGURES[key][0]: row(key) for key in FIGURES if key in summary}).T
    return table.loc[:, (table != "").any()]
