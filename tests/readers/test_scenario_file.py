import re
import zipfile

import pytest
from pytest import approx

from odmts_core import InputError, PointHub, load_scenario
from tests.cities import tiny_city

DATA = '[data]\nstops = "stops.csv"\ndemand = "demand.csv"\n'


def load(folder, text):
    file = tiny_city(folder)
    file.write_text(text, encoding="utf-8-sig")
    return load_scenario(file)


def test_defaults_are_converted_from_miles(tmp_path):
    scenario = load(
        tmp_path,
        f'hubs = ["W", {{ id = "P", lat = 0, lon = 0.1 }}]\n{DATA}[parameters]\ndistance_unit ='
        ' "km"\nbus_cost = 2',
    )
    assert scenario.hubs == ("W", PointHub(id="P", lat=0, lon=0.1))
    assert (
        scenario.parameters.speed,
        scenario.parameters.shuttle_cost,
        scenario.parameters.bus_cost,
    ) == approx((48.28032, 3.106856, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{DATA}[parameters]\nmax_leg = 3",
            "Unknown key 'parameters.max_leg'. Did you mean 'max_legs'?",
        ),
        (
            f"{DATA}[parameters]\nalpha = 1.5",
            "'parameters.alpha' cannot be 1.5: it must be less than or equal to 1",
        ),
        (f"{DATA}[parameters]\nalpha = nan", "'parameters.alpha' cannot be nan"),
        (f"{DATA}[parameters]\nmax_legs = true", "'parameters.max_legs' cannot be True"),
        (f"{DATA}[parameters]\nbuses_per_hour = []", "give 1 to 12 frequencies"),
        (f"{DATA}[parameters]\nalpha = 0.5\nvalue_of_time = 20", "Keep one of them"),
        (f"alpha = 0.5\n{DATA}", "'alpha' belongs under [parameters]"),
        (f'{DATA}hubs = ["W"]', "Move it to the top"),
        (f'hubs = ["W", "X"]\n{DATA}', "'hubs' names 'X'"),
        (f'hubs = ["W", "W"]\n{DATA}', "more than once"),
        (f'hubs = [{{ id = "W", lat = 0, lon = 0 }}]\n{DATA}', "has the id of a stop"),
        (
            f'hubs = ["W"]\n{DATA}[[locks]]\nfrom_stop = "W"\nto_stop = "E"\nper_hour = 3',
            "names 'E', which is neither a hub nor a station",
        ),
        (f"format = 2\n{DATA}", "newer version"),
        (f'{DATA}gtfs = "feed.zip"', "Keep one or the other"),
        ("[data]\nstops = 'stops.csv'", "names no demand"),
        ("hubs = [", "not valid TOML"),
        pytest.param(f"hubs = {'[' * 5000}{']' * 5000}", "nested too deeply", id="brackets"),
        pytest.param(f"{'a.' * 900}a = 1", "nested too deeply", id="dots"),
        (f"{DATA}timezone = 'Mars/Olympus'", "IANA"),
    ],
)
def test_a_fault_names_the_file_and_the_key(text, message, tmp_path):
    with pytest.raises(InputError, match=f"^city.toml.*{re.escape(message)}"):
        load(tmp_path, text)


@pytest.mark.parametrize("way_out", ["absolute", "relative", "member"])
def test_a_zip_may_name_only_its_own_files(way_out, tmp_path):
    tiny_city(tmp_path)
    stops = {
        "absolute": (tmp_path / "stops.csv").as_posix(),
        "relative": "../stops.csv",
        "member": "stops.csv",
    }[way_out]
    with zipfile.ZipFile(tmp_path / "shared.zip", "w") as archive:
        archive.writestr("scenario.toml", DATA.replace("stops.csv", stops))
        archive.writestr("../stops.csv" if way_out == "member" else "demand.csv", "")
    with pytest.raises(InputError, match="outside"):
        load_scenario(tmp_path / "shared.zip")


def test_choices_in_any_letter_case(tmp_path):
    text = (
        f"{DATA}matrix_origins = 'Rows'\ntimezone = 'europe/berlin'\n[parameters]\ndistance_unit ="
        " 'KM'"
    )
    scenario = load(tmp_path, text)
    assert (scenario.parameters.speed, scenario.city.about.timezone) == (
        approx(48.28032),
        "Europe/Berlin",
    )


@pytest.mark.parametrize(
    ("top", "data", "advice"),
    [
        ('format = "1"', "", "no quotes: write format = 1"),
        ("format = 1.0", "", "write format = 1"),
        ("", 'date = "3/4/2026"', "'3/4/2026'.*year-month-day, as in date = \"2026-03-24\""),
        ("", 'date = "2026-02-30"', "year-month-day"),
        ("", 'demand_dates = ["2026-03-04", "5 March"]', "year-month-day"),
    ],
)
def test_a_message_says_what_to_write(top, data, advice, tmp_path):
    file = tmp_path / "city.toml"
    file.write_text(f'{top}\n[data]\nstops = "s.csv"\ndemand = "d.csv"\n{data}\n')
    with pytest.raises(InputError, match=advice):
        load_scenario(file)
