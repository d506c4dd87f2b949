import pytest
from pytest import approx

from odmts_core import InputError
from tests.readers.files import TOWN, in_town, trips_of, warnings_of


@pytest.mark.parametrize(
    "title", ["WTTRDFIN", "trip_weight", "Expansion Factor", "final_wgt", "expfac"]
)
def test_a_surveys_weights_are_its_riders_whatever_the_dates(title, tmp_path):
    demand = f"from,to,start_time,{title}\n1,2,2025-03-04 07:10,8.5\n1,2,2025-03-05 08:10,12\n"
    assert in_town(tmp_path, demand).riders == 20.5


@pytest.mark.parametrize("titles", ["linked_weight,unlinked_weight", "passengers,expansion_factor"])
def test_two_possible_counts_are_asked_about(titles, tmp_path):
    with pytest.raises(InputError, match="riders_column"):
        in_town(tmp_path, f"from,to,{titles}\n1,2,2,8.5\n")


@pytest.mark.parametrize(
    ("title", "ridden", "lost"),
    [
        ("Request Status", "Completed", "Seat Unavailable"),
        ("outcome", "served", "DENIED"),
        ("status", "ｃｏｍｐｌｅｔｅｄ", "ｃａｎｃｅｌｌｅｄ"),
        ("was_cancelled", "False", "True"),
        ("completed", "Y", "N"),
        ("completed", "Ｙ", "Ｎ"),
        ("was_cancelled", "Ｆａｌｓｅ", "Ｔｒｕｅ"),
        ("remark", "ok", "ｃａｎｃｅｌ"),
        ("remark", "ok", "late cancel"),
    ],
)
def test_bookings_that_nobody_rode(title, ridden, lost, tmp_path):
    demand = f"from,to,{title}\n1,2,{ridden}\n1,2,{ridden}\n2,3,{lost}\n"
    scenario = in_town(tmp_path, demand)
    assert (scenario.riders, title in warnings_of(scenario)) == (2, True)
    wanted = in_town(tmp_path, demand, filter={title: [ridden, lost]})
    assert (wanted.riders, warnings_of(wanted)) == (3, "")


def test_a_filter_keeps_its_values_and_names_its_slips(tmp_path):
    demand = "from,to,Trip Mode,purpose\n1,2,Bus,work\n1,3,Car,work\n2,3,Bus,shop\n2,1,Rail,work\n"
    assert "'Trip Mode'" in warnings_of(in_town(tmp_path, demand))
    kept = in_town(tmp_path, demand, filter={"trip_mode": ["bus", "rail"], "purpose": "work"})
    assert (trips_of(kept), warnings_of(kept)) == ({("1", "2"): 1, ("2", "1"): 1}, "")
    with pytest.raises(InputError, match="Did you mean 'Bus'"):
        in_town(tmp_path, demand, filter={"Trip Mode": "Buss"})
    with pytest.raises(InputError, match="Did you mean 'purpose'"):
        in_town(tmp_path, demand, filter={"porpose": "work"})


@pytest.mark.parametrize(
    ("mark", "riders"), [("99999", 12), ("-999", 12), ("9999.0", 12), ("99", 111)]
)
def test_marks_for_missing(mark, riders, tmp_path):
    scenario = in_town(tmp_path, f"from,to,trips\n1,2,5\n1,3,{mark}\n2,3,7\n")
    assert (scenario.riders, "missing" in warnings_of(scenario)) == (riders, riders == 12)


def test_zero_is_a_rider_in_a_log_but_not_in_a_count(tmp_path):
    rides = "from,to,time,pax\n1,2,07:{},2\n1,3,07:{},0\n"
    assert in_town(tmp_path, rides.format(12, 41) + "2,3,08:03,\n").riders == 4
    assert in_town(tmp_path, rides.format(15, 30)).riders == 2


@pytest.mark.parametrize(
    "matrix",
    [
        ",1,2,3,\n1,0,5,2,7\n2,1,0,3,4\n3,4,6,0,10\n,5,11,5,21\n",
        ",0,1,2,3\n0,21,5,11,5\n1,7,0,5,2\n2,4,1,0,3\n3,10,4,6,0\n",
        ",1,2,3,Σ\n1,0,5,2,7\n2,1,0,3,4\n3,4,6,0,10\nΣ,5,11,5,21\n",
    ],
)
def test_a_matrixs_totals_under_any_label(matrix, tmp_path):
    assert in_town(tmp_path, matrix).riders == 21


