from datetime import UTC, datetime

import pytest

from rigctl.errors import InputError
from tests.files.tables.reading import read, times_of

TEN_SECONDS_APART = [
    ("2024-03-04T23:59:55.5", "2024-03-05T00:00:05.5"),
    ("2024-03-04 23:59:55Z", "2024-03-05 05:30:05+05:30"),
    ("2024/03/04 23:59:55", "2024/03/05 00:00:05"),
    ("20240304_23:59:55", "20240305_00:00:05"),
    ("13/03/2024 23:59:55:250", "14/03/2024 00:00:05:250"),
    ("3/13/24 11:59:55 PM", "3/14/24 12:00:05 AM"),
    ("04/03/2024 23:59:55", "05/03/2024 00:00:05"),
    ("03/04/2024 23:59:55", "03/05/2024 00:00:05"),
    ("03/04/2024 10:00:00", "03/04/2024 10:00:10"),
    ("04.03.2024 23:59:55,5", "05.03.2024 00:00:05,5"),
    ("29-Feb-2024 23:59:55", "01-Mar-2024 00:00:05"),
    ("Mon, March 4, 2024 11:59:55 am", "Mon, March 4, 2024 12:00:05 pm"),
    ("Mon Mar  4 23:59:55 2024", "Tue Mar  5 00:00:05 2024"),
    ("23:59:55 14/03/2024", "00:00:05 15/03/2024"),
    ("2024-10-27 02:59:55 CEST", "2024-10-27 02:00:05 CET"),
    ("0 days 23:59:55", "1 day, 0:00:05"),
    ("0.23:59:55", "1.00:00:05"),
    ("23:59:55", "00:00:05"),
    ("23:59:55", "24:00:05"),
    ("10:05.5", "10:15.5"),
    ("1709596795", "1709596805"),
    ("1709596795000", "1709596805000"),
]


@pytest.mark.parametrize("stamps", TEN_SECONDS_APART, ids=" ".join)
def test_spellings(stamps):
    assert times_of(*stamps) == [0, 10]


@pytest.mark.parametrize(
    ("heading", "step"),
    [("Time (min)", 60), ("time_ms", 0.001), ("Elapsed [h]", 3600), ("Zeit [s]", 1), ("t", 1)],
)
def test_elapsed_units(heading, step):
    assert times_of(3, 4, heading=heading) == [0, step]


@pytest.mark.parametrize(
    "rows",
    [
        ("2024-03-04,12:00:00", "2024-03-06,18:00:00"),
        ("45355,12:00:00", "45357,18:00:00"),
        ("45355,0.5", "45357,0.75"),
    ],
)
def test_separate_date_and_time(rows):
    times, channels, table = read("Date,Time,x\n" + "".join(f"{row},1\n" for row in rows))
    assert (times, list(channels)) == ([0, 54 * 3600], [("x", "")])
    assert table.started == datetime(2024, 3, 4, 12, tzinfo=UTC)


def test_elapsed_time_outranks_stamps_that_a_spreadsheet_cut_to_minutes():
    log = "stamp,Elapsed (s),x\n" + "".join(f"3/14/2024 10:00,{t},1\n" for t in (0, 0.5, 1))
    times, channels, table = read(log)
    assert (times, list(channels), table.started.day) == ([0, 0.5, 1], [("x", "")], 14)


def test_day_or_month_first_is_asked_only_when_it_matters():
    days = ["01/02/2024 10:00", "02/02/2024 10:00"]
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        times_of(*days)
    assert times_of(*days, date_order="dmy") == [0, 86400]
    assert times_of(*days, date_order="mdy") == [0, 31 * 86400]
    assert times_of(*days, "13/02/2024 10:00") == [0, 86400, 12 * 86400]
    with pytest.raises(InputError, match=r"line 4.*--date-order"):
        times_of(*days, "13/02/2024 10:00", date_order="mdy")


