"""One run of a design: its riders drawn by lot, played out, and told as a table of rides."""

from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odmts_core.compiled import Floats
from odmts_core.model.design import ENDS, Design
from odmts_core.model.errors import InputError
from odmts_core.model.parameters import Parameters
from odmts_core.network.tables import MODES
from odmts_core.network.travel import Sites
from odmts_core.simulation import engine
from odmts_core.simulation.engine import SHUTTLE, Log, Rules, Services, Steps
from odmts_core.simulation.roads import first_sites, homes_of, roads_of
from odmts_core.simulation.services import KEYS, schedule_of, services_of

MOST_RIDERS, MOST_SHUTTLES = 2_000_000, 100_000


def rules_of(parameters: Parameters) -> Rules:
    return Rules(
        parameters.shuttle_seats,
        parameters.bus_seats,
        float(parameters.shuttle_max_wait_minutes),
        float(parameters.shuttle_max_ride_factor),
        float(parameters.shuttle_stop_minutes),
        float(parameters.transfer_minutes),
        float(parameters.horizon_minutes),
    )


def whole_riders(riders: Floats, random: np.random.Generator) -> NDArray[np.int64]:
    """Each is rounded up with the chance of its fraction, and the total is kept."""
    whole = np.floor(riders + 1e-9)
    fractions = np.cumsum(np.maximum(0, riders - whole))
    scaled = fractions * round(fractions[-1]) / (fractions[-1] or 1)
    drawn: NDArray[np.int64] = (
        whole + np.diff(np.floor(scaled + random.uniform(1e-6, 1 - 1e-6)), prepend=0)
    ).astype(np.int64)
    return drawn


class Stage:
    """What all runs of one design share."""

    def __init__(self, design: Design) -> None:
        scenario, legs = design.scenario, design.legs
        if not 0.5 <= scenario.riders <= MOST_RIDERS:
            raise InputError(
                f"{scenario.riders:,.4g} riders cannot be simulated one by one. Set 'demand_factor'"
                f" so that there are 1 to {MOST_RIDERS:,}."
            )
        self.design, self.rules, self.schedule = (
            design,
            rules_of(scenario.parameters),
            schedule_of(design),
        )
        known = scenario.known_points
        points = np.array([known.index.get_indexer(pd.Index(legs[end])) for end in ENDS])
        self.ends = known[["lon", "lat"]].to_numpy()[points]
        """By end and leg."""
        self.mode = pd.Index(MODES).get_indexer(pd.Index(legs["mode"])).astype(np.int32)
        by_shuttle = self.mode == SHUTTLE
        used, sites = np.unique(points[:, by_shuttle], return_inverse=True)
        where = known[["lon", "lat"]].to_numpy()[used]
        self.roads = roads_of(
            scenario, Sites(np.where(used < len(scenario.city.point_ids), used, -1), where)
        )
        services = pd.MultiIndex.from_frame(self.schedule.table[KEYS])
        self.start_and_end = np.tile(
            services.get_indexer(pd.MultiIndex.from_frame(legs[KEYS])), (2, 1)
        ).astype(np.int32)
        self.start_and_end[:, by_shuttle] = sites.reshape(2, -1)
        self.homes = homes_of(
            where, self.start_and_end[0, by_shuttle], legs["riders"].to_numpy()[by_shuttle]
        )

    def draw(self, seed: int) -> tuple[Steps, Services, NDArray[np.intp]]:
        """With each step's row in the design's legs."""
        legs, random = self.design.legs, np.random.default_rng(seed)
        first_leg = np.append(np.flatnonzero(legs["step"] == 1), len(legs))
        counts = whole_riders(legs["riders"].to_numpy()[first_leg[:-1]], random)
        leaves = random.uniform(0, self.rules.period, counts.sum())
        trip = np.repeat(np.arange(len(counts)), counts)[np.argsort(leaves)]
        sizes = np.diff(first_leg)[trip]
        first, rider = np.append(0, np.cumsum(sizes)), np.repeat(np.arange(len(trip)), sizes)
        leg = first_leg[trip][rider] + np.arange(len(rider)) - first[rider]
        start, end = (each[leg] for each in self.start_and_end)
        minutes = legs["ride_minutes"].to_numpy(float)[leg]
        steps = Steps(
            first, np.sort(leaves), rider.astype(np.int32), self.mode[leg], start, end, minutes
        )
        return steps, services_of(self.schedule, self.rules.period, random), leg

    def run(self, shuttles: int, seed: int) -> "Run":
        started = perf_counter()
        steps, services, leg = self.draw(seed)
        if not (least := int((steps.mode == SHUTTLE).any())) <= shuttles <= MOST_SHUTTLES:
            raise InputError(
                f"The fleet cannot be {shuttles} shuttles. Give {least} to {MOST_SHUTTLES:,}."
            )
        starts = first_sites(self.homes, shuttles * bool(len(self.homes.site)))
        log = engine.play(steps, services, self.roads, self.homes, starts, self.rules)
        return Run(self, shuttles, seed, steps, services, leg, log, perf_counter() - started)


