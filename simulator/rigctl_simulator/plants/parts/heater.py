"""Cartridge heaters in a block, under a heat-flux meter."""

import math
from functools import partial
from itertools import pairwise

from rigctl.physics.solids import Solid
from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import conductivity

_CARTRIDGE_CAPACITY = 6.0  # J/K
_CARTRIDGE_FIT = 3.0  # W/K into the block
_BLOCK_CAPACITY = 22.0  # J/K
_BLOCK_LEAK = 0.004  # W/K
_BAR_LEAK = 0.0007  # W/K at each thermocouple
_END_LENGTH = 0.010  # m of bar beyond each outer thermocouple
_PASTE = 1e-4  # m² K/W


def _volumetric_capacity(solid: Solid) -> float:
    """A material given only by its conductivity gets aluminium's."""
    capacity = solid.density * solid.specific_heat
    return 2.4e6 if math.isnan(capacity) else capacity


class Heater:
    """The meter is a bar with a node at each of its three thermocouples."""

    def __init__(self, network: Network, material: Solid, area: float, spacing: float) -> None:
        self._network, self._material = network, material
        self._area, self._spacing = area, spacing
        self.cartridges = network.node(_CARTRIDGE_CAPACITY)
        self.block = network.node(_BLOCK_CAPACITY, _BLOCK_LEAK)
        capacity = _volumetric_capacity(material) * area * spacing
        self.bottom, self.mid, self.top = (network.node(capacity, _BAR_LEAK) for _ in range(3))
        network.link(self.cartridges, self.block, _CARTRIDGE_FIT)
        lengths = (_END_LENGTH, spacing, spacing)
        pairs = pairwise((self.block, self.bottom, self.mid, self.top))
        for (lower, upper), length in zip(pairs, lengths, strict=True):
            network.link(lower, upper, partial(self._conductance, lower, upper, length))

    def _conductance(self, lower: int, upper: int, length: float) -> float:
        temperatures = self._network.temperatures
        mean = (temperatures[lower] + temperatures[upper]) / 2
        return conductivity(self._material, mean) * self._area / length

    @property
    def face_resistance(self) -> float:
        """m² K/W from the top thermocouple to whatever is pasted on the bar."""
        top = self._network.temperatures[self.top]
        return _END_LENGTH / conductivity(self._material, top) + _PASTE

    @property
    def heat_flux(self) -> float:
        """What passes between the upper two thermocouples."""
        temperatures = self._network.temperatures
        drop = temperatures[self.mid] - temperatures[self.top]
        return self._conductance(self.mid, self.top, self._spacing) * drop / self._area
