import gzip

import h5py
import numpy as np
import pytest
from pytest import approx

from odmts_core import InputError
from tests.readers.files import ZONES, in_town, trips_of, warnings_of

TRIPS = {("11", "12"): 5, ("11", "13"): 2.5, ("13", "11"): 4}
MATRIX = np.array([[0, 5, 2.5], [0, 0, 0], [4, 0, 0]])
TEXTS = {
    "$OMR with a mode and a factor": (
        "$OMR;D2\n* Mode\n3\n* Von Bis\n06.00 10.00\n0,50\n11 12 10\n* Süd\n11 13 5\n13 11 8\n"
    ),
    "$ON": "$ON\n11 12 5\n11 13 2.5\n13 11 4\n",
    "$V in wrapped rows": "$VR;Y5\n6.00 10.00\n1\n3\n13 11\n12\n0 4\n0\n2.5 0\n5\n0 0 0\n",
    "$E": "$E\n6.00 10.00\n1\n11 12 5 13 2.5\n13 11 4\n",
    "Emme, a pair a line": (
        "t matrices init\nc by hand\na matrix=mf01 am 0 'AM'\n 11 12 5\n 11 13: 2.5\n 13 11 :4\n"
    ),
    "TNTP with remarks": (
        "<NUMBER OF ZONES> 3\n<END OF METADATA>\n~ remark\nOrigin 11\n12:5; 13 : 2.5\nOrigin\t12\n"
        "\nOrigin 13\n11 : 4.0e0;\n"
    ),
    "columns of spaces": (
        "  from   to  trips\n    11   12    5\n    11   13  2.5\n    13   11    4\n"
    ),
}


@pytest.mark.parametrize("form", TEXTS)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode("cp1252")),
    ],
)
def test_travel_models_text_formats(form, save, tmp_path):
    scenario = in_town(tmp_path, save(TEXTS[form]), zones=ZONES)
    assert (trips_of(scenario), warnings_of(scenario)) == (TRIPS, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$V\n6.00 10.00\n1\n3\n11 12 13\n0 5 2\n", "declares 3 zones, but has 3 values"),
        ("$O\n6.00 10.00\n1\n11 12\n", "line 4"),
        (
            "t matrices\na matrix=mf1 am 0\n11 12: 5\na matrix=mf2 pm 0\n11 12: 9\n",
            "'mf1 am', 'mf2 pm'.*'sheet'",
        ),
        ("t matrices\na matrix=mf1 am 1.5\n11 12: 5\n", "default"),
        ("<NUMBER OF ZONES> 3\n1 2 3 4;\n", "line 2"),
    ],
)
def test_their_faults_are_named(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        in_town(tmp_path, text, zones=ZONES)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("$O\n0.00 24.00\n1\n11 12 5\n", "covers 0.00 to 24.00"),
        ("<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 90\nOrigin 11\n12 : 5;\n", "total of 90"),
    ],
)
def test_a_header_that_disagrees_gets_a_warning(text, warning, tmp_path):
    assert warning in warnings_of(in_town(tmp_path, text, zones=ZONES))


def omx(folder, matrices, **lookups):
    with h5py.File(folder / "matrix.omx", "w") as file:
        file.update({f"data/{name}": each for name, each in matrices.items()})
        file.update({f"lookup/{name}": each for name, each in lookups.items()})
    return "matrix.omx"


def test_the_lookup_that_fits_the_zones(tmp_path):
    file = omx(tmp_path, {"am": MATRIX}, a=[1, 2, 3], district=[1, 1, 2], z=[11, 12, 13])
    assert trips_of(in_town(tmp_path, file, zones=ZONES)) == TRIPS
    file = omx(tmp_path, {"am": MATRIX}, new=[11, 12, 13], old=[12, 13, 11])
    with pytest.raises(InputError, match=r"'new', 'old'.*'lookup'"):
        in_town(tmp_path, file, zones=ZONES)
    assert trips_of(in_town(tmp_path, file, zones=ZONES, lookup="new")) == TRIPS


def test_rows_with_no_lookup(tmp_path):
    file = omx(tmp_path, {"am": np.where(MATRIX == 0, np.nan, MATRIX)})
    for zones in (ZONES, ZONES.replace("\n1", "\n") + "0,33.7,-84.3\n"):
        with pytest.raises(InputError, match="'lookup'"):
            in_town(tmp_path, file, zones=zones)
    scenario = in_town(tmp_path, file, zones=ZONES, lookup="as in zones")
    assert (trips_of(scenario), "6 cells" in warnings_of(scenario)) == (TRIPS, True)


def times_of(folder, skim, **data):
    scenario = in_town(folder, "from,to\n11,12\n", zones=ZONES, travel_times=skim, **data)
    assert warnings_of(scenario) == ""
    return scenario.city.travel_times.pairs.fillna(0).to_numpy().tolist()


@pytest.mark.parametrize(
    "skim",
    [
        "from_id,to_id,travel_time_p25,travel_time_p50\n11,12,15,20\n12,11,,\n",
        "otaz,dtaz,SOV_TIME\n11,12,20\n12,11,9999\n11,13,1e20\n11,11,0.0\n",
        "from,to,drive_seconds\n11,12,1200\n12,11,-1\n11,13,2147483647\n",
        ",11,12\n11,0,20\n12,999.99,0\n",
        "$O\n0.00 24.00\n1\n11 12 20\n12 11 999999\n",
    ],
)
def test_a_skims_marks_for_no_path(skim, tmp_path):
    assert times_of(tmp_path, skim) == [["11", "12", approx(20), 0]]


def test_an_omx_skim_with_several_matrices(tmp_path):
    minutes = np.array([[0, 20.0], [99999, 0]])
    matrices = {"AM_TIME": minutes, "DIST_KM": minutes * 0.8, "TOLL": minutes * 0}
    assert times_of(tmp_path, omx(tmp_path, matrices, taz=[11, 12])) == [["11", "12", 20, 16]]
    file = omx(tmp_path, matrices | {"PM_TIME": 2 * minutes}, taz=[11, 12])
    with pytest.raises(InputError, match="travel_times_sheet"):
        times_of(tmp_path, file)
    assert times_of(tmp_path, file, travel_times_sheet="PM_TIME")[0][2] == 40


@pytest.mark.parametrize(
    ("title", "cases"),
    [("period", "PM AM NT"), ("departure_time", "17:00 07:00 03:00"), ("mode", "bus car rail")],
)
def test_a_skim_with_several_cases_gives_driving_in_the_period(title, cases, tmp_path):
    rows = "".join(
        f"1,2,{case},00:{minutes}:00\n"
        for case, minutes in zip(cases.split(), (40, 20, 12), strict=True)
    )
    scenario = in_town(tmp_path, "from,to\n1,2\n", travel_times=f"from,to,{title},duration\n{rows}")
    assert (
        scenario.city.travel_times.pairs["minutes"].tolist(),
        title in warnings_of(scenario),
    ) == ([20], True)