def direct_minutes(roads: engine.Roads, steps: Steps) -> Floats:
    """Of the shuttle rides."""
    start, end = (each[steps.mode == SHUTTLE] for each in (steps.start, steps.end))
    km = np.linalg.norm(roads.where[start] - roads.where[end], axis=1)
    minutes: Floats = km * roads.pace[roads.zone[start], roads.zone[end]]
    return minutes


def is_on_time(roads: engine.Roads, steps: Steps, rules: Rules, log: Log) -> NDArray[np.bool_]:
    """For each shuttle ride."""
    ready, board, alight = log.times[steps.mode == SHUTTLE].T
    latest = ready + rules.max_wait + 1e-6
    kept: NDArray[np.bool_] = (board <= latest) & (
        alight <= latest + rules.ride_factor * direct_minutes(roads, steps)
    )
    return kept


@dataclass(frozen=True, eq=False)
class Run:
    stage: Stage
    shuttles: int
    seed: int
    steps: Steps
    services: Services
    leg: NDArray[np.intp]
    log: Log
    seconds: float

    @cached_property
    def on_time_percent(self) -> float:
        kept = is_on_time(self.stage.roads, self.steps, self.stage.rules, self.log)
        return 100 * float(kept.mean()) if len(kept) else 100.0

    @cached_property
    def listed_departure(self) -> NDArray[np.intp]:
        """For each step, its row in the schedule's departures, or -1."""
        first, service = (
            np.append(self.services.first, 0),
            self.steps.start * (self.steps.mode >= engine.BUS),
        )
        row = first[service] + self.log.vehicle
        return np.where((self.steps.mode >= engine.BUS) & (row < first[service + 1]), row, -1)

    def _vehicles(self) -> "pd.Series[str]":
        """A departure at an even headway is a vehicle of its own."""
        steps, modes = self.steps, pd.Series(MODES.take(self.steps.mode))
        number, service = (
            pd.Series(each + 1).astype("str") for each in (self.log.vehicle, steps.start)
        )
        runs = np.append(self.stage.schedule.departures["run"].to_numpy(np.int64), 0)[
            self.listed_departure
        ]
        names = (service + "-" + number).mask(steps.mode == SHUTTLE, number)
        names = names.mask(self.listed_departure >= 0, "run-" + pd.Series(runs + 1).astype("str"))
        return (modes + "-" + names).mask(steps.mode == engine.WALK, "")

    @cached_property
    def rides(self) -> pd.DataFrame:
        steps, legs, (starts, ends) = (
            self.steps,
            self.stage.design.legs,
            self.stage.ends[:, self.leg],
        )
        return pd.DataFrame(
            {
                "rider": steps.rider + 1,
                "step": legs["step"].to_numpy()[self.leg],
                "mode": MODES.take(steps.mode),
                "vehicle": self._vehicles(),
                "from_lat": starts[:, 1],
                "from_lon": starts[:, 0],
                "to_lat": ends[:, 1],
                "to_lon": ends[:, 0],
                **dict(zip(("ready", "board", "alight"), self.log.times.T, strict=True)),
                **{
                    title: legs[title].array.take(self.leg) for title in ("trip", *ENDS, "route_id")
                },
                "buses_missed": self.log.refusals,
            }
        )
