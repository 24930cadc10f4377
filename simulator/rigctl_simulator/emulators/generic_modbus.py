"""A Modbus instrument with just the registers that its rig file declares."""

import math
from collections.abc import Mapping
from struct import unpack
from typing import Any

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.modbus_server import (
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    ModbusRefusal,
    ModbusServer,
)
from rigctl_simulator.emulators.serial_device import single

_TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}


class _Point:
    def __init__(self, keys: Mapping[str, Any], byte_order: str) -> None:
        self.keys = keys
        self.port = str(keys["port"])
        table, _, number = self.port.rpartition(":")
        self.place = table or "holding", int(number) - 1
        self.size = 4 if keys["type"].endswith("32") else 2
        self._signed = keys["type"].startswith("int")
        self._order = [int(digit) - 1 for digit in (byte_order if self.size == 4 else "12")]

    def raw(self, value: float) -> float:
        return float((value - self.keys["offset"]) / self.keys["scale"])

    def encode(self, raw: float) -> bytes:
        if self.keys["type"] == "float32":
            data = single(raw)
        elif math.isfinite(raw):
            low = -(1 << 8 * self.size - 1) * self._signed
            number = max(low, min(low + (1 << 8 * self.size) - 1, round(raw)))
            data = number.to_bytes(self.size, signed=self._signed)
        else:
            raise ModbusRefusal(DEVICE_FAILURE)
        return bytes(data[index] for index in self._order)

    def decode(self, wire: bytes) -> float:
        data = bytes(wire[self._order.index(index)] for index in range(self.size))
        if self.keys["type"] == "float32":
            return float(unpack(">f", data)[0])
        return int.from_bytes(data, signed=self._signed)


class GenericModbusEmulator(ModbusServer):
    """A failed sensor gives its first `invalid` number, else NaN, else a device-failure reply."""

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        order = setup.settings.get("byte_order", "1234")
        inputs, outputs = (
            [_Point(keys, order) for keys in side] for side in (setup.inputs, setup.outputs)
        )
        self._outputs = {point.place: point for point in outputs}
        self._points = {point.place: point for point in inputs} | self._outputs
        self._identity = setup.settings.get("identity")
        self._held = {place: self._off(point) for place, point in self._outputs.items()}

    @staticmethod
    def _off(point: _Point) -> float:
        off = point.keys.get("off")
        return point.decode(point.encode(point.raw(0.0) if off is None else off))

    def power_cycle(self) -> None:
        super().power_cycle()
        for point in self._outputs.values():
            self._hold(point, self._off(point))

    def _hold(self, point: _Point, raw: float) -> None:
        self._held[point.place] = raw
        value = raw * point.keys["scale"] + point.keys["offset"]
        on = math.isfinite(value) and raw != self._off(point)
        self.terminals.drive(point.port, value if on else 0.0)

    def _raw(self, point: _Point) -> float:
        if point.place in self._held:
            return self._held[point.place]
        raw = point.raw(self.terminals.sense(point.port))
        return raw if math.isfinite(raw) else float(next(iter(point.keys["invalid"]), raw))

    @staticmethod
    def _find(points: Mapping[tuple[str, int], _Point], table: str, address: int) -> _Point:
        if (table, address) not in points:
            raise ModbusRefusal(ILLEGAL_ADDRESS)
        return points[table, address]

    def read_registers(self, function: int, address: int, count: int) -> bytes:
        data = b""
        while len(data) < 2 * count:
            here = address + len(data) // 2
            if self._identity and (function, here + 1) == (3, self._identity["port"]):
                data += self._identity["equals"].to_bytes(2)
            else:
                point = self._find(self._points, _TABLES[function], here)
                data += point.encode(self._raw(point))
        return data[: 2 * count]

    def write_registers(self, address: int, data: bytes) -> None:
        point = self._find(self._outputs, "holding", address)
        if len(data) != point.size:
            raise ModbusRefusal(ILLEGAL_ADDRESS)
        self._hold(point, point.decode(data))

    def read_bit(self, function: int, address: int) -> bool:
        point = self._find(self._points, _TABLES[function], address)
        return any(point.encode(self._raw(point)))

    def write_bit(self, address: int, on: bool) -> None:
        self._hold(self._find(self._outputs, "coil", address), float(on))
