"""Publishers' own files, where ../shared has them."""

import pandas as pd
import pytest
from pytest import approx

from odmts_core import solve, suggest_hubs
from odmts_core.model.report import ImportReport
from odmts_core.readers.gtfs.reader import read_gtfs
from odmts_core.readers.settings import DataSettings
from tests.checks import assert_reconciles
from tests.cities import shared
from tests.readers.files import assert_accounts_for_everything, load, trips_of


def feed(name, date=None):
    return read_gtfs(
        shared("real"), DataSettings(gtfs=name, demand="unused", date=date), 240, ImportReport()
    )


def real(folder, **files):
    return load(
        folder,
        **{
            key: str(shared(f"real/{name}")) if isinstance(name, str) else name
            for key, name in files.items()
        },
    )


@pytest.mark.parametrize(
    "name",
    [
        "atlanta/stops_2026.txt",
        "feeds/berlin.zip",
        "feeds/warsaw.zip",
        "feeds/cairns.zip",
        "feeds/sample_bom.zip",
        "feeds/norway_region_nord",
        "feeds/israel_route_2126",
        "porto-alegre/bus.zip",
        "porto-alegre/trensurb.zip",
    ],
)
def test_every_feed_imports(name):
    stops = feed(name).stops
    assert len(stops) > 5
    assert stops["stop_id"].is_unique
    assert not stops["stop_name"].str.contains("\ufffd").any()


@pytest.mark.parametrize(
    ("name", "date", "stations", "rides"),
    [
        (
            "atlanta/marta_2017.zip",
            "2017-03-15",
            38,
            [("AIRPORT", "FIVE POINTS", 11.75, 17), ("NORTH SPRINGS", "AIRPORT", 5.75, 43)],
        ),
        ("bart/bart.zip", "2018-06-13", 48, [("Embarcadero", "Daly City", 18, 18)]),
        ("feeds/caltrain_2017_nested.zip", "2017-09-13", 29, []),
    ],
)
def test_known_timetables(name, date, stations, rides):
    supply = feed(name, date)
    assert len({*supply.rail["from_stop"], *supply.rail["to_stop"]}) == stations
    for start, end, *expected in rides:
        assert ride(supply, start, end) == [expected]


def ride(supply, start, end):
    names, rail = supply.stops.set_index("stop_id")["stop_name"], supply.rail
    chosen = rail["from_stop"].map(names).str.startswith(start) & rail["to_stop"].map(
        names
    ).str.startswith(end)
    return rail[chosen][["per_hour", "minutes"]].to_numpy().tolist()


def test_a_rider_can_change_lines_in_mexico_city():
    supply = feed("feeds/mexico_city.zip", "2018-06-13")
    assert ride(supply, "Observatorio", "Pantitlán")[0][0] == 30
    assert ride(supply, "Observatorio", "Universidad") == []
    names, rail = supply.stops.set_index("stop_id")["stop_name"], supply.rail
    changes = set(rail["to_stop"][rail["from_stop"].map(names).str.startswith("Observatorio")])
    assert changes & set(
        rail["from_stop"][rail["to_stop"].map(names).str.startswith("Universidad")]
    )


@pytest.mark.parametrize(
    ("files", "trips", "riders"),
    [
        (
            {
                "gtfs": "atlanta/marta_2017.zip",
                "demand": "atlanta/survey_2019_flows.csv",
                "zones": "atlanta/superdistricts.geojson",
            },
            375,
            219_660.85,
        ),
        (
            {
                "gtfs": "atlanta/marta_2017.zip",
                "demand": "fulton/commutes_2018.csv",
                "zones": "fulton/13121.shp",
            },
            23_935,
            217_134,
        ),
        ({"gtfs": "bart/bart.zip", "demand": "bart/ridership_2018_04.csv"}, 2_070, 411_455.82),
    ],
)
def test_real_demand_loads_and_solves(files, trips, riders, tmp_path):
    scenario = real(tmp_path, **files)
    assert (len(scenario.city.trips), scenario.riders) == (trips, approx(riders, abs=0.005))
    assert_accounts_for_everything(scenario.city)
    design = solve(suggest_hubs(scenario, 10, time_limit=0))
    assert design.status == "optimal"
    assert_reconciles(design)


def test_barts_workbook_is_read_in_the_right_direction(tmp_path):
    trips = trips_of(
        real(
            tmp_path,
            gtfs="bart/bart.zip",
            demand="bart/Ridership_201805.xlsx",
            zones="bart/Station_Names.csv",
            drop_unknown=True,
        )
    )
    sheet = pd.read_excel(
        shared("real/bart/Ridership_201805.xlsx"), header=1, index_col=0, engine="openpyxl"
    )
    assert (trips["DELN", "RICH"], trips["19TH", "DBRK"]) == (
        sheet.loc["RM", "EN"],
        sheet.loc["BK", 19],
    )
    known = sheet.drop(index=["Entries", "PC", "AN"], columns=["Exits", "PC", "AN"]).to_numpy()
    assert sum(trips.values()) == approx(known.sum() - known.trace())