@pytest.mark.parametrize(
    ("stamps", "unit", "step"),
    [
        (("10:00", "10:30"), "hh:mm", 1800),
        (("10:00", "10:30"), "mm:ss", 30),
        (("00:23:59:50", "01:00:00:10"), "dd:hh:mm:ss", 20),
        ((45355.5, 45355.51), "d", 864),
    ],
)
def test_a_time_whose_unit_is_open_is_asked_about(stamps, unit, step):
    with pytest.raises(InputError, match=f"--unit 'time={unit}'"):
        times_of(*stamps)
    assert times_of(*stamps, units={"time": unit}) == [0, step]


SPRING = ["2024-03-31 01:59:40", "2024-03-31 01:59:50", "2024-03-31 03:00:00"]
AUTUMN = ["2024-10-27 02:59:40", "2024-10-27 02:59:50", "2024-10-27 02:00:00"]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("stamps", [SPRING, AUTUMN])
def test_clock_changes_are_removed(stamps, zone):
    assert times_of(*stamps, timezone=zone) == [0, 10, 20]


def test_an_hour_that_is_no_clock_change_stays():
    assert times_of(*SPRING, timezone="UTC")[-1] == 3620
    assert times_of(*(each.replace("03-31", "06-12") for each in SPRING))[-1] == 3620
    with pytest.raises(InputError, match=r"--segment.*--timezone"):
        times_of(*(each.replace(" 02", " 14") for each in AUTUMN))


def test_clocks_go_forward_on_a_date_that_reads_both_ways():
    clocks = ("1:59:40 AM", "1:59:50 AM", "3:00:00 AM")
    assert times_of(*(f"3/10/2024 {each}" for each in clocks)) == [0, 10, 20]


def test_hourly_rows_are_no_clock_changes():
    assert times_of(*(f"2024-03-31 0{hour}:00" for hour in (1, 2, 3))) == [0, 3600, 7200]


def test_a_heading_may_state_the_order_of_its_dates():
    days = ["01/02/2024 10:00", "02/02/2024 10:00"]
    assert times_of(*days, heading="Date (DD/MM/YYYY)") == [0, 86400]
    assert times_of(*days, heading="Date [mm/dd/yyyy hh:mm]") == [0, 31 * 86400]


def test_milliseconds_in_a_column_of_their_own():
    rows = ("10:00:00,500,1", "10:00:01,0,2", "10:00:01,500,3")
    log = "Date&Time,ms,x\n" + "".join(f"2024/03/04 {row}\n" for row in rows)
    assert read(log)[:2] == ([0, 0.5, 1], {("x", ""): [1, 2, 3]})


def test_an_absurd_time_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"line 3.*cannot be a time"):
        times_of(0, 1e29)


def test_dials_wrap_round_but_an_elapsed_hour_restarts():
    assert times_of("59:40.0", "59:50.0", "00:00.0") == [0, 10, 20]
    assert times_of("12:59:40", "12:59:50", "01:00:00") == [0, 10, 20]
    with pytest.raises(InputError, match="restarts"):
        times_of("00:59:40", "00:59:50", "00:00:00")


def test_time_that_restarts():
    log = "run,time,x\nA,5,1\nA,7,2\nB,1,3\nB,2,4\n"
    with pytest.raises(InputError, match=r"line 4: time restarts.*--segment N, from 1 \(A\), 2"):
        read(log)
    assert read(log, segment="1")[:2] == ([0, 2], {("x", ""): [1, 2]})
    assert read(log, segment="b")[:2] == ([0, 1], {("x", ""): [3, 4]})
    assert read(log, segment="all")[0] == [0, 2, 4, 5]
    with pytest.raises(InputError, match="no segment '3'"):
        read(log, segment="3")


def test_a_bad_stamp_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 4: '2024-02-30"):
        times_of("2024-02-28 10:00", "2024-02-29 10:00", "2024-02-30 10:00")
