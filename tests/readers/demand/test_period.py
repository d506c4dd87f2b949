import datetime as dt

import pandas as pd
import pytest
from pytest import approx

from odmts_core import InputError
from tests.readers.files import in_town, warnings_of


def log(title, cells):
    return f"origin,destination,{title}\n" + "".join(f"1,2,{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("title", "times"),
    [
        (
            "tpep_pickup_datetime",
            "2025-06-11 05:59:59|2025-06-11 06:00:00|2025-06-11 09:59:00|2025-06-11 18:00:00",
        ),
        (
            "Trip Start Timestamp",
            "06/11/2025 12:15:00 AM|06/11/2025 06:15:00 AM|06/11/2025 09:45:00 AM|06/11/2025"
            " 07:00:00 PM",
        ),
        ("Abfahrt", "11.06.2025 05:10|11.06.2025 06:10|11.06.2025 09:10|11.06.2025 10:00"),
        ("when", "11 Jun 2025 05:10|11 Jun 2025 06:10|11 Jun 2025 09:10|11 Jun 2025 10:00"),
        ("dep_time", "5:59|7:00|31:30|10:00"),
        ("depart_hour", "5|6|9|10"),
        ("deptm", "359|360|599|1200"),
        ("departure_seconds", "21599|21600|35999|70000"),
        ("STRTTIME", "0559|0600|0959|2130"),
        ("start_time", "0.2|0.25|0.4|0.75"),
        ("start_time", "45819.2|45819.25|45819.4|45819.75"),
        ("pickup_ts", "1749635940|1749636000|1749650340|1749650400"),
        ("pickup_ts", "1749635940000|1749636000000|1749650340000|1749650400000"),
        ("start_utc", "2025-06-11 09:59|2025-06-11 10:00|2025-06-11 13:59|2025-06-11 14:00"),
        (
            "began",
            "2025-01-15T10:59:00+00:00|2025-01-15T11:00:00.5Z|2025-01-15T14:59:00Z|2025-01-15T15:00:00Z",
        ),
        (
            "began",
            "2025-06-11T05:59:00-04:00|2025-06-11T06:00:00-04:00|2025-06-11T09:59:00-04:00|2025-06-11T10:00:00-04:00",
        ),
        ("slot", "05:00-05:59|06:00-06:59|09:00-09:59|10:00-10:59"),
    ],
)
def test_of_four_departures_the_middle_two_are_in_the_period(title, times, tmp_path):
    rows = [
        f"{time},{riders}"
        for time, riders in zip(times.split("|"), (100, 20, 30, 400), strict=True)
    ]
    assert in_town(tmp_path, log(f"{title},trips", rows)).riders == 50


def test_the_departure_is_told_from_other_times(tmp_path):
    demand = log(
        "duration,booked_at,ended,begin",
        [
            "07:10:00,2025-06-10 08:00,2025-06-11 10:20,2025-06-11 09:50",
            "00:10:00,2025-06-10 20:00,2025-06-11 10:10,2025-06-11 09:55",
            "00:12:00,2025-06-10 21:00,2025-06-11 12:10,2025-06-11 11:55",
        ],
    )
    assert in_town(tmp_path, demand).riders == 2


def test_numbers_that_might_be_anything_are_asked_about(tmp_path):
    demand = log("depart", [6, 7, 14, 15, 40])
    with pytest.raises(InputError, match="'time_unit'"):
        in_town(tmp_path, demand)
    assert in_town(tmp_path, demand, time_unit="half_hours").riders == 2


def test_a_parquet_file_in_utc_and_a_named_zone(tmp_path):
    times = pd.to_datetime(["2025-06-11 11:30", "2025-06-11 10:30"], utc=True)
    pd.DataFrame({"from": "1", "to": "2", "at": times}).to_parquet(tmp_path / "log.parquet")
    guessed = in_town(tmp_path, "log.parquet")
    assert (guessed.riders, "America/New_York" in warnings_of(guessed)) == (2, True)
    named = in_town(tmp_path, "log.parquet", timezone="America/Chicago")
    assert (named.riders, warnings_of(named)) == (1, "")


WEEK = [dt.datetime(2025, 6, day, hour) for day in range(2, 9) for hour in [7] * day + [15]]
"""Monday the 2nd to Sunday the 8th; each morning has as many rides as its date."""


