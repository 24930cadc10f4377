"""Other people's logs, against a plain reading of each that shares no code with rigctl's."""

import csv
from datetime import datetime

import numpy as np
import pytest
from nptdms import TdmsFile

from rigctl.errors import InputError
from tests.files.tables.reading import read


def plain_rows(path):
    return list(csv.DictReader(line for line in path.read_text().splitlines() if line))


def test_boilerdata(recordings):
    paths = sorted(recordings.glob("boilerdata/*.csv"))
    assert len(paths) == 11
    for path in paths:
        rows = plain_rows(path)
        times, channels, table = read(path)
        first, last = (datetime.fromisoformat(rows[place]["time"]) for place in (0, -1))
        assert times[-1] == (last - first).total_seconds()
        assert channels["T5cal", "degC"] == [float(row["T5cal (C)"]) for row in rows]
        assert (len(channels), table.notes) == (len(rows[0]) - 1, [])


def test_tclab(recordings):
    path = recordings / "tclab_dowling/tclab_step_test.csv"
    times, channels, _ = read(path)
    assert [(float(row["Time"]), float(row["T1"])) for row in plain_rows(path)] == list(
        zip(times, channels["T1", ""], strict=True)
    )


def test_stacked_runs(recordings):
    path = recordings / "ned3_boilinglab/curves.csv"
    expected = [row["heat_flux_W_cm2"] for row in plain_rows(path) if "416" in row["test_id"]]
    channels = read(path, segment="Boiling-416")[1]
    assert channels["heat_flux_W_cm2", ""] == list(map(float, expected))


def test_benchlink(recordings):
    times, channels, _ = read(recordings / "benchlink/made_up.csv")
    assert times == [0, 3, 6, 9, 12]
    assert np.mean(channels.pop(("101 <Wall>", "degC"))) == pytest.approx(60.3)
    assert channels == {("102", "degC"): [44.0, None, 44.2, None, 44.4]}


def test_lvm(recordings):
    paths = sorted(recordings.glob("lvm_ladisk/*.lvm"))
    assert len(paths) == 7
    for path in paths:
        body = path.read_text("latin-1").split("\nX_Value")[1].splitlines()[1:]
        expected = [float(row.split("\t")[1].replace(",", ".")) for row in body if row.strip()]
        times, channels, _ = read(path)
        assert next(iter(channels.values())) == expected
        assert np.all(np.diff(times) > 0)


def test_tdms(recordings):
    paths = sorted(recordings.glob("tdms_nptdms/*.tdms"))
    assert len(paths) == 4
    for path in paths:
        expected = TdmsFile.read(path).groups()[0].channels()
        times, channels, _ = read(path)
        assert list(channels.values()) == [channel[:].tolist() for channel in expected]
        assert times == pytest.approx(
            np.arange(len(times)) * expected[0].properties["wf_increment"]
        )


@pytest.mark.parametrize(
    ("name", "cause", "option", "rows"),
    [
        ("ned3_boilinglab/curves.csv", "restarts.*--segment", {"segment": "1"}, 1074),
        ("ned3_boilinglab/summary.csv", "no time column.*--interval", {"interval": 1}, 4),
        ("lvm_lvmio/appended_runs.lvm", "restarts.*--segment", {"segment": "all"}, 5),
        ("lvm_lvmio/one_header_scalar_loop.lvm", "same.*--interval", {"interval": 1}, 6),
    ],
)
def test_the_ambiguous_ones(recordings, name, cause, option, rows):
    with pytest.raises(InputError, match=cause):
        read(recordings / name)
    assert len(read(recordings / name, **option)[0]) == rows
