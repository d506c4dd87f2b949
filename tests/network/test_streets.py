import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from odmts_core import InputError, load_scenario, solve, suggest_hubs
from odmts_core.model.city import Streets
from odmts_core.network.streets import StreetMap
from odmts_core.studies.explain import itinerary
from tests.checks import assert_reconciles
from tests.network.porto_alegre import porto_alegre
from tests.readers.files import load

KM = 1 / 111.19508
STOPS = f"stop_id,stop_lat,stop_lon\nA,0,{KM}\nB,0,{2 * KM}\nfar,{-3 * KM},{KM}\n"
BOTH_WAYS = "origin,destination,riders\nA,B,1\nB,A,1\n"
AROUND = 30
"""Minutes by the 5 km way round, at 10 km/h."""


def street_file(folder, tags, sign=1):
    """A kilometre from A to B with these tags, a slow way round, and an island."""
    places = [(0, 1), (0, 2), (2, 2), (2, 1), (-3, 1), (-3, 1.1)]
    nodes = "".join(
        f'<node id="{sign * n}" lat="{y * KM:.7f}" lon="{x * KM:.7f}"/>'
        for n, (y, x) in enumerate(places, 1)
    )
    ways = [
        ([1, 2], tags),
        ([2, 3, 4, 1], "highway=living_street"),
        ([5, 6, 99], "highway=residential"),
    ]
    body = "".join(
        f'<way id="{n}">'
        + "".join(f'<nd ref="{sign * ref}"/>' for ref in refs)
        + "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in text.split(","))
        + "</way>"
        for n, (refs, text) in enumerate(ways, 1)
    )
    (folder / "streets.osm").write_text(
        f'<osm version="0.6">{body + nodes if sign < 0 else nodes + body}</osm>'
    )
    return "streets.osm"


def town(folder, tags, demand=BOTH_WAYS, sign=1, **parameters):
    return load(
        folder,
        {"distance_unit": "km", **parameters},
        stops=STOPS,
        demand=demand,
        roads=street_file(folder, tags, sign),
    )


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ("highway=residential", 2, 2),
        ("highway=secondary", 1.2, 1.2),
        ("highway=residential,maxspeed=60", 1, 1),
        ("highway=residential,maxspeed=20 mph", 1.864, 1.864),
        ("highway=residential,maxspeed=none", 2, 2),
        ("highway=residential,maxspeed=DE:urban", 1.2, 1.2),
        ("highway=residential,maxspeed:forward=60,maxspeed=20", 1, 3),
        ("highway=residential,oneway=yes", 2, AROUND),
        ("highway=residential,oneway=-1", AROUND, 2),
        ("highway=residential,oneway=reversible", AROUND, AROUND),
        ("highway=residential,oneway=yes,oneway:bus=no", 2, 2),
        ("highway=residential,junction=roundabout", 2, AROUND),
        ("highway=motorway", 0.6, AROUND),
        ("highway=motorway,oneway=no", 0.6, 0.6),
        ("highway=footway", AROUND, AROUND),
        ("highway=construction", AROUND, AROUND),
        ("highway=residential,access=private", AROUND, AROUND),
        ("highway=residential,access=destination", 2, 2),
        ("highway=residential,motor_vehicle=no", AROUND, AROUND),
        ("highway=residential,access=no,psv=yes", 2, 2),
        ("highway=residential,access=yes,bus=no", AROUND, AROUND),
        ("highway=busway,access=no", 1.2, 1.2),
        ("highway=service,service=parking_aisle", AROUND, AROUND),
        ("highway=residential,area=yes", AROUND, AROUND),
        ("highway=residential,oneway=yes,busway=opposite_lane", 2, 2),
        ("highway=residential,oneway=yes,bus:lanes:backward=designated", 2, 2),
        ("highway=residential,oneway=-1,lanes:bus:forward=1", 2, 2),
        ("highway=residential,oneway=yes,psv=opposite_lane", 2, 2),
        ("highway=residential,oneway=yes,busway:right=lane", 2, AROUND),
        ("highway=residential,oneway=yes,lanes:psv:backward=0", 2, AROUND),
        ("highway=residential,oneway=yes,cycleway=opposite_lane", 2, AROUND),
        ("highway=secondary,source:maxspeed=GB:zone20", 1.864, 1.864),
        ("highway=secondary,zone:maxspeed=FR:20,maxspeed=60", 1, 1),
        ("highway=secondary,source:maxspeed=sign", 1.2, 1.2),
        ("highway=secondary,maxspeed=100,maxspeed:bus=60", 1, 1),
    ],
)
def test_each_tag_rule(tags, there, back, tmp_path):
    legs = solve(town(tmp_path, tags)).legs
    assert legs["ride_minutes"].tolist() == approx([there, back], abs=0.01)
    assert legs["distance"].tolist() == approx(
        [5 if minutes == AROUND else 1 for minutes in (there, back)], abs=0.001
    )


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ("barrier=bollard", AROUND),
        ("barrier=bollard,psv=yes", 2),
        ("barrier=gate", 2),
        ("barrier=gate,access=private", AROUND),
    ],
)
def test_barriers_in_a_folder_with_accents(tags, minutes, tmp_path):
    (folder := tmp_path / "Straßen").mkdir()
    file = folder / street_file(folder, "highway=residential")
    node = (
        f'<node id="7" lat="0" lon="{1.5 * KM:.7f}">'
        + "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split(","))
        + "</node>"
    )
    file.write_text(
        file.read_text().replace(
            '<way id="1"><nd ref="1"/>', f'{node}<way id="1"><nd ref="1"/><nd ref="7"/>'
        )
    )
    legs = solve(load(folder, stops=STOPS, demand=BOTH_WAYS, roads=file.name)).legs
    assert legs["ride_minutes"].tolist() == approx([minutes] * 2, abs=0.01)


