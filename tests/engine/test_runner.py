import asyncio

import pytest

from rigctl.analysis.dryout import DryoutDetector
from rigctl.engine import ConflictError
from rigctl.engine.ladder import Ladder
from rigctl.errors import InputError
from rigctl.store import Store
from tests.rigs import LAX_GATE, SLOW_SCAN, rig_with, run_plan, simulate

HEATING = """
    { do = "set", mass_flux = "60 kg/m^2/s" },
    { do = "wait", channel = "mass_flux", near = "60 kg/m^2/s", within = "5 %" },
    { do = "set", heat_flux = "3 W/cm^2" },
"""
CLEANUP = """
cleanup = [
    { do = "wait", channel = "dp", above = "9 kPa", timeout = "1 s" },
    { do = "set", heater = "1 W", chiller_setpoint = "off" },
]
"""


def plan(*steps):
    return f"steps = [{HEATING} {', '.join(steps)}]"


@pytest.fixture(scope="module")
def lax():
    return rig_with(LAX_GATE | SLOW_SCAN)


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


def steer(rig, store, text, act, **options):
    """Runs a plan while `act(lab, runner)` interferes."""

    async def scenario(lab):
        runner = lab.runner(store, text, **options)
        running = asyncio.create_task(runner.run())
        await lab.until(lambda: lab.watts > 0, 30)
        await act(lab, runner)
        return await running

    return simulate(scenario, rig)


def test_a_run_stores_its_files_trace_events_and_points(lax, store):
    text = plan('{ do = "record" }', '{ do = "record", force = true }')
    result = run_plan(text, lax)
    run = store.run(result.run_id)
    assert (run.outcome, run.points, run.header.simulated) == ("completed", 2, True)
    assert (run.header.rig_file, run.header.plan_file) == (lax.text, text)
    assert "34972A" in run.header.provenance["instruments"]["scanner"]
    assert [point.forced for point in store.points(run.id)] == [False, True]
    assert ("plan", "heat_flux = 3 W/cm²") in [(e.who, e.message) for e in store.events(run.id)]
    point = result.points[0]
    assert point.end - point.start == pytest.approx(10)
    trace = store.trace(run.id, "t_body_1", point.start, point.end)
    assert point.means["t_body_1"].value == pytest.approx(trace.values.mean(), abs=1e-9)
    raw, converted = (store.trace(run.id, name).values for name in ("dp_low.raw", "dp_low"))
    assert converted == pytest.approx(250 * raw)


def test_one_seed_gives_one_result(lax):
    first, again, other = (run_plan(plan('{ do = "record" }'), lax, seed=s) for s in (1, 1, 2))
    assert first.points == again.points
    assert first.points != other.points


def test_a_gate_that_never_passes_fails_the_run_and_names_the_channel():
    result = run_plan(plan('{ do = "record", timeout = "150 s" }'), rig_with(SLOW_SCAN))
    assert (result.outcome, result.points) == ("failed", [])
    assert "step 4: waited 150 s for steady state: " in result.reason
    assert " is still " in result.reason


def test_no_point_is_taken_while_a_loop_cannot_reach_its_setpoint():
    rig = rig_with(LAX_GATE | SLOW_SCAN | {"outputs.pump.max": "1500 rpm"})
    steps = ['{ do = "set", mass_flux = "110 kg/m^2/s" }', '{ do = "record", timeout = "90 s" }']
    result = run_plan(plan(*steps), rig)
    assert result.reason.endswith("mass_flux is off its setpoint, with pump at its limit")


@pytest.mark.parametrize(
    ("how", "outcome"),
    [
        (lambda lab, runner: runner.abort("tester"), "aborted"),
        (lambda lab, runner: lab.station.stop("tester"), "aborted"),
        (lambda lab, runner: lab.bench.inject("open-thermocouple:t_body_1@0"), "tripped"),
    ],
)
def test_every_clean_up_step_is_tried_but_none_heats_a_stopped_run(lax, store, how, outcome):
    async def act(lab, runner):
        how(lab, runner)
        await lab.until(lambda: lab.watts == 0, 1.5)

    result = steer(lax, store, plan('{ do = "wait", duration = "1 h" }') + CLEANUP, act)
    events = store.events(result.run_id)
    timed_out, refused = [event.message for event in events if event.kind == "warning"]
    assert result.outcome == store.run(result.run_id).outcome == outcome
    assert "waited 1 s for dp" in timed_out
    assert "heater stays off" in refused
    assert "chiller_setpoint off" in [event.message for event in events]


