import json
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import sqlalchemy as sa

from rigctl.analysis.results import Reduced
from rigctl.errors import InputError, RigctlError
from rigctl.store import Dryout, Ending, Event, point_document
from tests.store.made_up import DONE, header, point, row_numbers, rows


def test_a_run_comes_back_as_it_was_recorded(store):
    event = Event(1.5, "note", "valve opened ½ turn", "operator", {"turns": 0.5})
    ending = Ending("dryout", "the wall ran away", 99.0, Dryout(2e4, 2.1e4))
    recorder = store.record(header())
    recorder.add_block(*rows(0, 8))
    recorder.add_event(event)
    recorder.add_point(point(1))
    live = store.run(recorder.run_id)
    assert (live.outcome, live.ending, live.points, live.samples) == ("running", None, 1, 16)
    recorder.add_point(point(2, forced=True))
    recorder.finish(ending)

    [run] = store.runs()
    assert (run.id, run.header, run.ending) == (recorder.run_id, header(), ending)
    assert store.points("last") == [point(1), point(2, forced=True)]
    assert store.events("last") == [event]
    assert row_numbers(store) == list(range(8))
    assert recorder.failure is None


def test_times_are_utc_whatever_the_zone(store):
    summer = datetime(2026, 10, 25, 2, 30, tzinfo=timezone(timedelta(hours=2)))
    winter = summer.replace(tzinfo=timezone(timedelta(hours=1)))
    for started in (summer, winter):
        store.record(header(started=started)).finish(DONE)
    assert [(run.id[:15], run.header.started.isoformat()) for run in store.runs()] == [
        ("20261025-003000", "2026-10-25T00:30:00+00:00"),
        ("20261025-013000", "2026-10-25T01:30:00+00:00"),
    ]


def test_a_run_is_found_by_part_of_its_id(store):
    with pytest.raises(InputError, match="no runs"):
        store.run("last")
    ids = []
    for year in (2026, 2019):
        with store.importing(header(started=datetime(year, 1, 1, tzinfo=UTC))) as importer:
            ids.append(importer.run_id)
    assert store.run("last").id == ids[1]
    assert store.run("20260101").id == store.run(ids[0][-6:]).id == ids[0]
    for wrong, message in [("20", "matches 2 runs"), ("%", "no run '%'"), ("", "no run")]:
        with pytest.raises(InputError, match=message):
            store.run(wrong)


def test_results_are_plain_sql_rows(store, url):
    store.record(header()).add_point(point(3))
    engine = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with engine.connect() as connection:
        query = "SELECT point, value, u FROM results WHERE quantity = 'heat_flux'"
        assert connection.exec_driver_sql(query).all() == [(3, 3e4, 250.0)]
    engine.dispose()


def test_awkward_text_and_numbers_cannot_block_the_writer(store):
    recorder = store.record(header())
    data = {"nan": math.nan, "numpy": np.float32(2), "set": {1}, "other": timedelta(seconds=1)}
    recorder.add_event(Event(1.0, "note", "nul \0 half \udc80", data=data))
    recorder.add_point(point(1, reduced=Reduced({"h": math.nan}, {"h": math.inf})))
    [event] = store.events("last")
    assert event.message == "nul \ufffd half ?"
    assert event.data == {"nan": None, "numpy": 2.0, "set": [1], "other": "0:00:01"}
    assert store.points("last")[0].reduced == Reduced({"h": None}, {"h": None})


def test_a_malformed_block_is_a_failure_but_the_ending_is_kept(store):
    recorder = store.record(header())
    recorder.add_block(("t_wall",), *rows(0, 2)[1:])
    recorder.finish(DONE)
    assert "wrong shape" in recorder.failure
    assert store.run("last").outcome == "completed"


def test_a_reopened_run_goes_on_without_doubling_points(store):
    first = store.record(header())
    first.add_block(*rows(0, 40))
    first.add_point(point(1))
    with pytest.raises(InputError, match="still running"):
        store.reopen("last")
    first.finish(Ending("aborted", "Ctrl-C", 10.0))

    second = store.reopen("last")
    assert store.run("last").outcome == "running"
    with pytest.raises(RigctlError, match="already has a point 1"):
        second.add_point(point(1))
    second.add_block(*rows(400, 2))
    second.add_point(point(2))
    second.finish(DONE)
    assert store.points("last") == [point(1), point(2)]
    assert row_numbers(store) == [*range(40), 400, 401]
    assert np.flatnonzero(np.isnan(store.trace("last", "dp").values)).tolist() == [40]


def test_revisions_keep_earlier_results(store):
    recorder = store.record(header())
    recorder.add_point(point(1))
    better = replace(point(1), reduced=Reduced({"h": 5.0}, {"h": 1.0}))
    assert store.add_revision("last", [better], rig_file="new", note="recalibrated") == 1
    recorder.add_point(point(2))
    assert store.points("last") == [better, point(2)]
    assert store.points("last", revision=0) == [point(1), point(2)]
    assert store.run("last").points == 2
    assert [(each.number, each.note) for each in store.revisions("last")] == [(1, "recalibrated")]
    with pytest.raises(InputError, match="no revision 2"):
        store.points("last", revision=2)


def test_an_import_is_all_or_nothing(store):
    with pytest.raises(InputError), store.importing(header()) as importer:
        importer.add_block(*rows(0, 300_000))
        raise InputError("a bad line")
    assert store.runs() == []
    with store.importing(header()) as importer:
        importer.add_block(*rows(0, 300_000))
        importer.add_block(*rows(300_000, 1))
    run = store.run("last")
    assert (run.outcome, run.samples, run.duration) == ("completed", 600_002, 75_000)
    assert row_numbers(store) == list(range(300_001))


def test_a_point_as_json_has_flat_results_and_no_nan():
    reduced = Reduced({"heat_flux": 5.0, "h": math.nan}, {"heat_flux": 0.5}, flags=("balance",))
    document = json.loads(json.dumps(point_document(point(2, reduced=reduced)), allow_nan=False))
    assert (document["index"], document["heat_flux"], document["h"]) == (2, 5.0, None)
    assert (document["u"], document["flags"]) == ({"heat_flux": 0.5, "h": None}, ["balance"])
