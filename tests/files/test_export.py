import csv
import io
import json
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl.files.export import Selection, export_run, load, merging, writers
from rigctl.files.saving import save
from rigctl.store import ChannelInfo, Event, Samples, Store
from tests.store.made_up import DONE, header, point, rows

NOTE = '=SUM(A1:A9), "quoted"\nand on a second line, at 5 °C'


@pytest.fixture
def run_id():
    channels = (*header().channels, ChannelInfo("flow", "g/s"))
    with Store() as store, store.importing(header(channels=channels)) as importer:
        names, times, values, quality = rows(0, 4)
        values[2, 0], quality[2, 0] = np.nan, 1
        importer.add_block(names, times, values, quality)
        flow = np.array([[0.002], [0.004]])
        importer.add_block(("flow",), np.array([0.1, 0.25]), flow, np.zeros((2, 1), np.uint8))
        importer.add_event(Event(0.5, "note", NOTE, "@operator\x07"))
        importer.add_point(point(1))
        importer.add_point(point(2, forced=True))
        importer.finish(DONE)
    return importer.run_id


@pytest.fixture
def table(rigctl, run_id):
    def export(*arguments):
        code, out, err = rigctl("export", run_id[-6:], "-o", "-", *arguments)
        assert (code, err) == (0, "")
        return list(csv.DictReader(io.StringIO(out)))

    return export


def test_runs_are_listed(rigctl, run_id):
    [run] = json.loads(rigctl("runs", "--json")[1])
    assert (run["run_id"], run["outcome"]) == (run_id, "completed")
    assert (run["points"], run["samples"]) == (2, 10)
    assert f"{run_id}  boiling pfhs4 (simulated)" in rigctl("runs")[1]


def test_reading_does_not_create_a_database(rigctl):
    assert rigctl("runs", "--json")[:2] == (0, "[]\n")
    for command in ("export", "report", "reduce-run"):
        code, _, err = rigctl(command, "last")
        assert (code, "there is no database" in err) == (2, True)
    assert not list(Path().glob("*.db"))


def test_points_are_in_lab_units_or_si(table):
    second = table()[1]
    assert (second["heat_flux (W/cm^2)"], second["u_heat_flux (W/cm^2)"]) == ("2", "0.025")
    assert (second["superheat (K)"], second["t_wall (degC)"]) == ("4", "28.85")
    assert (second["forced"], second["simulated"]) == ("true", "true")
    assert second["utc"] == "2026-03-29T00:59:50.000Z"
    second = table("--si")[1]
    assert (second["heat_flux (W/m^2)"], second["t_wall (K)"]) == ("20000", "302")


def test_samples_share_a_row_only_where_they_share_a_time(table):
    columns = ("time (s)", "t_wall (degC)", "flow (g/s)", "flags")
    assert [tuple(row[each] for each in columns) for row in table("--what", "samples")] == [
        ("0", "26.85", "", ""),
        ("0.1", "", "2", ""),
        ("0.25", "27.85", "4", ""),
        ("0.5", "", "", "t_wall open"),
        ("0.75", "29.85", "", ""),
    ]
    [mean] = table("--what", "samples", "--every", "1 s", "--channel", "flow")
    assert list(mean.items())[:2] == [("time (s)", "0"), ("flow (g/s)", "3")]


