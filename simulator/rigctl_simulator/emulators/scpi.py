"""An instrument's side of SCPI: the grammar, the common commands and the error queue."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals

_LONGEST_LINE = 4096
_QUEUE_DEPTH = 10
_CHANNEL_LIST = re.compile(r",?\s*\(@([\d\s,:]*)\)\s*$", re.ASCII)
_SPAN = re.compile(r"\s*(\d{1,3})\s*(?::\s*(\d{1,3})\s*)?")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,2})?)\s*(M?)[VAS]?", re.ASCII)
_MESSAGES = {
    0: "No error",
    -102: "Syntax error",
    -109: "Missing parameter",
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Error queue overflow",
}


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class Command(NamedTuple):
    header: str
    arguments: tuple[str, ...]
    channels: tuple[int, ...]

    def word(self, index: int = 0) -> str:
        if not -len(self.arguments) <= index < len(self.arguments):
            raise ScpiError(-109)
        return self.arguments[index]

    def choice(self, *choices: str, index: int = 0) -> str:
        """Which of the short forms `choices` the argument is."""
        for choice in choices:
            if self.word(index).startswith(choice):
                return choice
        raise ScpiError(-224)

    def switch(self) -> bool:
        return self.choice("ON", "1", "OFF", "0", index=-1) in ("ON", "1")

    def number(self, low: float, high: float, index: int = -1) -> float:
        word = self.word(index)
        if word.startswith(("MIN", "MAX")):
            return low if word.startswith("MIN") else high
        match = _NUMBER.fullmatch(word)
        if not match:
            raise ScpiError(-224)
        value = float(match[1]) / (1000 if match[2] else 1)
        if not low <= value <= high:
            raise ScpiError(-222)
        return value


Handler = Callable[[Command], str | None]


@lru_cache(maxsize=512)
def _split(message: str) -> Command:
    header, _, rest = message.strip().partition(" ")
    channels: list[int] = []
    if listed := _CHANNEL_LIST.search(rest):
        rest = rest[: listed.start()]
        for span in map(_SPAN.fullmatch, listed[1].split(",") if listed[1] else ()):
            if not span:
                return Command("(", (), ())  # which no instrument knows
            channels += range(int(span[1]), int(span[2] or span[1]) + 1)
    arguments = tuple(each.strip() for each in rest.split(",")) if rest.strip() else ()
    return Command(header, arguments, tuple(channels))


@lru_cache(maxsize=64)
def parse(line: bytes) -> tuple[Command, ...]:
    """The commands of one line, each with its full header."""
    commands, path = [], ""
    for message in line.upper().decode("latin-1").split(";"):
        header, arguments, channels = _split(message)
        if header and not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        if header:
            commands.append(Command(header, arguments, channels))
    return tuple(commands)


@lru_cache
def _pattern(header: str) -> re.Pattern[str]:
    """A header as manuals print it, such as "[SOURce#:]VOLTage?"; # is an optional number."""
    pattern = header.replace("*", r"\*").replace("?", r"\?").replace("#", r"\d{0,1}")
    pattern = pattern.replace("[", "(?:").replace("]", ")?")
    pattern = re.sub(r"(?<=[A-Z])[a-z]+", lambda rest: f"(?:{rest[0].upper()})?", pattern)
    return re.compile(pattern, re.ASCII)


class ScpiEmulator(Emulator):
    """Subclasses list their `commands`, and add to `busy` for whatever takes time."""

    wire = "visa"
    identity: str
    latency = 0.003

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.errors: list[int] = []
        self.busy = 0.0
        self._partial = b""
        self._handlers: dict[str, Handler] = {}

    def commands(self) -> Mapping[str, Handler]:
        return {
            "*IDN?": lambda _: self.identity,
            "*RST": lambda _: self.reset(),
            "*CLS": lambda _: self.errors.clear(),
            "*OPC?": lambda _: "1",
            "*OPC": lambda _: None,
            "*WAI": lambda _: None,
            "*OPT?": lambda _: "0",
            "*STB?": lambda _: "+4" if self.errors else "+0",
            "SYSTem:REMote": lambda _: None,
            "SYSTem:LOCal": lambda _: None,
            "SYSTem:ERRor[:NEXT]?": self._next_error,
        }

    def reset(self) -> None:
        """What *RST does."""

    def power_cycle(self) -> None:
        self.hang_up()
        self.errors.clear()
        self.reset()

    def hang_up(self) -> None:
        self._partial = b""

    def receive(self, data: bytes) -> list[Reply]:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[:_LONGEST_LINE]
        return [self.execute(line[:_LONGEST_LINE]) for line in lines]

    def execute(self, line: bytes) -> Reply:
        self.busy = self.latency
        answers = []
        for command in parse(line):
            try:
                answer = (self._handlers.get(command.header) or self._find(command.header))(command)
            except ScpiError as error:
                self.errors.append(error.code)
                if len(self.errors) > _QUEUE_DEPTH:
                    self.errors[_QUEUE_DEPTH - 1 :] = [-350]
                if error.code > -200:  # the parser gives up on the line; a bad value does not
                    break
            else:
                if answer is not None:
                    answers.append(answer)
        return Reply(self.busy, (";".join(answers) + "\n").encode() if answers else b"")

    def _find(self, header: str) -> Handler:
        for printed, handler in self.commands().items():
            if _pattern(printed).fullmatch(header):
                self._handlers[header] = handler
                return handler
        raise ScpiError(-113)

    def _next_error(self, _: Command) -> str:
        code = self.errors.pop(0) if self.errors else 0
        return f'{code:+d},"{_MESSAGES[code]}"'
