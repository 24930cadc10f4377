from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

from rigctl.errors import InputError
from rigctl.files.tables import tdms
from tests.files.tables.reading import read, saved

START = datetime.fromisoformat("2024-03-04 23:59:55")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("log.xlsx")
    return Path("log.xlsx")


@pytest.mark.parametrize(
    "stamps",
    [
        (5, 15),
        (START, START + timedelta(seconds=10)),
        (time(23, 59, 55), time(0, 0, 5)),
        (timedelta(hours=30), timedelta(hours=30, seconds=10)),
    ],
)
def test_workbook_times_and_numbers_typed_as_text(stamps):
    rows = [
        ["Run 7"],
        [],
        [None, "Time", "T (°C)"],
        [None, stamps[0], 1.125],
        [None, stamps[1], "2,5"],
    ]
    assert read(workbook(log=rows))[:2] == ([0, 10], {("T", "degC"): [1.125, 2.5]})


def test_rival_sheets_are_asked_about_but_remarks_are_not():
    def log(value):
        return [["time", "x"], *([n, value] for n in range(4))]

    assert read(workbook(about=[["Rate", 10]], cold=log(1)))[1]["x", ""] == [1] * 4
    with pytest.raises(InputError, match=r"--sheet.*2 \(cold\), 3 \(hot\)"):
        read(workbook(cold=log(1), hot=log(2)))
    assert read(Path("log.xlsx"), sheet="Hot")[1]["x", ""] == [2] * 4


def waveforms(*channels):
    with TdmsWriter("log.tdms") as writer:
        for group, name, values, properties in channels:
            for part in np.array_split(np.array(values), 2):
                writer.write_segment([ChannelObject(group, name, part, properties)])
    return Path("log.tdms")


def test_tdms_channels_of_different_rates_share_one_time_axis(monkeypatch):
    monkeypatch.setattr(tdms, "BLOCK_CELLS", 8)
    start = np.datetime64(START, "us")
    fast = {"wf_increment": 0.1, "wf_start_time": start, "unit_string": "Volts"}
    slow = {"wf_increment": 0.2, "wf_start_time": start + np.timedelta64(100, "ms")}
    times, channels, table = read(
        waveforms(("a", "v", [1.0, 2, 3, 4, 5], fast), ("b", "n", [7, 8, 9], slow))
    )
    assert times == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert channels == {("v", "V"): [1, 2, 3, 4, 5, None], ("n", ""): [None, 7, None, 8, None, 9]}
    assert table.started == START.replace(tzinfo=UTC)


def test_tdms_with_a_channel_of_times():
    stamps = np.datetime64(START, "us") + np.array([0, 3], "timedelta64[s]")
    path = waveforms(("g", "when", stamps, {}), ("g", "x", [1.5, 9.9e37], {"wf_increment": 1.0}))
    assert read(path)[:2] == ([0, 3], {("x", ""): [1.5, None]})


def test_tdms_runs_in_groups_are_asked_about():
    path = waveforms(*((f"run {n}", "x", [n, n], {"wf_increment": 2.0}) for n in (1, 2)))
    with pytest.raises(InputError, match=r"--sheet, from 1 \(run 1\), 2 \(run 2\)"):
        read(path)
    assert read(path, sheet="2")[:2] == ([0, 2], {("x", ""): [2, 2]})


def test_a_damaged_tdms_file_is_refused():
    with pytest.raises(InputError, match=r"damaged|no channel"):
        read(b"TDSm" + bytes(range(100)))


def lvm(*segments, separator="\t"):
    text = "LabVIEW Measurement|\nSeparator|Tab\n***End_of_Header***|\n"
    for second, steps, headings, rows in segments:
        text += (
            f"\nChannels|2\nDate|2024/03/04\nTime|10:00:{second:02}\nY_Unit_Label|Deg C|\n"
            f"Delta_X|{steps}\n***End_of_Header***\nX_Value|{headings}|Comment\n{rows}\n"
        )
    return saved(text.replace("|", separator), "log.lvm")


@pytest.mark.parametrize("separator", "\t,")
def test_lvm_segments_are_placed_by_their_stamps_and_may_change_channels(separator):
    special = "***Start_Special***\n1|2\n***End_Special***\n"
    first, second = (0, "0.5|0.5", "a|b", special + "|1|5\n|2|NaN|hot"), (10, "0.5", "a", "|3")
    times, channels, _ = read(lvm(first, second, separator=separator))
    assert times == [0, 0.5, 10]
    assert channels == {("a", "degC"): [1, 2, 3], ("b", ""): [5, None, None]}


@pytest.mark.parametrize(
    "segment",
    [(0, "1|2", "a|b", "|1|5\n|2|6\n|3|"), (0, "1||2", "a|X_Value|b", "0|1|0|5\n1|2|2|6\n2|3||")],
)
def test_lvm_channels_of_different_rates(segment):
    assert read(lvm(segment))[:2] == (
        [0, 1, 2],
        {("a", "degC"): [1, 2, 3], ("b", ""): [5, None, 6]},
    )
