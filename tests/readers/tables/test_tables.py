import gzip
import io
import re
import unicodedata

import pandas as pd
import pytest

from odmts_core import InputError
from odmts_core.readers.tables import limits
from tests.readers.files import DEMAND, STOPS, assert_accounts_for_everything, load, trips_of


def frame(text):
    return pd.read_csv(
        io.StringIO(text),
        keep_default_na=False,
        dtype={"stop_id": str, "origin": str, "destination": str},
    )


def workbook(text):
    file = io.BytesIO()
    frame(text).to_excel(file, index=False, startrow=2, startcol=1)
    return file.getvalue()


SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: frame(text).to_csv(sep="\t", index=False).encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: frame(text).to_csv(sep=";", decimal=",", index=False),
    "declared separator": lambda text: "sep=|\n" + frame(text).to_csv(sep="|", index=False),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "german thousands": lambda text: (
        frame(text).to_csv(sep=";", decimal=",", index=False).replace("1234,5", "1.234,5")
    ),
    "french thousands": lambda text: (
        frame(text).to_csv(sep=";", decimal=",", index=False).replace("1234,5", "1\u202f234,5")
    ),
    "padded": lambda text: re.sub(r",(?! )", ", ", text).replace("\n", " \n"),
    "capitals": lambda text: (
        text.partition("\n")[0].upper().replace("_", " ") + "\n" + text.partition("\n")[2]
    ),
    "title and empty rows": lambda text: "Survey, 2024\n\n" + text.replace("\n", "\n,,\n\n"),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "footer": lambda text: text + "\nSource: our survey\n",
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "wide digits": lambda text: text.replace("1234.5", "１２３４.５"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "excel": workbook,
    "parquet": lambda text: frame(text).to_parquet(),
}


@pytest.mark.parametrize("saved", SAVINGS)
def test_every_way_of_saving_gives_the_same_city(saved, tmp_path):
    scenario = load(tmp_path, stops=SAVINGS[saved](STOPS), demand=SAVINGS[saved](DEMAND))
    assert trips_of(scenario) == {("NA", "007"): 1234.5, ("007", "130210001001001"): 2}
    assert scenario.city.stops["stop_name"].tolist() == ["Café Süd", "Bond, St", "Block"]
    assert scenario.city.point_lon_lat.tolist() == [[11.5, 48.1], [11.55, 48.15], [11.6, 48.2]]
    assert_accounts_for_everything(scenario.city)


def test_a_guessed_code_page_is_reported_and_can_be_named(tmp_path):
    stops = STOPS.replace("Café Süd", "Центральный вокзал").encode("cp1251")
    assert "is not UTF-8" in load(tmp_path, stops=stops, demand=DEMAND).city.report.warnings[0]
    named = load(tmp_path, stops=stops, demand=DEMAND, encoding="cp1251").city
    assert (named.stops["stop_name"][0], named.report.warnings) == ("Центральный вокзал", [])


def test_an_ambiguous_number_is_asked_about(tmp_path):
    demand = "origin;destination;riders\nNA;007;1.234\n"
    with pytest.raises(
        InputError, match=r"row 2: 'riders' is '1.234', which may mean 1.234 or 1234. Set 'decimal'"
    ):
        load(tmp_path, stops=STOPS, demand=demand)
    assert [load(tmp_path, stops=STOPS, demand=demand, decimal=mark).riders for mark in ".,"] == [
        1.234,
        1234,
    ]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stops": "missing.csv"}, "missing.csv does not exist"),
        ({"stops": b""}, "stops.csv is empty"),
        ({"stops": b"\x89PNG\0\0\1\2 and so on"}, "not a table"),
        ({"stops": STOPS.replace("stop_lat", "north")}, "stops.csv has no column 'stop_lat'"),
        (
            {"stops": STOPS + "NA,Twin,48,11\n"},
            "row 5: 'stop_id' is 'NA', which an earlier row uses",
        ),
        ({"stops": STOPS + "x,Far,5334000,691000\n"}, "row 5.*projected"),
        ({"stops": STOPS + "x,Tokyo,139.7,35.7\n"}, "row 5.*swapped"),
        ({"stops": STOPS + "x,Gap,,11\n"}, "row 5: 'stop_lat' is empty"),
        ({"stops": STOPS.replace("Café Süd", "Café, Süd")}, "row 2 has more cells than the header"),
        (
            {"demand": DEMAND + "\nNA,007,-3\n"},
            "demand.csv, row 5: 'riders' is '-3', which is negative",
        ),
        ({"demand": DEMAND + "NA,007,many\n"}, "row 4: 'riders' is 'many', which is not a number"),
        ({"demand": DEMAND + "NA,007,nan\n"}, "row 4.*not a number"),
        ({"demand": DEMAND + "NA,007,\n"}, "row 4: 'riders' is empty"),
        ({"demand": DEMAND + '"NA,007,1\nNA,007,1\nNA,007,1\n'}, "row 4: a quote is opened"),
        ({"demand": "origin,destination,riders\n"}, "has no trips"),
        ({"demand": "origin,destination,riders\nNA,NA,4\n"}, "No trip is left.*same origin"),
        (
            {"demand": "origin,destination,riders,riders\nNA,007,4,5\n"},
            "two different columns named 'riders'",
        ),
        ({"demand": gzip.compress(DEMAND.encode())[:-12]}, "cannot be read"),
        (
            {"lines": "line_id,stop_sequence,stop_id\nA,1,NA\nA,2,nowhere\n"},
            "lines.csv, row 3.*'nowhere'.*stops.csv does not have",
        ),
        ({"lines": "line_id,stop_sequence,stop_id\nA,1,NA\n"}, "only one stop"),
    ],
)
def test_bad_input_names_its_cause(files, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **{"stops": STOPS, "demand": DEMAND} | files)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("UNPACKED_BYTES", 5000, "unpacks to more"),
        ("ROWS", 500, "at most 500"),
        ("STATIONS", 1, "at most 1 "),
    ],
)
def test_limits_of_size(limit, value, message, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    demand, lines = (
        gzip.compress((DEMAND + "NA,007,1\n" * 1000).encode()),
        "line_id,stop_sequence,stop_id\nA,1,NA\nA,2,007\n",
    )
    with pytest.raises(InputError, match=message):
        load(tmp_path, stops=STOPS, lines=lines, demand=demand)


def test_one_stray_byte_does_not_spoil_utf_8(tmp_path):
    stops = STOPS.replace("Block", "Ärzteöl X").encode().replace(b"X", b"\xe9")
    names = load(tmp_path, stops=stops, demand=DEMAND).city.stops["stop_name"]
    assert (names[0], names[2]) == ("Café Süd", "Ärzteöl é")
