"""Field types for rig and plan files: names that must exist, and quantities whose unit follows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
)

from rigctl import units
from rigctl.errors import InputError, unknown


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SI(float):
    """A number that a Python caller passed, which needs no unit."""


class ConsequentError(ValueError):
    """Follows from a mistake that is already reported."""


@dataclass
class Scope:
    """What keys may refer to: for each kind, the unit of each name, or None if it is in error."""

    names: dict[str, Mapping[str, str | None]] = field(default_factory=dict)
    limits: Mapping[str, Callable[[float], None]] = field(default_factory=dict)

    def unit_of(self, kind: str, name: str) -> str:
        names = self.names.get(kind, {})
        if name not in names:
            raise InputError(unknown(kind, name, names))
        unit = names[name]
        if unit is None:
            raise ConsequentError
        return unit


@dataclass(frozen=True)
class Tolerance:
    """A half-width, written with a unit or as a percentage of the value."""

    absolute: float = 0.0
    relative: float = 0.0

    def at(self, value: float) -> float:
        return self.absolute + self.relative * abs(value)


def parse(value: object, unit: str) -> float:
    if isinstance(value, SI):
        return float(value)
    result = units.parse(value, unit)
    if result < 0 and units.unit(unit).dimension == "[temperature]":
        raise InputError(f"{value} is below absolute zero")
    return result


def parse_change(value: object, unit: str) -> float:
    return parse(value, units.unit(unit).difference.text)


def parse_tolerance(value: object, unit: str) -> Tolerance:
    in_percent = units.unit(unit).label == "%"
    if isinstance(value, str) and value.rstrip().endswith("%") and not in_percent:
        tolerance = Tolerance(relative=parse(value, ""))
    else:
        tolerance = Tolerance(absolute=parse_change(value, unit))
    if tolerance.at(1) < 0:
        raise InputError("cannot be negative")
    return tolerance


def parse_rate(value: object, unit: str) -> float:
    return parse(value, f"{units.unit(unit).difference.label or 1}/s")


def scope_of(info: ValidationInfo) -> Scope:
    assert info.context is not None
    scope: Scope = info.context["scope"]
    return scope


def name_of(kind: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        scope_of(info).unit_of(kind, name)
        return name

    return AfterValidator(check)


def unit_named_by(key: str, kind: str, info: ValidationInfo) -> str:
    """The unit of what an earlier `key` of the same table names."""
    if key not in info.data:
        raise ConsequentError
    if info.data[key] is None:
        raise InputError(f"needs '{key}' as well")
    names = [info.data[key]] if isinstance(info.data[key], str) else info.data[key]
    first, *others = (scope_of(info).unit_of(kind, name) for name in names)
    if any(units.unit(other).dimension != units.unit(first).dimension for other in others):
        raise InputError(f"cannot apply to all of '{key}', which measure different things")
    return first


def like(
    key: str, kind: str = "channel", read: Callable[[object, str], Any] = parse
) -> PlainValidator:
    """A quantity of the same sort as the channel, output or setpoint that `key` names."""
    return PlainValidator(
        lambda value, info: None if value is None else read(value, unit_named_by(key, kind, info))
    )


def fixed(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value, unit))


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Seconds = Annotated[float, fixed("s"), Field(ge=0)]
Interval = Annotated[float, fixed("s"), Field(gt=0)]
ChannelName = Annotated[str, name_of("channel")]
OutputName = Annotated[str, name_of("output")]
ChannelNames = Annotated[tuple[ChannelName, ...], Field(min_length=1), BeforeValidator(_listed)]
OutputNames = Annotated[tuple[OutputName, ...], Field(min_length=1), BeforeValidator(_listed)]
InstrumentNames = Annotated[
    tuple[Annotated[str, name_of("instrument")], ...], Field(min_length=1), BeforeValidator(_listed)
]
