import asyncio
import csv
import math

import pytest

from rigctl.client import Client
from rigctl.errors import RigctlError
from rigctl.service import observer
from rigctl.state import state_folder
from tests.service.serving import GENTLE_RAMP, PATIENCE, refused, until

TWO_PROMPTS = """
[[steps]]
do = "prompt"
message = "Open the valve"
channel = "p_in"
near = "100 kPa"
within = "5 %"
[[steps]]
do = "prompt"
message = "Empty the beaker"
"""
MARKUP = "=1+1 <img src=x onerror=alert(1)>"


def test_a_wrong_value_is_refused_and_nothing_is_energised(served):
    for value, reason in [
        (math.nan, "not a finite number"),
        ("inf W", "not a finite number"),
        ("1e999 W", "not a finite number"),
        ("5 kPa", "wrong dimension"),
        (5, "needs a unit"),
        ("301 W", "outside the limits"),
        ("-1 W", "outside the limits"),
    ]:
        with refused(422, reason):
            served.ada.set("immersion", value)
    for value in ("NaN", "Infinity", "true", "null", "[1]", '"\\ud800"'):
        options = {
            "content": f'{{"value": {value}}}',
            "headers": {"Content-Type": "application/json"},
        }
        assert served.request("PUT", "/api/v1/setpoints/chiller", **options).status_code == 422
    with refused(422, "did you mean 'heater'"):
        served.ada.set("haeter", "1 W")
    with refused(409, "no_flow"):
        served.ada.set("heater", "1 W")
    with refused(422, "outside the limits"):
        served.ada.start("dryout", stop="1000 W/cm^2")
    with refused(422, "unknown plan"):
        served.ada.start("plans/../rig.toml")
    state = served.ada.state()
    assert not (state.run or state.setpoints or any(each.on for each in state.outputs.values()))


def test_a_manual_run_from_start_to_its_files(served, tmp_path):
    rig = served.ada
    with refused(409, "no run"):
        rig.record(force=True)
    run = rig.start().run
    assert (run.plan, run.started_by) == (None, "ada")
    served.heat()
    steady, forced = rig.record(), rig.record(force=True)
    assert (steady.forced, forced.forced, forced.index) == (False, True, 2)
    assert steady.mass_flux == pytest.approx(60, rel=0.05) and steady.u["mass_flux"] > 0
    served.bo.note(MARKUP)
    with refused(409, "already going on"):
        rig.start("hold")
    rig.finish()
    assert rig.wait(PATIENCE).outcome == "completed"
    assert served.watts == 0

    assert rig.points("last") == rig.points() == [steady, forced]
    assert [(each.run_id, each.points, each.resumable) for each in rig.runs()] == [
        (run.run_id, 2, False)
    ]
    told = {(event.who, event.message) for event in rig.events()}
    assert told >= {("ada", "heat_flux = 2 W/cm²"), ("ada", "finished the run"), ("bo", MARKUP)}
    whole, thinned = rig.trace("heater_power"), rig.trace("heater_power", max_points=6)
    assert len(thinned.values) <= 6 < len(whole.values)
    assert max(thinned.values) == max(whole.values)
    with rig.export(tmp_path / "events.csv", what="events").open(encoding="utf-8-sig") as file:
        assert any(f"'{MARKUP}" in row for row in csv.reader(file))
    page = rig.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x" in page and MARKUP not in page
    with refused(404, "no run"):
        rig.export(tmp_path / "none.csv", "nonsense")
    assert not (tmp_path / "none.csv").exists()


def test_a_plan_is_paused_aborted_resumed_and_skipped(served):
    rig = served.ada
    assert rig.plans()[0].parameters["mass_flux"].default == "30 kg/m^2/s"
    run_id = rig.start("dryout", **GENTLE_RAMP).run.run_id
    rig.wait_until(lambda state: state.run.points, PATIENCE)
    with refused(409, "pause it"):
        rig.set("immersion", "10 W")
    with refused(409, "finishes by itself"):
        rig.finish()
    assert rig.pause().status == "paused"
    with refused(409, "already paused"):
        rig.pause()
    assert rig.set("immersion", "10 W").setpoints["immersion"] == 10
    with refused(409, "the ramp is driving heat_flux"):
        rig.set("heater", "1 W")
    assert rig.resume().status == "running"
    rig.abort()
    until(lambda: served.watts == 0)
    assert rig.wait(PATIENCE).reason == "aborted by ada"

    assert rig.runs()[0].resumable
    before = len(rig.points())
    assert rig.resume("last").run.run_id == run_id
    rig.wait_until(lambda state: state.run.points > before, PATIENCE)
    rig.skip()
    assert rig.wait(PATIENCE).outcome == "completed"
    with refused(409, "stopped early"):
        rig.resume("last")


