"""Instruments that follow a script, and a tap on the instrument's end of a wire."""

import asyncio
import functools

from rigctl_drivers import Links, load_driver
from rigctl_simulator.clock import run_virtual
from rigctl_simulator.emulators import Emulator, Reply, Setup
from rigctl_simulator.wires import MemoryConnector, Wire
from tests.drivers.bench import FakeTerminals


def in_loop(run):
    """Makes a test of a coroutine function."""

    def decorate(body):
        return functools.wraps(body)(lambda *args, **kwargs: run(body(*args, **kwargs)))

    return decorate


virtual = in_loop(run_virtual)
real_time = in_loop(asyncio.run)


class Scripted(Emulator):
    """Answers each request with whatever `answer` makes of it."""

    def __init__(self, answer, wire="serial", timeout=1.0):
        terminals = FakeTerminals({}, asyncio.get_running_loop().time)
        super().__init__(Setup({"timeout": timeout}), terminals)
        self.wire = wire
        self.answer = answer

    def receive(self, data):
        return self.answer(data)

    def power_cycle(self):
        pass


def echo(data):
    """Repeats each line after 10 ms, or after the seconds that follow an @ in it."""
    return [
        Reply(float(line.partition(b"@")[2] or 0.01), line)
        for line in data.splitlines(keepends=True)
    ]


def replaying(transcript, name, settings, inputs=(), outputs=()):
    """A driver whose requests must be those of `transcript`, a list that it uses up."""

    def answer(request):
        expected, reply = transcript.pop(0)
        assert request == expected
        return [Reply(0.01, reply)]

    kind = load_driver(name)
    return kind(
        kind.settings_model(address="COM1", **settings),
        [kind.input_model(**keys) for keys in inputs],
        [kind.output_model(**keys) for keys in outputs],
        Links(MemoryConnector({"COM1": Wire(Scripted(answer))})),
    )


def tap(emulator):
    """A list that collects everything the emulator is sent."""
    heard, receive = [], emulator.receive
    emulator.receive = lambda data: heard.append(data) or receive(data)
    return heard


def say(emulator, request):
    return b"".join(reply.data for reply in emulator.receive(request))
