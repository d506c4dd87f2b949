"""What a scorecard's reader should know before believing it, in plain words."""

from collections.abc import Iterator

from odmts_core.model.errors import counted, listing
from odmts_core.model.scenario import Scenario
from odmts_core.scorecard.card import Scorecard
from odmts_core.simulation.fleets import EVERYWHERE, ZoneFleet

USUAL_RIDES_PER_HOUR = 5
BEST_RIDES_PER_HOUR = 10
REAL_ZONES = (
    "US demand-response services carried a median of 2.1 rides for each vehicle hour in 2018, and"
    " 99 in 100 carried at most 5.3 (National Transit Database). Microtransit pilots report 2 to 4,"
    " and the best seen, in Denver, 5 to 9 (TCRP Synthesis 141). Riders of the Salt Lake County"
    " pilot waited 11 to 12 minutes. Simulated waits are shorter, as the simulation knows no"
    " traffic, no-shows or drivers' breaks."
)


def against_real_zones(rides_per_vehicle_hour: float) -> str:
    if rides_per_vehicle_hour > BEST_RIDES_PER_HOUR:
        return "Too good to be true"
    if rides_per_vehicle_hour > USUAL_RIDES_PER_HOUR:
        return "Unusually busy"
    return "In their range" if rides_per_vehicle_hour else "No rides"


def remarks(scorecard: Scorecard, scenario: Scenario) -> list[str]:
    said = list(_of_full_buses(scorecard, scenario.parameters.bus_seats))
    if waiting := round(scorecard.riders_waiting_for_dropped_routes):
        said.append(
            f"{counted(waiting, 'rider')} would wait until after the period, for a dropped route to"
            " return. They count as served, but may be stranded if it is dropped all day."
        )
    if not scorecard.is_simulated:
        said.append(
            "The shuttles are an estimate, as these riders are too many or too few to simulate."
        )
    for zone in scorecard.zones:
        said += _of_a_zone(zone, scenario)
    return said


def _of_full_buses(scorecard: Scorecard, seats: int) -> Iterator[str]:
    routes = scorecard.routes
    overfull = routes[routes["is_overfull"]]
    before = int(routes["is_overfull_today"].sum())
    if len(overfull):
        newly = overfull["name"][~overfull["is_overfull_today"]]
        sentence = (
            f"Buses are overfull on {counted(len(overfull), 'route')}, against {before or 'none'}"
            f" today, with up to {overfull['peak_load'].max():,.0f} riders for {seats} seats"
            f" (today {routes['peak_load_today'].max():,.0f})."
        )
        if len(newly):
            sentence += f" Newly overfull: {listing(newly, 3)}."
        yield f"{sentence} The times on both sides assume that everyone gets on."
    elif before:
        yield (
            f"Today's buses are overfull on {counted(before, 'route')}, and the plan's on none. The"
            " times on both sides assume that everyone gets on."
        )


def _of_a_zone(zone: ZoneFleet, scenario: Scenario) -> Iterator[str]:
    parameters = scenario.parameters
    whose = "The shuttles" if zone.id == EVERYWHERE else f"The shuttles of {zone.name}"
    if zone.on_time_percent is not None and zone.on_time_percent < parameters.on_time_percent:
        yield (
            f"{whose} are on time for only {zone.on_time_percent:.0f}% of rides, against a target"
            f" of {parameters.on_time_percent:g}%."
        )
    rate = zone.rides_per_vehicle_hour
    if rate > BEST_RIDES_PER_HOUR:
        yield (
            f"{whose} look too good to be true, with {rate:.1f} rides for each vehicle hour. The"
            " best real services reach 9, so doubt this plan's cost."
        )
    elif rate > USUAL_RIDES_PER_HOUR:
        yield (
            f"{whose} would be unusually busy, with {rate:.1f} rides for each vehicle hour. Most"
            " real services carry 2 to 4, so more shuttles may be needed."
        )
