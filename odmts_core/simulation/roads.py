"""How shuttles drive between any two of their sites, and where idle ones wait."""

import warnings

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2, vq

from odmts_core.compiled import Floats
from odmts_core.model.geometry import (
    EARTH_RADIUS_KM,
    km_matrix,
    nearest,
    on_unit_sphere,
    square_cells,
)
from odmts_core.model.scenario import Scenario
from odmts_core.network.sources import travel_for
from odmts_core.network.travel import Sites, km_per_hour
from odmts_core.simulation.engine import Homes, Roads

MOST_ZONES = 1500
_HOMES, _SITES_TO_CLUSTER = 60, 2000


def straight_roads(lon_lat: Floats, km_an_hour: float) -> Roads:
    where, one = EARTH_RADIUS_KM * on_unit_sphere(lon_lat), np.ones((1, 1))
    return Roads(where, np.zeros(len(where), np.int32), one * 60 / km_an_hour, one, True)


def roads_of(scenario: Scenario, sites: Sites) -> Roads:
    """Exact for up to `MOST_ZONES` sites. More are gathered into cells, with one exact each."""
    straight, city = straight_roads(sites.lon_lat, km_per_hour(scenario)), scenario.city
    if (city.streets is None and city.travel_times is None) or not len(sites.point):
        return straight
    zone, metres = np.arange(len(sites.point)), 100.0
    while zone.max() >= MOST_ZONES:
        zone, metres = square_cells(sites.lon_lat, metres), metres * 1.25
    own = sites.at(np.unique(zone, return_index=True)[1])
    drives, km = (
        travel_for(scenario).matrix(own, own, inbound=True),
        km_matrix(own.lon_lat, own.lon_lat),
    )
    is_apart = km > 1e-6

    def per_km(values: Floats, usual: float) -> Floats:
        ratio = values / np.where(is_apart, km, 1)
        return np.ascontiguousarray(
            np.where(is_apart, ratio, np.median(ratio[is_apart]) if is_apart.any() else usual)
        )

    pace, stretch = per_km(drives.minutes, straight.pace[0, 0]), per_km(drives.km, 1.0)
    return Roads(straight.where, zone.astype(np.int32), pace, stretch, False)


def homes_of(lon_lat: Floats, starts: NDArray[np.integer], riders: Floats) -> Homes:
    """From the plan's expected rides. By the square root of demand, as quiet places need cover."""
    if not len(starts):
        return Homes(np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32))
    used = np.unique(starts)
    points = on_unit_sphere(lon_lat[used])
    with warnings.catch_warnings(action="ignore"):  # An empty cluster does no harm.
        sample = np.unique(points[:: 1 + len(points) // _SITES_TO_CLUSTER], axis=0)
        centres = kmeans2(sample, min(_HOMES, len(sample)), minit="++", rng=0)[0]
    sites = used[np.unique(vq(centres, points)[0])]
    of_site = nearest(lon_lat, lon_lat[sites])[0]
    share = np.sqrt(np.bincount(of_site[starts], riders, len(sites))) + 1e-9
    return Homes(sites.astype(np.int32), share / share.sum(), of_site.astype(np.int32))


def first_sites(homes: Homes, shuttles: int) -> NDArray[np.int32]:
    return homes.site[
        np.searchsorted(np.cumsum(homes.share), (np.arange(shuttles) + 0.5) / max(1, shuttles))
    ]


def as_lon_lat(where: Floats) -> Floats:
    x, y, z = where.T
    angles: Floats = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return np.degrees(angles)