@pytest.mark.parametrize(
    ("title", "form"),
    [
        ("t", "%Y-%m-%d %H:%M"),
        ("t", "%d/%m/%Y %H:%M"),
        ("t", "%m/%d/%y %I:%M %p"),
        ("service_date,hour", "%Y%m%d,%H"),
        ("day_of_week,hour", "%A,%H"),
        ("Year,Month,Day,Hour", "%Y,%m,%d,%H"),
    ],
)
def test_a_week_gives_its_mean_weekday(title, form, tmp_path):
    scenario = in_town(tmp_path, log(title, [f"{time:{form}}" for time in WEEK]))
    assert (scenario.riders, "mean of 5" in warnings_of(scenario)) == (approx(4), True)
    by_hour = scenario.city.report.riders_by_hour
    assert (by_hour[7], by_hour[15], sum(by_hour)) == approx((4, 1, 5))


def test_choosing_days(tmp_path):
    demand = log("departure", WEEK)
    assert in_town(tmp_path, demand, date="2025-06-14").riders == 7
    chosen = in_town(tmp_path, demand, demand_dates=["2025-06-02", "2025-06-08"])
    assert (chosen.riders, warnings_of(chosen)) == (5, "")
    with pytest.raises(InputError, match="from 2025-06-02 to 2025-06-08"):
        in_town(tmp_path, demand, demand_dates="2024-01-01")


def test_a_stray_date_and_the_small_hours_are_no_days(tmp_path):
    times = ["2008-12-31 07:00", *["2025-06-11 07:01"] * 40, *["2025-06-12 01:00"] * 10]
    scenario = in_town(tmp_path, log("departure", times))
    assert (scenario.riders, warnings_of(scenario)) == (40, "")


def test_a_night_belongs_to_the_day_that_it_starts_on(tmp_path):
    times = ["2025-06-11 23:00", "2025-06-12 01:00", "2025-06-12 22:30", "2025-06-13 00:30"]
    assert in_town(tmp_path, log("departure", times), start="22:00").riders == 2


def test_a_file_for_each_day_is_one_log(tmp_path):
    for day in (2, 4):
        (tmp_path / f"{day}.csv").write_text(log("departure", [t for t in WEEK if t.day == day]))
    assert in_town(tmp_path, ["2.csv", "4.csv"]).riders == 3


@pytest.mark.parametrize(
    ("title", "rows", "riders"),
    [
        ("band", ["00:00-24:00,100", "06:00-09:00,30", "09:00-15:00,60", "15:00-24:00,10"], 40),
        ("band", ["7am - 9am,30", "4pm - 6pm,60", "Total,90"], 30),
        ("tod", ["EA,1", "AM,30", "MD,20", "PM,40", "EV,9", "Total,100"], 30),
        ("DAY_TYPE,TIME_PER_HOUR", ["WEEKDAY,7,30", "WEEKENDS/HOLIDAY,7,9", "WEEKDAY,17,50"], 30),
        ("days", ["Mon-Fri,30", "Saturday,9", "Sunday,4", "Mon-Sun,23"], 30),
        ("purpose", ["Work,30", "School,10", "All purposes,40"], 40),
        ("purpose", ["Work,30", "Total,70"], 70),
    ],
)
def test_rows_that_overlap_count_once(title, rows, riders, tmp_path):
    assert in_town(tmp_path, log(f"{title},trips", rows)).riders == approx(riders)


def test_periods_by_number_are_asked_about_and_filtered(tmp_path):
    demand = log("period,trips", ["1,5", "2,30", "3,20"])
    with pytest.raises(InputError, match=r"'period'.*filter"):
        in_town(tmp_path, demand)
    assert in_town(tmp_path, demand, filter={"period": [1, 2]}).riders == 35


def test_a_column_for_each_period_is_asked_about(tmp_path):
    with pytest.raises(InputError, match=r"'total', 'am_peak', 'pm_peak'.*riders_column"):
        in_town(tmp_path, log("am_peak,pm_peak,total", ["3,4,10"]))


def test_a_whole_day_with_no_times_gets_a_warning(tmp_path):
    demand = log("Trips (daily)", [9])
    assert "demand_factor" in warnings_of(in_town(tmp_path, demand))
    assert warnings_of(in_town(tmp_path, demand, parameters={"demand_factor": 0.3})) == ""


def test_dates_as_a_spreadsheet_counts_them(tmp_path):
    assert (
        in_town(tmp_path, log("date,hour,trips", ["45819,7,10", "45820,7,20", "45822,7,90"])).riders
        == 15
    )
