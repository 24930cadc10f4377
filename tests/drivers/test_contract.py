"""What every driver promises, checked against its emulator. To join, add a module to cases/."""

import asyncio
import contextlib
import functools
import math
import re

import pytest

from rigctl_drivers.errors import InstrumentError, LinkError, RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.readings import Quality
from rigctl_drivers.registry import driver_names
from rigctl_simulator.emulators import Setup, load_emulator
from rigctl_simulator.wires import serve
from tests.drivers.bench import all_cases

CASES = all_cases()


def contract(applies=lambda case: True):
    """Makes a test of each case from a coroutine that takes a bench, and checks for leaks."""

    def decorate(body):
        async def scenario(case):
            bench = case.bench(case)
            try:
                await body(bench)
            finally:
                await bench.driver.close()
            assert asyncio.all_tasks() == {asyncio.current_task()}

        def test(case):
            case.run(scenario(case))

        functools.update_wrapper(test, body)
        del test.__wrapped__  # or pytest would look for a fixture called bench
        cases = [case for case in CASES if applies(case)]
        return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)(test)

    return decorate


def has_outputs(case):
    return bool(case.outputs)


async def assert_reads_true(bench):
    values, quality = await bench.latest()
    assert quality == [Quality.GOOD] * len(bench.inputs)
    assert values == pytest.approx(bench.case.expected_readings, rel=bench.case.tolerance)


def assert_delivers(bench):
    expected = bench.case.expected_outputs
    delivered = {port: bench.terminals.driven.get(port) for port in expected}
    assert delivered == pytest.approx(expected, rel=bench.case.tolerance)


def is_off(bench):
    """A chiller keeps its setpoint while it is stopped."""
    driven = bench.terminals.driven
    return not driven["running"] if "running" in driven else not any(driven.values())


async def assert_comes_back(bench):
    await bench.recover()
    await bench.write_all()
    await assert_reads_true(bench)


@contextlib.contextmanager
def shifted_signals(bench):
    """Different readings for a while, so that a stale answer can be told from a fresh one."""
    signals = bench.terminals.signals
    signals.update({port: 0.97 * value for port, value in signals.items()})
    yield
    signals.update(bench.case.signals)


def test_every_registered_driver_has_a_case():
    assert {case.driver for case in CASES} == set(driver_names())


@contract()
async def test_connect_returns_the_identity(bench):
    assert re.search(bench.case.identity, await bench.driver.connect())


@contract()
async def test_readings_are_in_si_and_timed_by_the_loop(bench):
    await bench.start()
    await assert_reads_true(bench)
    loop = asyncio.get_running_loop()
    before = loop.time()
    await asyncio.sleep(bench.driver.settings.period)
    block = await bench.driver.read()
    assert block.values.shape == block.quality.shape == (len(block.times), len(bench.inputs))
    assert before < block.times[-1] <= loop.time()


@contract()
async def test_another_kind_of_instrument_gives_no_reading(bench):
    impostor = load_emulator("ismatec" if bench.case.driver == "px409" else "px409")
    bench.wire.emulator = impostor(Setup({}), bench.terminals)
    with pytest.raises(InstrumentError):
        await bench.driver.connect()
        await bench.driver.read()


@contract(lambda case: case.wrong_model)
async def test_the_wrong_model_is_refused(bench):
    bench.driver = bench.new_driver(bench.links(), **bench.case.wrong_model)
    with pytest.raises(RefusedError):
        await bench.driver.connect()


@contract(lambda case: case.bad_sensors)
async def test_a_bad_sensor_is_a_flag_and_never_a_number(bench):
    await bench.start()
    for port, signal, column, flag in bench.case.bad_sensors:
        await assert_reads_true(bench)
        bench.terminals.signals[port] = signal
        values, quality = await bench.latest()
        assert quality[column] == flag
        assert math.isnan(values[column])
        bench.terminals.signals.update(bench.case.signals)
    await assert_reads_true(bench)


@contract()
async def test_silence_fails_within_the_deadline(bench):
    await bench.start()
    timeout = bench.driver.settings.timeout
    bench.wire.inject("timeout", 3 * timeout)
    with pytest.raises(LinkError):
        async with asyncio.timeout(2.5 * timeout):
            await bench.driver.read()
    await assert_comes_back(bench)


@contract()
async def test_a_late_reply_never_answers_a_later_question(bench):
    await bench.start()
    bench.wire.inject("late-reply")
    with shifted_signals(bench), pytest.raises(LinkError):
        await bench.driver.read()
    with contextlib.suppress(InstrumentError):  # a caller that asks again without reconnecting
        await assert_reads_true(bench)
    await assert_comes_back(bench)


