"""No bytes crash a driver or an emulator, and none get past a checksum."""

import asyncio
import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl_drivers.errors import InstrumentError
from rigctl_simulator.emulators import Reply
from tests.drivers.bench import all_cases
from tests.drivers.scripted import say, tap, virtual

# gRPC carries whole, typed messages, so there are no bytes to parse.
CASES = [case for case in all_cases() if case.driver != "ni-daqmx"]


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


TOKENS = [b"", b"\r", b"\n", b"\r\n>", b" ", b"-", b"nan", b"1e999", b"9" * 400, b"\xff", b"\0"]
NOISE = st.binary(max_size=24) | st.sampled_from(TOKENS)
# Where, how many bytes to drop, and what to put there. A large cut replaces the whole message.
EDITS = st.tuples(st.integers(0, 60), st.sampled_from([0, 1, 2, 4, 10_000]), NOISE)


def edited(message, edit):
    where, cut, noise = edit
    at = where % (len(message) or 1)
    return message[:at] + noise + message[at + cut :]


def spoil_reply(bench, number, spoil):
    """Passes the reply to the request of that number, counted from now, through `spoil`."""
    receive, countdown = bench.emulator.receive, iter(range(number, -10_000, -1))

    def spoiling(request):
        replies = receive(request)
        return replies if next(countdown) else [Reply(t, spoil(data)) for t, data in replies]

    bench.emulator.receive = spoiling


async def exercise(bench):
    await bench.start()
    await bench.latest()
    await bench.write_all(0.0)


async def requests_of(case):
    bench = case.bench(case)
    heard = tap(bench.emulator)
    await exercise(bench)
    return heard


@each(CASES)
@settings(max_examples=8)
@given(edits=st.lists(st.tuples(st.integers(0, 99), EDITS), min_size=6, max_size=6))
@virtual
async def test_any_reply_gives_a_reading_or_an_instrument_error(case, edits):
    count = len(await requests_of(case))
    for number, edit in edits:
        bench = case.bench(case)
        spoil_reply(bench, number % count, lambda data, edit=edit: edited(data, edit))
        with contextlib.suppress(InstrumentError):
            await bench.start()
            values, quality = await bench.latest()
            assert [math.isfinite(value) for value in values] == [not flag for flag in quality]
            await bench.write_all(0.0)


@each(CASES)
@settings(max_examples=8)
@given(edits=st.lists(EDITS, min_size=8, max_size=8))
@virtual
async def test_an_emulator_survives_any_request(case, edits):
    bench = case.bench(case)
    for request in await requests_of(case):
        for edit in edits:
            say(bench.emulator, edited(request, edit))
            bench.emulator.hang_up()
    bench.emulator.power_cycle()
    await asyncio.sleep(10)
    assert await bench.driver.connect()


@each(CASES)
@virtual
async def test_an_emulator_takes_requests_one_byte_at_a_time(case):
    whole, piecemeal = case.bench(case).emulator, case.bench(case).emulator
    for request in await requests_of(case):
        pieces = [say(piecemeal, bytes([byte])) for byte in request]
        assert b"".join(pieces) == say(whole, request)


@each([case for case in CASES if case.checksummed])
@virtual
async def test_no_damaged_byte_turns_into_another_value(case):
    bench = await case.bench(case).start()
    truth = await bench.latest()
    receive, heard = bench.emulator.receive, []
    bench.emulator.receive = lambda request: heard.append(receive(request)) or heard[-1]
    await bench.latest()
    rejected = 0
    for number, replies in enumerate(list(heard)):
        for at in range(sum(len(reply.data) for reply in replies)):
            for mask in (0x01, 0x20, 0x80, 0xFF):

                def damage(data, at=at, mask=mask):
                    return bytes(byte ^ mask * (index == at) for index, byte in enumerate(data))

                bench.emulator.receive = receive
                spoil_reply(bench, number, damage)
                try:
                    assert await bench.latest() == truth
                except InstrumentError:
                    rejected += 1
    assert rejected >= 20
