"""A Micro Motion Coriolis transmitter on Modbus."""

import math
from collections.abc import Callable
from functools import partial

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.modbus_server import (
    ILLEGAL_ADDRESS,
    ModbusRefusal,
    ModbusServer,
)
from rigctl_simulator.emulators.serial_device import single

_REGISTERS = {
    "mass_flow": 247,
    "density": 249,
    "temperature": 251,
    "mass_flow_unit": 39,
    "density_unit": 40,
    "temperature_unit": 41,
    "byte_order": 521,
}
_VOLUME_FLOW, _STATUS = 253, 419
_ORDERS = ((0, 1, 2, 3), (2, 3, 0, 1), (1, 0, 3, 2), (3, 2, 1, 0))
# Unit code: (units in one SI unit, reading at SI zero)
_UNITS = {
    **{70 + n: (1000.0 * 60**n, 0.0) for n in range(3)},
    **{73 + n: (60.0**n, 0.0) for n in range(3)},
    **{80 + n: (60**n / 0.45359237, 0.0) for n in range(3)},
    91: (0.001, 0.0),
    92: (1.0, 0.0),
    32: (1.0, -273.15),
    33: (1.8, -459.67),
    35: (1.0, 0.0),
}
# Port: (status register, bit) for a failed sensor, and for an overload
_ALARMS = {
    "mass_flow": ((419, 3), (420, 5)),
    "density": ((419, 3), (420, 4)),
    "temperature": ((419, 4), (419, 4)),
}
_WARM_UP = 2.0  # s for which the "starting up" bit is set


class MicroMotionEmulator(ModbusServer):
    """`byte_order`, `units` and `fault_value` stand for the transmitter's own configuration."""

    turnaround = 0.012
    boot_time = 1.0

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.byte_order = 1
        self.units = {"mass_flow": 70, "density": 91, "temperature": 32}
        self.fault_value = 0.0  # the treacherous choice: only the status words show the fault
        self._ready_at = -math.inf
        self._wired = [str(keys["port"]) for keys in setup.inputs] or list(_ALARMS)
        at = _REGISTERS | dict(setup.settings.get("registers", {}))
        self._fields: dict[int, Callable[[], bytes]] = {
            _VOLUME_FLOW: self._volume_flow,
            **{_STATUS + n: partial(self._status, _STATUS + n) for n in range(6)},
            **{at[port]: partial(self._measurement, port) for port in _ALARMS},
            **{at[f"{port}_unit"]: partial(self._unit, port) for port in _ALARMS},
            at["byte_order"]: lambda: self.byte_order.to_bytes(2, "big"),
        }

    def power_cycle(self) -> None:
        super().power_cycle()
        self._ready_at = self.terminals.now() + self.boot_time + _WARM_UP

    def read_registers(self, function: int, address: int, count: int) -> bytes:
        data = b""
        while len(data) < 2 * count:
            field = self._fields.get(address + 1 + len(data) // 2)
            if field is None:
                raise ModbusRefusal(ILLEGAL_ADDRESS)
            data += field()
        return data[: 2 * count]

    def _float(self, value: float) -> bytes:
        data = single(value if math.isfinite(value) else self.fault_value)
        a, b, c, d = _ORDERS[self.byte_order % 4]
        return bytes((data[a], data[b], data[c], data[d]))

    def _measurement(self, port: str) -> bytes:
        scale, zero = _UNITS.get(self.units[port], (1.0, 0.0))
        return self._float(self.terminals.sense(port) * scale + zero)

    def _volume_flow(self) -> bytes:
        density = self.terminals.sense("density") or math.nan
        return self._float(self.terminals.sense("mass_flow") / density * 1000)  # L/s

    def _unit(self, port: str) -> bytes:
        return self.units[port].to_bytes(2, "big")

    def _status(self, register: int) -> bytes:
        word = 1 << 7 if register == _STATUS and self.terminals.now() < self._ready_at else 0
        for port in self._wired:
            failed, overloaded = _ALARMS[port]
            if register in (failed[0], overloaded[0]):
                value = self.terminals.sense(port)
                where, bit = failed if math.isnan(value) else overloaded
                if where == register and not math.isfinite(value):
                    word |= 1 << bit
        return word.to_bytes(2, "big")
