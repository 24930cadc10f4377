"""What every DC supply does, whatever its language: limits first, read-back, and watts."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rigctl_drivers.driver import LinkedDriver, S
from rigctl_drivers.errors import RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import Terminal, quantity

_UNITS = {"power": "W", "voltage": "V", "current": "A", "resistance": "ohm"}
_LEAST_CURRENT = 0.01  # amperes; below this a supply's ammeter shows mostly its own offset
_TRIM_FROM = 0.05  # of the current limit, for the same reason
_TRIM_DEADBAND = 0.002  # of the power
_POLLS_TO_BELIEVE = 4  # volts and amperes disagree for a moment while the output slews
_OVP_MARGIN = 1.06  # supplies want their over-voltage trip at least 5 % above the setting


class SupplyInput(Terminal):
    port: Literal["power", "voltage", "current", "resistance"]

    @property
    def unit(self) -> str:
        return _UNITS[self.port]


class SupplyOutput(Terminal):
    port: Literal["power", "voltage"]
    voltage_limit: Annotated[float, quantity("V"), Field(gt=0)]
    current_limit: Annotated[float, quantity("A"), Field(gt=0)]
    resistance: Annotated[float, quantity("ohm"), Field(gt=0)] | None = None
    resistance_tolerance: Annotated[float, quantity(""), Field(gt=0)] = 0.25

    @model_validator(mode="after")
    def _has_resistance(self) -> Self:
        if self.port == "power" and self.resistance is None:
            raise ValueError('an output in watts needs its load, such as resistance = "36 ohm"')
        return self

    @property
    def unit(self) -> str:
        return _UNITS[self.port]

    @property
    def trip_voltage(self) -> float:
        return _OVP_MARGIN * self.voltage_limit


class Status(NamedTuple):
    volts: float
    amperes: float
    set_volts: float
    on: bool
    fault: str  # empty when there is none


def name_faults(register: int, names: Mapping[int, str]) -> str:
    return ", ".join(name for bit, name in names.items() if register & bit) if register else ""


class Supply(LinkedDriver[S, SupplyInput, SupplyOutput]):
    """One output of a supply.

    Once it has tripped or been switched off by anything else, it stays off, across reconnections,
    until zero has been written.
    """

    input_model = SupplyInput
    output_model = SupplyOutput

    def __init__(
        self,
        settings: S,
        inputs: Sequence[SupplyInput],
        outputs: Sequence[SupplyOutput],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        if len(outputs) > 1:
            raise ValueError("a supply has one output; declare an instrument for each channel")
        self._target: float | None = None  # what was last written
        self._set_volts: float | None = None  # None while a change is unconfirmed
        self._ohms = (outputs[0].resistance if outputs else None) or math.nan
        self._odd_polls = 0
        self._off_confirmed = False

    @abstractmethod
    async def _status(self) -> Status: ...

    @abstractmethod
    async def _switch_off(self) -> bool:
        """Send the off command before anything else, and return whether the output is off."""

    @abstractmethod
    async def _set_limits(self, output: SupplyOutput) -> None:
        """With the output off: zero the voltage, clear any trip, set limits and read them back."""

    @abstractmethod
    async def _set_voltage(self, volts: float) -> Status: ...

    @abstractmethod
    async def _switch_on(self) -> None: ...

    async def read(self) -> Block:
        async with self.link.transaction():
            status = await self._status()
            if self._target:
                self._check_running(self.outputs[0], status)
                await self._follow_load(self.outputs[0], self._target, status)
            elif self._target == 0 and status.on:
                status = await self._enforce_off()
        volts, amperes = status.volts, status.amperes
        readings = {"power": volts * amperes, "voltage": volts, "current": amperes}
        readings["resistance"] = (
            volts / amperes if amperes >= _LEAST_CURRENT else Quality.OVER_RANGE
        )
        if not math.isfinite(volts + amperes):
            readings = dict.fromkeys(readings, Quality.OVER_RANGE)
        return Block.of([readings[each.port] for each in self.inputs])

    async def write(self, output: SupplyOutput, value: float) -> None:
        async with self.link.transaction():
            if value == 0:
                await self._stop()
            elif self._target:
                await self._adjust(output, value)
            else:
                await self._start(output, value)

    async def _stop(self) -> None:
        self._target, self._off_confirmed = 0.0, False
        # Twice, because a half-received earlier command can swallow the first.
        if not (await self._switch_off() or await self._switch_off()):
            raise RefusedError(f"{self.link.address} did not switch off; cut its power by hand")
        self._off_confirmed = True

    async def _enforce_off(self) -> Status:
        """Finish a switching-off that never got through, or undo someone else's switching-on."""
        was_confirmed = self._off_confirmed
        await self._stop()
        if was_confirmed:
            raise RefusedError(f"{self.link.address} was switched on by hand or by another program")
        return await self._status()

    async def _start(self, output: SupplyOutput, value: float) -> None:
        volts = self._volts_for(output, value)
        await self._stop()  # clearing a trip would otherwise bring back the old output
        await self._set_limits(output)
        status = await self._set_voltage(volts)
        self._confirm("voltage", status.set_volts, volts, output.voltage_limit)
        self._target, self._set_volts, self._odd_polls = value, volts, 0
        await self._switch_on()
        self._check_running(output, await self._status())

    async def _adjust(self, output: SupplyOutput, value: float) -> None:
        volts = self._volts_for(output, value)
        self._target, self._set_volts = value, None
        status = await self._set_voltage(volts)
        self._set_volts = volts
        self._check_running(output, status)

    def _volts_for(self, output: SupplyOutput, value: float) -> float:
        asked = f"{self.link.address} cannot give {value:.4g} {output.unit}"
        if not value > 0:
            raise RefusedError(asked)
        volts = math.sqrt(value * self._ohms) if output.port == "power" else value
        if volts > output.voltage_limit:
            raise RefusedError(
                f"{asked}: {volts:.4g} V is past voltage_limit, {output.voltage_limit:g} V"
            )
        if volts / self._ohms > output.current_limit:
            raise RefusedError(
                f"{asked}: {volts / self._ohms:.4g} A is past current_limit, "
                f"{output.current_limit:g} A"
            )
        return volts

    def _confirm(self, name: str, read_back: float, wanted: float, limit: float) -> None:
        if not abs(read_back - wanted) <= 0.002 * limit + 0.005:  # the supply rounds
            raise RefusedError(
                f"{self.link.address}: the {name} was set to {wanted:.5g} but reads back "
                f"{read_back:.5g}; check its rating, and that nothing else controls it"
            )

    def _check_running(self, output: SupplyOutput, status: Status) -> None:
        if status.fault:
            raise RefusedError(f"{self.link.address} has tripped: {status.fault}")
        if not status.on and status.set_volts == 0:
            self._target = None
            raise RefusedError(f"{self.link.address} has lost its settings; check its mains power")
        if not status.on:
            raise RefusedError(
                f"{self.link.address} was switched off by hand or by another program"
            )
        if self._set_volts is not None:
            self._confirm("voltage", status.set_volts, self._set_volts, output.voltage_limit)

    async def _follow_load(self, output: SupplyOutput, target: float, status: Status) -> None:
        """Keep the watts right as the heater warms, but never chase a broken one."""
        volts, amperes = status.volts, status.amperes
        nominal = output.resistance if output.port == "power" else None
        trouble = ""
        if amperes > 0.97 * output.current_limit and volts < 0.97 * status.set_volts:
            trouble = f"is held at its current limit, at {volts:.4g} V; check for a short circuit"
        elif nominal and volts / nominal >= _TRIM_FROM * output.current_limit:
            ohms = volts / amperes if amperes > 0 else math.inf
            if not abs(ohms / nominal - 1) <= output.resistance_tolerance:
                trouble = f"sees {ohms:.4g} ohm, not {nominal:g}; check the heater and its wiring"
            elif abs(volts - status.set_volts) < 0.02 * volts:  # settled
                self._ohms += (ohms - self._ohms) / 2
                if abs((self._set_volts or 0) ** 2 / self._ohms / target - 1) > _TRIM_DEADBAND:
                    await self._adjust(output, target)
        self._odd_polls = self._odd_polls + 1 if trouble else 0
        if self._odd_polls >= _POLLS_TO_BELIEVE:
            raise RefusedError(f"{self.link.address} {trouble}")
