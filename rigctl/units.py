"""Text with units in, SI floats inside, lab units out.

A unit is passed around as text that pint understands. A temperature ("K", "degC") and a
temperature difference ("delta_K") are different kinds: 20 degC is 293.15 as one and 20 as the
other. Speeds of rotation are revolutions per second, so 60 rpm is 1 Hz.
"""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from pydantic import BeforeValidator

from rigctl.errors import InputError

TEMPERATURE = "K"
TEMPERATURE_DIFFERENCE = "delta_K"

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# pint evaluates arithmetic, so allow only names and single small powers.
_UNIT_TEXT = re.compile(r"(?:[^\W\d]|[%°/*() ]|\^-?\d(?![\d^*]{2}|[\d^])|(?<![\w^])1(?=/))*")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴·⋅µμ−", "-1234**uu-")
_SPELLINGS = {
    **dict.fromkeys(["c", "°c", "ºc", "℃", "degc", "deg c", "celsius"], "degC"),
    **dict.fromkeys(["f", "°f", "ºf", "℉", "degf", "deg f", "fahrenheit"], "degF"),
    **dict.fromkeys(["", "-", "1"], ""),
    "k": "K",
    "rpm": "1/min",
    "cfm": "ft^3/min",  # pint would read a hundredth of a fermi
}
_LABELS = {"degC": "°C", "degF": "°F", "delta_K": "K", "ohm": "Ω"}


@dataclass(frozen=True)
class Unit:
    """A unit and its linear relation to SI."""

    text: str
    scale: float
    offset: float
    dimension: str

    def to_si(self, value: float) -> float:
        return value * self.scale + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.scale

    @property
    def label(self) -> str:
        """The unit as a screen shows it, such as W/cm²."""
        plain = _LABELS.get(self.text, self.text).removeprefix("delta_")
        return plain.replace("^2", "²").replace("^3", "³")

    @property
    def difference(self) -> "Unit":
        """The unit of a change in this quantity, such as a tolerance."""
        if self.dimension != "[temperature]":
            return self
        text = TEMPERATURE_DIFFERENCE if self.scale == 1 else f"delta_{self.text}"
        return Unit(text, self.scale, 0.0, "[temperature difference]")

    def show(self, value: float, digits: int = 4) -> str:
        """An SI value in this unit, with its label."""
        return f"{self.from_si(value):.{digits}g} {self.label}".rstrip()


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("delta_K = kelvin")
    return registry


def _normalise(text: str) -> str:
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    text = text.translate(_SUPERSCRIPTS).replace("**", "^")
    text = re.sub(r"(?<=[a-z])(-?[1-4])(?!O)", r"^\1", text).replace("H2O", "H_two_O")
    text = re.sub(r"(?<=\^\d)(?=[A-Za-z])", " ", text)
    # People write kg/m2s and W/m2K for kg/(m2 s) and W/(m2 K).
    return re.sub(r"/([^/()]*[^/() ][ *]+[^/() ][^/()]*)$", r"/(\1)", text)


@lru_cache(maxsize=1024)
def unit(text: str) -> Unit:
    """The unit that `text` names, however it is commonly spelt."""
    text = text.strip()
    spelling = _normalise(text)
    try:
        if len(spelling) > 60 or not _UNIT_TEXT.fullmatch(spelling):
            raise ValueError(spelling)
        zero, one = (
            _registry().Quantity(number, spelling.replace("H_two_O", "H2O")).to_base_units()
            for number in (0.0, 1.0)
        )
    except Exception as error:  # pint raises many kinds, tokenizer errors among them
        raise InputError(f"unknown unit '{text}'") from error
    dimension = str(one.dimensionality)
    if dimension == "[temperature]" and spelling.startswith("delta_"):
        dimension = "[temperature difference]"
    offset = float(zero.magnitude)
    scale = float(f"{one.magnitude - offset:.13g}") if offset else float(one.magnitude)
    return Unit(spelling if spelling in ("degC", "degF", "K") else text, scale, offset, dimension)


def unit_like(text: str, like: str) -> Unit:
    """The unit `text`, which must measure the same kind of quantity as the unit `like`."""
    given, wanted = unit(text), unit(like)
    if wanted.dimension == "[temperature difference]":
        given = given.difference
    if given.dimension != wanted.dimension:
        expected = f"a unit like {wanted.label}" if wanted.label else "a plain number"
        raise InputError(f"wrong dimension: got '{text}', expected {expected}")
    return given


def split(text: str) -> tuple[float, str]:
    """The number and the unit text of a quantity such as "6 W/cm^2"."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{text}' is not a finite number with a unit")
    if re.match(r",\d", match[2]):
        raise InputError(f"'{text}' has a comma; write decimals with a point")
    return float(match[1]), match[2]


def parse(value: object, like: str) -> float:
    """A quantity as people write it, in SI. Only zero and pure numbers may leave out the unit."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f'expected a quantity such as "1 {unit(like).label}", got {value!r}')
    number, text = split(str(value))
    wanted = unit(like)
    if text or wanted.dimension == "dimensionless":
        result = unit_like(text, like).to_si(number)
    elif number == 0 and wanted.dimension != "[temperature]":
        result = 0.0
    else:
        raise InputError(f'{value} needs a unit, such as "{value} {wanted.label}"')
    if not math.isfinite(result):
        raise InputError(f"'{value}' is too large")
    return result


def quantity(like: str) -> BeforeValidator:
    """Marks a pydantic field as a quantity: `Annotated[float, quantity("m")]`."""
    return BeforeValidator(lambda value: parse(value, like))
