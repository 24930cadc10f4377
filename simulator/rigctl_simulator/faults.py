"""Faults as people write them: KIND:TARGET@TIME[+DURATION]."""

import re
from dataclasses import dataclass

from rigctl import units
from rigctl.errors import InputError, unknown
from rigctl_simulator.sensors import SENSOR_FAULTS
from rigctl_simulator.wires import WIRE_FAULTS

PLANT_FAULTS = ("pump-stall", "heater-open-cartridge")
KINDS = (*WIRE_FAULTS, *SENSOR_FAULTS, *PLANT_FAULTS)

_SPEC = re.compile(r"(?P<kind>[^:@]+)(?::(?P<target>[^@]*))?(?:@(?P<times>.*))?", re.DOTALL)
_PLUS = re.compile(r"(?<![\d.][eE])\+")  # not the one in 1e+3


@dataclass(frozen=True)
class Fault:
    """Times are seconds from when the bench starts."""

    kind: str
    target: str | None = None
    time: float = 0.0
    duration: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(unknown("fault", self.kind, KINDS))
        if self.kind in PLANT_FAULTS and self.target:
            raise InputError(f"{self.kind} takes no target; write {self.kind}@TIME")
        if self.kind not in PLANT_FAULTS and not self.target:
            target = "INSTRUMENT" if self.kind in WIRE_FAULTS else "CHANNEL"
            raise InputError(f"{self.kind} needs a target; write {self.kind}:{target}@TIME")
        if not self.time >= 0:
            raise InputError("the time cannot be negative")
        if self.duration is not None and not self.duration > 0:
            raise InputError("the duration must be more than zero")
        if self.duration is not None and self.kind == "supply-trip":
            raise InputError("a supply stays tripped until it is reset, so give no duration")

    @property
    def label(self) -> str:
        return f"{self.kind}:{self.target}" if self.target else self.kind


def _seconds(text: str) -> float:
    number, unit = units.split(text)
    return units.parse(text, "s") if unit else number


def parse_fault(spec: str) -> Fault:
    """Such as "timeout:scanner@10min+5s". A bare number is seconds, and no time is the start."""
    try:
        match = _SPEC.fullmatch(spec.strip())
        if not match:
            raise InputError("write KIND:TARGET@TIME[+DURATION], such as pump-stall@300")
        times = [] if match["times"] is None else _PLUS.split(match["times"], maxsplit=1)
        target = (match["target"] or "").strip() or None
        return Fault(match["kind"].strip(), target, *map(_seconds, times))
    except InputError as error:
        raise InputError(f"fault '{spec}': {error}") from None
