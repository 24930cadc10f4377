"""Near misses of real traffic, which reach deeper than random bytes, crash neither end."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl_drivers import InstrumentError, ProtocolError
from rigctl_drivers.supplies.genesys import frame, unframe
from rigctl_simulator.clock import run_virtual
from rigctl_simulator.emulators import Reply
from tests.drivers.bench import Bench
from tests.drivers.cases import generic_scpi, ni, scanner, supplies

TEXT_CASES = [scanner.CASES[0], generic_scpi.CASES[0], supplies.GENESYS]
TEXT_CASES += [supplies.SCPI[model] for model in ("n6700", "dp800")]
TOKENS = [
    b";",
    b",",
    b":",
    b" ",
    b"?",
    b"(@",
    b"(@1:999)",
    b"1e999",
    b"-",
    b"0",
    b"\n",
    b"\r",
    b"$",
]

edits = st.lists(
    st.tuples(
        st.integers(0, 200),
        st.integers(0, 12),
        st.sampled_from(TOKENS) | st.binary(max_size=6),
    ),
    min_size=1,
    max_size=3,
)


def edited(data, changes):
    for position, length, insert in changes:
        position %= len(data) + 1
        data = data[:position] + insert + data[position + length :]
    return data


async def work(bench):
    await bench.start()
    await bench.latest()
    await bench.write_all(0)


@pytest.mark.parametrize("case", [*TEXT_CASES, ni.CHASSIS], ids=lambda case: case.name)
@settings(max_examples=15)
@given(changes=edits)
def test_no_request_crashes_an_emulator(case, changes):
    async def scenario():
        bench = Bench(case)
        twin, receive = Bench(case).emulator, bench.emulator.receive
        replies = []

        def to_both(data):
            replies.extend(twin.receive(edited(data, changes)))
            twin.hang_up()
            twin.receive(data)
            return receive(data)

        bench.emulator.receive = to_both
        await work(bench)
        assert all(reply.delay >= 0 for reply in replies)

    run_virtual(scenario())


@pytest.mark.parametrize("case", TEXT_CASES, ids=lambda case: case.name)
@settings(max_examples=30)
@given(changes=edits, victim=st.integers(0, 30))
def test_a_mangled_reply_raises_only_instrument_errors_and_off_still_works(case, changes, victim):
    async def scenario():
        bench = Bench(case)
        receive, count = bench.emulator.receive, iter(range(10_000))

        def mangle(request):
            return [
                Reply(delay, edited(data, changes) if data and next(count) == victim else data)
                for delay, data in receive(request)
            ]

        bench.emulator.receive = mangle
        with contextlib.suppress(InstrumentError):
            await work(bench)
        bench.emulator.receive = receive
        await bench.recover()
        await bench.write_all(0)
        assert not any(bench.terminals.driven.values())

    run_virtual(scenario())


def test_no_changed_byte_of_a_genesys_reply_gives_another_value():
    message = "MV(45.201),PV(45),MC(4.3257),PC(10),SR(31),FR(00)"
    reply = frame(message)
    assert unframe(reply) == message
    for position in range(len(reply) - 1):
        for byte in set(range(256)) - {reply[position]}:
            with pytest.raises(ProtocolError):
                unframe(reply[:position] + bytes([byte]) + reply[position + 1 :])