@given(
    st.lists(st.lists(st.integers(0, 12), min_size=1, max_size=20), min_size=1, max_size=3),
    st.integers(1, 5),
)
def test_merging_keeps_every_sample_even_of_repeated_times(streams, size):
    names = tuple("abc"[: len(streams)])
    wholes = [
        Samples((name,), np.sort(times) / 2, np.c_[0 : len(times)] * 1.0, np.zeros((len(times), 1)))
        for name, times in zip(names, streams, strict=True)
    ]
    blocks = [w.rows(slice(at, at + size)) for w in wholes for at in range(0, len(w.times), size)]
    blocks.sort(key=lambda block: block.times[0])
    merged = Samples.join(list(merging.merge(blocks, names, None)))
    averaged = Samples.join(list(merging.merge(blocks, names, 2.0)))
    assert (np.diff(merged.times) >= 0).all() and (np.diff(averaged.times) > 0).all()
    for column, whole in enumerate(wholes):
        own = merged.rows(np.isfinite(merged.values[:, column]))
        assert own.times.tolist() == whole.times.tolist()
        assert own.values[:, column].tolist() == whole.values[:, 0].tolist()
        own = averaged.rows(np.isfinite(averaged.values[:, column]))
        means = [whole.values[whole.times // 2 == time // 2].mean() for time in own.times]
        assert own.values[:, column].tolist() == pytest.approx(means)


def test_a_note_stays_text_in_a_spreadsheet(table, rigctl):
    assert table("--what", "events")[0]["message"] == "'" + NOTE
    assert rigctl("export", "last", "--what", "events", "-o", "events.XLSX")[0] == 0
    book = openpyxl.load_workbook("events.XLSX")
    assert (book["events"]["D2"].value, book["events"]["D2"].data_type) == (NOTE, "s")
    assert ("simulated", "yes") in book["about"].values


def test_a_long_table_goes_on_in_another_worksheet(rigctl, run_id, monkeypatch):
    monkeypatch.setattr(writers, "XLSX_ROWS", 3)
    rigctl("export", "last", "--what", "samples", "--format", "xlsx")
    book = openpyxl.load_workbook(f"{run_id}-simulated-samples.xlsx")
    assert [[row[0] for row in book[name].values] for name in ("samples", "samples 2")] == [
        ["time (s)", 0, 0.1, 0.25],
        ["time (s)", 0.5, 0.75],
    ]


@pytest.mark.parametrize(("what", "count"), [("points", 2), ("samples", 5), ("events", 1)])
def test_parquet_and_python_give_the_same_table(rigctl, run_id, what, count):
    rigctl("export", "last", "--what", what, "--si", "-o", "table.parquet")
    written, loaded = pq.read_table("table.parquet"), load("last", what)
    assert (written.num_rows, written.schema.metadata[b"simulated"]) == (count, b"yes")
    for column, values in zip(written.columns, loaded.values(), strict=True):
        np.testing.assert_array_equal(column.to_numpy(), values)


@pytest.mark.parametrize("file_format", ["csv", "parquet", "xlsx"])
def test_an_empty_run_exports_its_headings(file_format):
    with Store() as store:
        store.record(header(channels=())).finish(DONE)
        for what in ("points", "samples", "events"):
            assert b"".join(export_run(store, "last", file_format, Selection(what)).content)


def test_memory_does_not_grow_with_the_run():
    peaks = []
    with Store() as store:
        for count in (70_000, 700_000):
            with store.importing(header()) as importer:
                importer.add_block(*rows(0, count))
            content = export_run(store, "last", "csv", Selection("samples", every=100.0)).content
            tracemalloc.start()
            lines = sum(piece.count(b"\n") for piece in content)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
            assert lines == 1 + count / 400
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--what", "sample"], "did you mean 'samples'"),
        (["-o", "rigctl.db"], "unknown format 'db'"),
        (["-o", "no/folder.csv"], "cannot write"),
        (["--what", "samples", "--channel", "flw"], "did you mean 'flow'"),
        (["--what", "samples", "--every", "0 s"], "interval"),
        (["--every", "1 s"], "only to samples"),
        (["--revision", "3"], "no revision 3"),
        (["--format", "parquet"], "rigctl[parquet]"),
    ],
)
def test_bad_input_writes_nothing(rigctl, run_id, monkeypatch, arguments, message):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    code, _, err = rigctl("export", "last", *arguments)
    assert (code, message in err) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["rigctl.db", "state"]


def test_a_failed_export_leaves_the_earlier_file():
    def content():
        yield b"half"
        raise KeyboardInterrupt

    Path("points.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        save(Path("points.csv"), content())
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]