def test_a_hurried_abort_leaves_the_pump_running_on_a_hot_rig(lax, store):
    async def scenario(lab):
        steps = ['{ do = "set", heat_flux = "12 W/cm^2" }', '{ do = "wait", duration = "1 h" }']
        cleanup = 'cleanup = [{ do = "wait", duration = "1 h" }, { do = "set", pump = "off" }]'
        runner = lab.runner(store, f"{plan(*steps)}\n{cleanup}")
        asyncio.get_running_loop().call_later(150, lambda: runner.abort("tester", hurry=True))
        result = await runner.run()
        assert result.rig_seconds < 155
        assert lab.pumping

    simulate(scenario, lax)


def test_a_paused_run_holds_its_heat_and_takes_no_point(lax, store):
    async def act(lab, runner):
        runner.pause("tester")
        await asyncio.sleep(700)  # longer than the gate's timeout
        assert lab.watts > 0
        assert not runner.journal.points
        runner.resume("tester")

    result = steer(lax, store, plan('{ do = "record" }'), act)
    assert (result.outcome, len(result.points)) == ("completed", 1)


def test_an_operator_answers_records_and_skips(lax, store):
    async def act(lab, runner):
        await lab.until(lambda: runner.steering.prompt, 1)
        with pytest.raises(ConflictError, match="already going on"):
            await lab.runner(store, plan('{ do = "steady" }')).run()
        runner.answer("tester")
        await asyncio.sleep(1)
        with pytest.raises(ConflictError, match="no prompt"):
            runner.answer("tester")
        await runner.record("tester")
        runner.skip("tester")

    steps = ['{ do = "prompt", message = "Look" }', '{ do = "wait", duration = "9 h" }']
    result = steer(lax, store, plan(*steps), act)
    assert (result.outcome, [point.step for point in result.points]) == ("completed", ["operator"])


def test_the_same_steps_from_python(lax):
    async def procedure(x):
        await x.zero("dp_low", duration="20 s", limit="100 Pa")
        assert abs(x.read("dp_low")) < 10
        await x.set(mass_flux=60)
        await x.wait(channel="mass_flow", above="0.3 g/s")
        with pytest.raises(InputError, match="outside the limits"):
            await anext(x.sweep("heater", ["1 W", "1 kW"]))
        async for _ in x.sweep("heater", ["5 W", 10.0]):
            await x.record()

    result = run_plan(procedure, lax)
    assert result.outcome == "completed", result.reason
    powers = [point.means["heater_power"].value for point in result.points]
    assert powers == pytest.approx([5, 10], rel=0.01)


def test_an_error_in_a_procedure_fails_the_run_with_the_heat_off(lax):
    async def procedure(x):
        await x.set(pump="1500 rpm")
        await x.wait("5 s")
        await x.set(heater="5 W")
        raise KeyError("oops")

    result = run_plan(procedure, lax)
    assert (result.outcome, result.reason) == ("failed", "step 3: KeyError('oops')")


def test_cancelling_a_run_records_it_as_aborted(lax, store):
    async def scenario(lab):
        runner = lab.runner(store, plan('{ do = "wait", duration = "1 h" }'))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(runner.run(), 30)
        assert lab.watts == 0

    simulate(scenario, lax)
    assert store.run("last").outcome == "aborted"


def test_an_abort_during_the_clean_up_keeps_the_rest_of_it_from_heating(lax, store):
    async def act(lab, runner):
        await lab.until(lambda: runner.winding_down, 1)
        runner.abort("tester")
        await asyncio.sleep(25)
        assert lab.watts == 0

    pause = '{ do = "wait", duration = "10 s" }'
    flow, heat = '{ do = "set", pump = "1500 rpm" }', '{ do = "set", heater = "5 W" }'
    cleanup = f"cleanup = [{pause}, {flow}, {pause}, {heat}, {pause}]"
    steer(lax, store, f"{plan()}\n{cleanup}", act)


@pytest.mark.parametrize("bisects", [True, False])
def test_a_pause_while_the_wall_rewets_keeps_the_power_off(lax, store, monkeypatch, bisects):
    monkeypatch.setattr(DryoutDetector, "add", lambda *_: "dried")
    if not bisects:
        monkeypatch.setattr(Ladder, "_bisect", lambda *_: "dryout")

    async def act(lab, runner):
        await lab.until(lambda: "rewet" in runner.steering.activity, 10)
        runner.pause("tester")
        commands = lab.messages("command")
        await asyncio.sleep(90)
        assert lab.messages("command") == commands
        runner.abort("tester")

    ramp = """{ do = "ramp", start = "3 W/cm^2", step = "1 W/cm^2", stop = "5 W/cm^2", \
        dryout = { channels = ["t_body_2"], above = "90 degC", rate = "1 K/s" } }"""
    steer(lax, store, plan(ramp, '{ do = "set", heater = "5 W" }'), act)