def test_an_answer_gets_the_hand_work_done_and_passes_only_its_own_prompt(serve):
    done, may_finish = [], []

    async def hands(prompt):
        while not may_finish:
            await asyncio.sleep(1)
        done.append(prompt.message)
        return "simulated operator"

    served = serve(plans={"ask": TWO_PROMPTS, "broken": "steps = 3"}, hands=hands)
    rig = served.ada
    assert "steps" in rig.plans()[-1].problem
    rig.start("ask")
    first = rig.wait_until(lambda state: state.status == "waiting", PATIENCE).run.prompt
    assert (first.channel, first.low, first.high) == ("p_in", 95e3, 105e3)
    assert rig.answer(first.id).run.prompt.answered_by == "ada"
    may_finish.append(True)
    until(lambda: (prompt := rig.state().run.prompt) and prompt.id != first.id)
    with refused(409, "not waiting"):
        rig.answer(first.id)
    assert done == ["Open the valve"]
    rig.answer(first.id + 1)
    assert rig.wait(PATIENCE).outcome == "completed"
    assert [event.who for event in rig.events() if event.kind == "answer"] == ["ada", "ada"]


def test_a_waiting_point_can_be_withdrawn_and_does_not_outlive_its_run(serve):
    served = serve({"steady.window": "1 h"})
    served.ada.start()

    def record(method):
        return served.request(method, "/api/v1/run/record")

    assert record("POST").json()["run"]["recording"] == "ada"
    assert record("POST").status_code == 409
    assert record("DELETE").json()["run"]["recording"] is None
    assert record("DELETE").status_code == 409
    assert record("POST").status_code == 200
    served.ada.finish()
    served.ada.wait(PATIENCE)
    assert served.ada.points() == [] and served.ada.start().run.recording is None


def test_a_trip_is_shown_and_cannot_be_reset_while_its_cause_stands(served):
    rig = served.ada
    served.heat()
    served.inject("open-thermocouple:t_body_1")
    state = rig.wait_until(lambda state: state.status == "tripped", PATIENCE)
    reading = state.channels["t_body_1"]
    assert reading.value is None and reading.quality == "open"
    until(lambda: served.watts == 0)
    for command in (rig.reset, rig.start, lambda: rig.set("heater", "1 W")):
        with refused(409, "t_body_1"):
            command()
    assert served.metric("rigctl_status", status="tripped") == 1
    history = "/api/v1/channels/t_body_1/history"
    until(lambda: served.request("GET", history).json()["values"][-1] is None)


def test_metrics_count_scans_and_instrument_errors(served):
    assert served.metric("rigctl_instrument_errors_total", instrument="chiller") == 0
    served.inject("timeout:chiller")
    state = served.ada.wait_until(lambda state: state.alarms, PATIENCE)
    assert (state.alarms[0].kind, state.channels["t_chiller"].value) == ("instrument", None)
    assert state.outputs["heater"].safe and not state.outputs["chiller"].safe
    assert served.metric("rigctl_instrument_errors_total", instrument="chiller") > 0
    assert served.metric("rigctl_instrument_up", instrument="chiller") == 0
    assert served.metric("rigctl_scan_lateness_seconds_count", instrument="scanner") > 0
    assert served.metric("rigctl_spool_depth") == 0


def test_the_rig_is_watched_and_commanded_while_the_database_is_down(postgres, serve, monkeypatch):
    monkeypatch.setattr(observer, "_BACKLOG", 0)
    served = serve(db=postgres.new_database())
    rig = served.ada
    rig.start()
    postgres.kill()
    point = rig.record(force=True)
    assert served.metric("rigctl_spool_depth") > 0
    assert [alarm.kind for alarm in rig.state().alarms] == ["storage"]
    with refused(503, "cannot"):
        rig.runs()
    rig.finish()
    assert rig.wait(PATIENCE).outcome == "completed"
    postgres.start()
    rig.wait_until(lambda state: not state.alarms, PATIENCE)
    assert rig.points("last") == [point]


def test_stopping_the_service_aborts_the_run_and_the_logbook_outlives_it(serve):
    first = serve()
    first.viewer.stop()
    first.ada.reset()
    first.bo.note("between runs")
    first.ada.start()
    first.heat()
    first.close()
    assert first.lab.watts == 0
    with Client(first.url, "any") as gone, pytest.raises(RigctlError, match="no answer"):
        gone.state()
    (path,) = state_folder("logbook/boiling-simulated").iterdir()
    with path.open("a") as file:
        file.write('{"cut short')

    serve().close()
    again = serve()
    assert again.ada.runs()[0].outcome == "aborted"
    log = [(entry.kind, entry.who) for entry in again.ada.log() if entry.run_id is None]
    assert [each for each in log if each[1]] == [
        ("trip", "viewer"),
        ("control", "ada"),
        ("reset", "ada"),
        ("note", "bo"),
    ]
    assert log.count(("service", "")) == 5
