"""The line from the reservoir to the test section."""

import math

from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import FLASH_SUPERHEAT, Liquid

_BARE = 1.0  # W/K from the fluid to the room, in pump head and flow meter
_TUBE_CAPACITY = 5.0  # J/K, for each half of the traced length, as are the next four
_TUBE_FILM = 3.0  # W/K into the fluid
_CABLE_CAPACITY = 3.0  # J/K
_CABLE_GRIP = 0.75  # W/K into the tube
_CABLE_LEAK = 0.004  # W/K


class Line:
    """A bare length that cools towards the room, then a length wrapped in a trace heater."""

    def __init__(self, network: Network, liquid: Liquid) -> None:
        self._network, self._liquid = network, liquid
        self._tubes = [network.node(_TUBE_CAPACITY) for _ in range(2)]
        self.cables = [network.node(_CABLE_CAPACITY, _CABLE_LEAK) for _ in self._tubes]
        for cable, tube in zip(self.cables, self._tubes, strict=True):
            network.link(cable, tube, _CABLE_GRIP)
        self.loss = 0.0  # W from the bare length

    def carry(self, flow: float, enthalpy: float, saturation: float, power: float) -> float:
        """The enthalpy delivered, with `power` in the trace heater."""
        network, liquid = self._network, self._liquid
        for cable in self.cables:
            network.heat[cable] += power / len(self.cables)
        self.loss = 0.0
        if flow <= 0:
            return enthalpy
        flash = saturation + FLASH_SUPERHEAT
        temperature = liquid.temperature(enthalpy, flash)
        rate = flow * liquid.at(temperature).specific_heat
        self.loss = -rate * math.expm1(-_BARE / rate) * (temperature - network.ambient)
        enthalpy -= self.loss / flow
        exchange = -rate * math.expm1(-_TUBE_FILM / rate)
        for tube in self._tubes:
            wall = network.temperatures[tube]
            watts = exchange * (wall - liquid.temperature(enthalpy, flash))
            if wall > flash:
                watts += (_TUBE_FILM - exchange) * (wall - flash)
            watts = min(watts, flow * (liquid.latent_heat - enthalpy))
            network.heat[tube] -= watts
            enthalpy += watts / flow
        return enthalpy