@pytest.mark.parametrize(
    ("tag", "inner_stops"),
    [("lit=yes", 3), ("bridge=viaduct", 0), ("tunnel=yes", 0), ("tunnel=no", 3)],
)
def test_nobody_boards_on_a_bridge_or_in_a_tunnel(tag, inner_stops, tmp_path):
    nodes = town(tmp_path, f"highway=primary,{tag}").city.streets.nodes
    inner = nodes[(nodes["lat"] == 0) & nodes["lon"].between(1.1 * KM, 1.9 * KM)]
    assert min(3, inner["can_stop"].sum()) == inner_stops


def test_an_editors_file_and_congestion(tmp_path):
    legs = solve(town(tmp_path, "highway=residential", sign=-1, street_slowdown=1.5)).legs
    assert legs["ride_minutes"].tolist() == approx([3, 3], abs=0.01)


def test_a_point_off_the_main_network_takes_a_detour_and_is_reported(tmp_path):
    design = solve(
        town(tmp_path, "highway=residential", "origin,destination,riders\nfar,A,7\nA,B,1\n")
    )
    assert design.legs["distance"].tolist() == approx([3 * 1.3, 1], abs=0.001)
    assert "1 trip (7 riders)" in design.warnings[0]


def test_buses_are_drawn_along_their_streets(tmp_path):
    design = solve(
        town(tmp_path, "highway=residential,oneway=yes", alpha=0, bus_cost=0.01).with_hubs(
            ["A", "B"]
        )
    )
    assert (shapely.length(design.bus_links.geometry.to_numpy()) / KM).tolist() == approx(
        [1, 5], abs=0.001
    )
    assert itinerary(design, (2 * KM, KM), "A")[1]["distance"].tolist() == approx([4], abs=0.001)


def test_a_file_that_is_no_map_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read as OpenStreetMap"):
        load(tmp_path, stops=STOPS, demand=BOTH_WAYS, roads="not\na map")


@pytest.mark.parametrize("seed", range(5))
def test_searches_agree_with_scipy(seed):
    random, size = np.random.default_rng(seed), 300
    ends = np.unique(
        np.vstack(
            [
                random.integers(size, size=(700, 2)),
                np.column_stack([np.arange(size), np.roll(np.arange(size), 1)]),
            ]
        ),
        axis=0,
    )
    minutes, where = random.uniform(0.1, 9, len(ends)), random.uniform(0, 1, (size, 2))
    edges = pd.DataFrame(
        {"tail": ends[:, 0], "head": ends[:, 1], "km": 2 * minutes, "minutes": minutes}
    )
    streets = StreetMap(
        Streets(pd.DataFrame({"lon": where[:, 0], "lat": where[:, 1], "can_stop": True}), edges),
        where[:50],
    )
    expected, (starts, stops) = (
        dijkstra(coo_array((minutes, ends.T)).tocsr()),
        random.integers(size, size=(2, 200), dtype=np.int32),
    )
    starts[:40] = 0
    assert streets.pairs(starts, stops, lambda *_: None) == approx(
        np.outer(expected[starts, stops], [2, 1])
    )
    for inbound, table in ((True, expected), (False, expected.T)):
        assert streets.matrix(stops[:30], starts[-5:], inbound, lambda *_: None)[..., 1] == approx(
            table[np.ix_(stops[:30], starts[-5:])]
        )


def test_a_travel_time_table_by_zone_reports_what_it_lacks(tmp_path):
    zones = f"zone,lat,lon\nwest,{0.1 * KM},{KM}\neast,{0.1 * KM},{2 * KM}\n"
    files = {
        "stops": STOPS,
        "zones": zones,
        "demand": "from,to,trips\nwest,east,1\neast,west,5\n",
        "travel_times": "from,to,minutes,km\nwest,east,9,4\n",
    }
    design = solve(load(tmp_path, {"distance_unit": "km", "speed": 60}, **files))
    assert design.legs[["ride_minutes", "distance"]].to_numpy() == approx(
        np.array([[9, 4], [1.3, 1.3]]), abs=0.001
    )
    assert "lacks 1 trip (5 riders)" in design.warnings[0]
    assert itinerary(design, "A", "B")[1]["ride_minutes"].tolist() == [9]


def test_porto_alegre_solves_along_its_streets(tmp_path):
    scenario = suggest_hubs(load_scenario(porto_alegre(tmp_path)), 10, time_limit=0)
    design = solve(scenario, gap=0.005)
    assert design.status == "optimal"
    assert np.median(shapely.get_num_points(design.bus_links.geometry.to_numpy())) > 20
    assert_reconciles(design)