@contract(lambda case: case.notices_corruption)
async def test_a_corrupt_frame_is_an_error(bench):
    await bench.start()
    bench.wire.inject("corrupt-frame")
    with pytest.raises(InstrumentError):
        await bench.driver.read()
    await assert_comes_back(bench)


@contract()
async def test_a_disconnection_fails_every_call_until_it_ends(bench):
    await bench.start()
    bench.wire.inject("disconnect", 6 * bench.driver.settings.timeout)
    with pytest.raises(LinkError):
        await bench.driver.read()
    for output in bench.outputs[:1]:
        with pytest.raises(LinkError):
            await bench.driver.write(output, 0.0)
    await bench.driver.close()
    with pytest.raises(LinkError):
        await bench.driver.connect()
    await assert_comes_back(bench)


@contract()
async def test_it_comes_back_from_a_power_cycle_with_outputs_off(bench):
    await bench.start()
    bench.wire.inject("power-cycle")
    with pytest.raises(InstrumentError):
        await bench.driver.read()
    await bench.recover()
    assert is_off(bench)
    await asyncio.sleep(3 * bench.driver.settings.timeout)  # some flag their warm-up
    bench.terminals.signals.update(bench.case.after_power_cycle)
    await assert_comes_back(bench)
    assert_delivers(bench)


@contract(has_outputs)
async def test_an_output_that_was_lost_unseen_is_reported(bench):
    await bench.start()
    bench.emulator.power_cycle()
    await asyncio.sleep(6 * bench.driver.settings.timeout)
    with pytest.raises(InstrumentError):
        await bench.driver.read()


@contract()
async def test_a_cancelled_read_leaves_no_stale_answer(bench):
    await bench.start()
    with shifted_signals(bench):
        reading = asyncio.create_task(bench.driver.read())
        await asyncio.sleep(0.001)
        reading.cancel()
        await asyncio.wait([reading])
    assert reading.cancelled()
    await assert_reads_true(bench)


@contract(has_outputs)
async def test_an_output_can_be_zeroed_after_a_cancelled_write(bench):
    await bench.driver.connect()
    for delay in (0.001, 0.03, 0.06, 0.09):
        writing = asyncio.create_task(bench.write_all())
        await asyncio.sleep(delay)
        writing.cancel()
        await asyncio.wait([writing])
        await bench.write_all(0.0)
        assert is_off(bench)


@contract(has_outputs)
async def test_writing_while_reading_confuses_neither(bench):
    async def poll():
        for _ in range(8):
            await bench.driver.read()

    async def command():
        for fraction in (0.0, 1.0, 0.0, 1.0):
            await bench.write_all(fraction)

    await bench.start()
    await asyncio.gather(poll(), command())
    assert_delivers(bench)
    await assert_reads_true(bench)


@contract(has_outputs)
async def test_what_is_written_is_delivered_and_zero_turns_it_off(bench):
    await bench.start()
    assert_delivers(bench)
    assert not is_off(bench)
    await bench.write_all(0.0)
    assert is_off(bench)
    await bench.latest()


@contract(has_outputs)
async def test_an_impossible_setting_is_refused_and_not_clipped(bench):
    await bench.start()
    for output in bench.outputs:
        for value in (1e300, -1e300, math.nan, math.inf):
            with pytest.raises(RefusedError):
                await bench.driver.write(output, value)
    if not is_off(bench):
        assert_delivers(bench)


@contract(has_outputs)
async def test_connecting_never_energises(bench):
    await bench.driver.connect()
    await bench.latest()
    assert is_off(bench)
    assert not any(value for port, value in bench.terminals.history if port != "setpoint")


@contract(has_outputs)
async def test_closing_and_connecting_leave_a_running_output_alone(bench):
    await bench.start()
    bench.terminals.history.clear()
    await bench.driver.close()
    await bench.driver.close()
    await bench.driver.connect()
    assert_delivers(bench)
    assert all(value for _, value in bench.terminals.history)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_it_works_over_a_real_socket_or_terminal(case):
    async def scenario():
        bench = case.bench(case)
        async with serve(bench.wire) as address:
            bench.driver = bench.new_driver(Links(), address=address, period=0.05, timeout=5.0)
            try:
                await bench.start()
                await assert_reads_true(bench)
                assert_delivers(bench)
                await bench.write_all(0.0)
                assert is_off(bench)
            finally:
                await bench.driver.close()

    asyncio.run(scenario())
