"""Wires an instrument's ports to the plant, by the names of the rig's channels and outputs."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from rigctl.config.outputs import Output
from rigctl_simulator.plants import Plant
from rigctl_simulator.sensors import Sensor


class PlantTerminals:
    def __init__(
        self,
        now: Callable[[], float],
        plant: Plant,
        sensors: Mapping[str, Sensor],
        outputs: Iterable[Output],
    ) -> None:
        """`sensors` are by port."""
        self._now, self._plant, self._sensors = now, plant, sensors
        self._outputs = {str(output.output.port): output for output in outputs}

    def now(self) -> float:
        return self._now()

    def sense(self, port: str) -> float:
        sensor = self._sensors.get(port)
        return sensor.read() if sensor else math.nan

    def sense_at(self, port: str, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The plant is slow, so recent samples differ only in their noise."""
        sensor = self._sensors.get(port)
        return sensor.read_many(len(times)) if sensor else np.full(len(times), np.nan)

    def drive(self, port: str, value: float) -> None:
        if output := self._outputs.get(port):
            if output.conversion:
                value = float(output.conversion.value(np.array(value)))
                value = max(value, min(output.conversion.span))  # a live zero, left unpowered
            self._plant.drives[output.name] = value

    def load(self, port: str) -> float:
        output = self._outputs.get(port)
        return self._plant.loads.get(output.name, math.inf) if output else math.inf
