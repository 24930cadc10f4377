import asyncio
import math
import sys
from dataclasses import replace

import nidaqmx
import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType, CJCSource, ThermocoupleType

import rigctl_drivers.ni
from rigctl_drivers import LinkError, Links, Quality, RefusedError
from rigctl_drivers.ni.keys import NiInput, NiSettings
from rigctl_simulator.wires import serve
from tests.drivers.bench import Bench
from tests.drivers.cases.ni import CHASSIS
from tests.drivers.scripted import real_time, tap, virtual


def voltages(count, rate, modules=2):
    ports = [f"Mod{n % modules}/ai{n // modules}" for n in range(count)]
    inputs = [{"port": port, "range": 10} for port in ports]
    settings = {"address": "cDAQ1", "rate": rate}
    return replace(CHASSIS, inputs=inputs, outputs=[], written=[], settings=settings)


def other_program(bench):
    channel = bench.links().connector.channel("cDAQ1")
    return nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(channel, ""))


@virtual
async def test_64_channels_at_1_khz_lose_no_sample_and_keep_their_times():
    bench = await Bench(voltages(64, 1000)).start()
    number = {each.port: column for column, each in enumerate(bench.inputs)}
    bench.terminals.sense_at = lambda port, times: times + number[port] / 100
    blocks = [await bench.driver.read()]
    heard = tap(bench.emulator)
    for pause in (0.25, 0.25, 2.0, 0.25):  # a backlog is drained in one read
        await asyncio.sleep(pause)
        blocks.append(await bench.driver.read())
    times = np.concatenate([block.times for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    assert len(times) > 2750
    assert np.diff(times) == pytest.approx(0.001)
    np.testing.assert_allclose(values, times[:, None] + np.arange(64) / 100, atol=1e-9)
    assert not any(block.gap for block in blocks)
    assert sum(request.startswith(b"ReadAnalog") for request in heard) == 4


@virtual
async def test_an_overflow_is_recorded_as_a_gap_and_sampling_resumes():
    bench = await Bench(voltages(2, 1000)).start()
    bench.terminals.sense_at = lambda port, times: times / 10
    before = await bench.driver.read()
    await asyncio.sleep(15)
    block = await bench.driver.read()
    assert "overflowed" in block.gap
    assert block.times[0] > before.times[-1] + 15
    assert block.values[:, 0] == pytest.approx(block.times / 10)
    assert (await bench.driver.read()).gap is None


@real_time
async def test_scans_lost_to_a_cancelled_read_are_a_gap_and_shift_no_times():
    bench = Bench(voltages(1, 100))
    async with serve(bench.wire) as address:
        bench.driver = bench.new_driver(Links(), address=address, timeout=5)
        before = await (await bench.start()).driver.read()
        await asyncio.sleep(0.2)
        reading = asyncio.create_task(bench.driver.read())
        bench.terminals.sense_at = lambda port, times: np.full(len(times), reading.cancel() * 1.0)
        await asyncio.wait([reading])
        after = await bench.driver.read()
        await bench.driver.close()
    assert "interrupted" in after.gap
    assert after.times[0] - before.times[-1] > 0.19


@pytest.mark.parametrize("drift", [-1e-3, 1e-3])
@virtual
async def test_times_follow_the_computers_clock_when_the_chassis_drifts(drift):
    bench = Bench(voltages(1, 20))
    now = asyncio.get_running_loop().time
    bench.terminals.now = lambda: now() * (1 + drift)
    await bench.start()
    times = []
    for _ in range(100):
        times.extend((await bench.driver.read()).times)
        assert -0.03 < now() - times[-1] < 0.25
        await asyncio.sleep(10)
    assert min(np.diff(times)) > 0.02


@virtual
async def test_a_slow_rate_waits_for_its_next_scan():
    bench = await Bench(CHASSIS, rate=0.5, adc_mode="high-resolution").start()
    times = [(await bench.driver.read()).times.item() for _ in range(3)]
    assert np.diff(times) == pytest.approx(2)


@pytest.mark.parametrize(
    ("case", "settings", "limit"),
    [
        (CHASSIS, {"rate": 100}, "75 scans"),
        (CHASSIS, {"rate": 4, "adc_mode": "high-resolution"}, "1 scans"),
        (voltages(32, 10_000, modules=1), {}, "7812 scans"),
    ],
)
@virtual
async def test_a_rate_that_a_module_cannot_convert_is_refused(case, settings, limit):
    with pytest.raises(RefusedError, match=f"{limit}.*repeat samples"):
        await Bench(case, **settings).driver.connect()


@virtual
async def test_the_emulated_module_repeats_samples_when_clocked_too_fast():
    bench = Bench(CHASSIS)
    bench.terminals.sense_at = lambda port, times: 300 + times
    with other_program(bench) as task:
        task.ai_channels.add_ai_thrmcpl_chan(
            "cDAQ1Mod1/ai0", thermocouple_type=ThermocoupleType.T, cjc_source=CJCSource.BUILT_IN
        )
        task.timing.cfg_samp_clk_timing(20, sample_mode=AcquisitionType.CONTINUOUS)
        task.start()
        await asyncio.sleep(2.5)
        assert sorted(set(task.read(50))) == pytest.approx([26.85, 27.84, 28.83])
    bench = await Bench(CHASSIS).start()  # whereas the driver sets the fast mode
    bench.terminals.sense_at = lambda port, times: 300 + times
    await bench.driver.read()
    await asyncio.sleep(2.5)
    assert len(set((await bench.driver.read()).values[:, 0])) == 50


@virtual
async def test_a_module_that_another_program_holds_is_explained():
    bench = await Bench(CHASSIS).start()
    with other_program(bench) as task:
        task.ai_channels.add_ai_voltage_chan("cDAQ1Mod2/ai9")
        task.start()
        with pytest.raises(RefusedError, match=r"-50103.*NI MAX"):
            await bench.driver.read()
    await bench.recover()


@virtual
async def test_a_second_program_can_zero_outputs_without_disturbing_acquisition():
    bench = await Bench(CHASSIS).start()
    await bench.driver.read()
    other = bench.new_driver(bench.links())
    await other.connect()
    await other.write(bench.outputs[0], 0)
    await other.close()
    assert bench.terminals.driven["cDAQ1Mod4/ao1"] == 0
    assert (await bench.latest())[1] == [Quality.GOOD] * 4


@virtual
async def test_an_opening_thermocouple_spoils_its_whole_block():
    bench = await Bench(CHASSIS).start()
    await bench.driver.read()
    bench.terminals.sense_at = lambda port, times: np.where(times < times[-1], 0.01, math.nan)
    await asyncio.sleep(1)
    assert set((await bench.driver.read()).quality[:, 3]) == {Quality.OPEN}


@real_time
async def test_over_a_real_grpc_connection_it_reads_writes_and_recovers():
    bench = Bench(CHASSIS)
    async with serve(bench.wire) as address:
        bench.driver = bench.new_driver(Links(), address=address, period=0.06, timeout=5)
        await bench.start()
        assert bench.terminals.driven == CHASSIS.expected_outputs
        assert (await bench.latest())[0] == pytest.approx(CHASSIS.expected_readings)
        bench.wire.inject("disconnect", 0.3)
        with pytest.raises(LinkError, match="gRPC Device Server"):
            await bench.driver.read()
        await bench.recover()  # although the server still holds the old task
        await bench.driver.close()
        bench.wire.inject("timeout")
        bench.driver = bench.new_driver(Links(), address=address, timeout=0.05)
        with pytest.raises(LinkError, match="no answer"):
            await bench.driver.connect()
        await bench.driver.close()


@real_time
async def test_missing_software_is_named(monkeypatch):
    def not_installed(*_):
        raise nidaqmx.errors.DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", not_installed)
    driver = Bench(CHASSIS).new_driver(Links())
    with pytest.raises(LinkError, match="NI-DAQmx is not installed; install it"):
        await driver.connect()
    monkeypatch.delattr(rigctl_drivers.ni, "chassis")
    monkeypatch.delitem(sys.modules, "rigctl_drivers.ni.chassis")
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(LinkError, match=r"rigctl\[ni\]"):
        await driver.connect()
    await driver.close()


@pytest.mark.parametrize(
    ("model", "keys", "advice"),
    [
        (NiSettings, {"address": "localhost:31763"}, "grpc://HOST"),
        (NiInput, {"port": "cDAQ1Mod1/ai0:7", "range": 10}, "one analog input"),
        (NiInput, {"port": "cDAQ1Mod1/ai0"}, "give one of"),
    ],
)
def test_impossible_keys_are_explained(model, keys, advice):
    with pytest.raises(ValueError, match=advice):
        model(**keys)
