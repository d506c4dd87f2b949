"""What a run is given, and what it logs."""

from typing import NamedTuple

from odmts_core.compiled import Floats, Ints, Offsets

WALK, SHUTTLE, BUS, RAIL = range(4)
NOBODY = -1
READY, BOARD, ALIGHT = range(3)
"""The columns of `Log.times`."""


class Roads(NamedTuple):
    """A drive is the straight line between two sites, times a figure for their zones."""

    where: Floats
    """By site: km from the centre of the earth, along three axes."""
    zone: Ints
    pace: Floats
    """Minutes per straight km."""
    stretch: Floats
    can_turn: bool
    """Whether a shuttle may change course between two stops."""


class Rules(NamedTuple):
    seats: int
    bus_seats: int
    max_wait: float
    ride_factor: float
    stop_minutes: float
    boarding_minutes: float
    period: float


class Steps(NamedTuple):
    """Every rider's legs and walks, in order."""

    first: Offsets
    """By rider."""
    leaves: Floats
    rider: Ints
    mode: Ints
    start: Ints
    """A site for a shuttle, and a service for a bus or a train."""
    end: Ints
    minutes: Floats


class Services(NamedTuple):
    """Each has some timetabled departures, and then goes on at an even headway."""

    first: Offsets
    leaves: Floats
    arrives: Floats
    on: Ints
    """The stretches between stops of all runs are numbered; a departure rides [on, off)."""
    off: Ints
    even_from: Floats
    headway: Floats


class Homes(NamedTuple):
    """Where idle shuttles wait."""

    site: Ints
    share: Floats
    of_site: Ints


class Log(NamedTuple):
    times: Floats
    """By step."""
    vehicle: Ints
    """A shuttle, or the number of the departure among its service's."""
    refusals: Ints
    drives: Floats
    """Shuttle, leaving, arriving, riders, km, and both ends' three coordinates."""
    drive_count: Offsets