def test_subtotals_between_the_rows(tmp_path):
    assert in_town(tmp_path, "from,to,trips\n1,2,5\n1,3,2\n1,Total,7\n2,3,4\n").riders == 11


@pytest.mark.parametrize(
    "demand", ["1,2,5\n2,3,4\n3,1,9\n", "Oak;Elm;5\nElm;Oak;4\n", "1 2 5\n2 3 4\n3 1 9\n"]
)
def test_a_missing_header_is_named(demand, tmp_path):
    with pytest.raises(InputError, match="has no header"):
        in_town(tmp_path, demand)


GOOD = "from_lat,from_lon,to_lat,to_lon,time,trips\n" + "33.7,-84.4,33.8,-84.3,07:00,2.5\n" * 20


@pytest.mark.parametrize(
    "row",
    [
        "NULL,NULL,33.8,-84.3,07:00,1",
        "33.7,-84.4,33.8",
        "33.7,-84.4,999,999,07:00,1",
        "33.7,-84.4,33.8,-84.3,soon,1",
        "33.7,-84.4,33.8,-84.3,,1",
        "33.7,-84.4,33.8,-84.3,07:00,<5",
        "33.7,-84.4,33.8,-84.3,07:00,-2",
        "33.7,-84.4,33.8,-84.3,07:00,1,2,3",
    ],
)
def test_a_few_bad_rows_have_a_way_on(row, tmp_path):
    with pytest.raises(InputError, match=r"row 22.*drop_unknown.*1 of 21 rows"):
        in_town(tmp_path, f"{GOOD}{row}\n")
    scenario = in_town(tmp_path, f"{GOOD}{row}\n", drop_unknown=True)
    assert (scenario.riders, "row 22" in warnings_of(scenario)) == (approx(50), True)


def test_a_bad_row_outside_the_period_stops_nothing(tmp_path):
    assert in_town(tmp_path, f"{GOOD},,33.8,-84.3,17:00,1\n").riders == 50


def test_a_bad_stop_has_the_same_way_on(tmp_path):
    scenario = in_town(tmp_path, GOOD, stops=f"{TOWN}4,Fir,33.7,west\n", drop_unknown=True)
    assert (len(scenario.city.stops), "row 5" in warnings_of(scenario)) == (3, True)


@pytest.mark.parametrize(
    ("table", "riders"),
    [
        ("pickup_time,fare,total|07:01,12.5,14.5|07:12,20,23.25", 2),
        ("ticket,trips|All day pass,10|Single,5", 15),
        ("weight,origin_walk_time|10,8|30,12", 40),
        ("trips,peak_hour_trips|80,8|150,15", 230),
        ("trips,time_on_bus|10,8:30|30,22:10", 40),
        ("trips,ride_time|10,00:08:00|30,00:22:10", 40),
        ("start_time,end_time,trips|05:00,07:00,100|07:00,09:00,100|09:00,12:00,300", 250),
        ("depart_time,am_pm|7:30,AM|7:30,PM", 1),
        ("hour_ending,trips|6,1|7,10|10,100", 110),
        ("depart_hour,depart_minute|5,59|9,59", 1),
        ("time_band,trips|0545-0600,1|0700-0715,10", 10),
        ("pickup_time,cancelled_at|07:00,|07:10,06:50", 1),
        ("scheduled_pickup_time,actual_pickup_time|09:55,10:05|09:00,09:02", 1),
        ("employment_status,weight|Employed,10|Refused,20", 30),
        ("SchedStatus|Performed|NS|CA|Late Cancel", 1),
        ("dob,trips|1980-01-02,1|1991-03-04,1|2001-05-07,1", 3),
        ("trips,weighted_avg_fare|5,2.5", 5),
        ("Estimated Average Ridership|12.5", 12.5),
    ],
)
def test_columns_that_look_like_something_else(table, riders, tmp_path):
    header, *rows = table.split("|")
    assert in_town(
        tmp_path, f"from,to,{header}\n" + "".join(f"1,2,{row}\n" for row in rows)
    ).riders == approx(riders)


@pytest.mark.parametrize(
    "demand",
    [
        "source,pickup_stop,dropoff_stop\napp,1,2\n",
        "tap_in_stop,tap_out_stop\n1,2\n",
        "ORIGIN_PT_CODE,DESTINATION_PT_CODE\n1,2\n",
        "from,to,trips\n--,--,--\n1,2,1\n1 Total,,1\n2,2,4\n",
    ],
)
def test_other_titles_of_the_ends(demand, tmp_path):
    assert trips_of(in_town(tmp_path, demand)) == {("1", "2"): 1}
