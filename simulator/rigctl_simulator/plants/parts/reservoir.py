"""An open reservoir with an immersion heater, a chiller coil and a reflux condenser."""

import math

from rigctl_simulator.plants.parts.properties import Liquid

_MASS = 4.0  # kg
_LEAK = 0.5  # W/K
_COIL = 3.0  # W/K between the liquid and the coolant
_CHILLER_LAG = 60.0  # s
_STRIPPING = 1.5  # kg boiled off for the dissolved air to fall by a factor of e


class Reservoir:
    """The condenser returns all vapour as saturated liquid, and lets air out."""

    def __init__(self, liquid: Liquid, temperature: float, ambient: float, air: float) -> None:
        self._liquid, self._ambient = liquid, ambient
        self.enthalpy = liquid.enthalpy(temperature)
        self.temperature = temperature
        self.coolant = ambient
        self.air = air  # 1 when saturated with it
        self.loss = 0.0  # W to the room, the coil and the condenser

    @property
    def energy(self) -> float:
        return _MASS * self.enthalpy

    def receive(
        self, flow: float, enthalpy: float, power: float, setpoint: float | None, dt: float
    ) -> None:
        """Take the returning fluid and `power`. `setpoint` is None while the chiller is off."""
        target = self._ambient if setpoint is None else setpoint
        self.coolant += (target - self.coolant) * dt / (dt + _CHILLER_LAG)
        cooling = _LEAK * (self.temperature - self._ambient)
        if setpoint is not None:
            cooling += _COIL * (self.temperature - self.coolant)
        returned = flow * (min(enthalpy, 0.0) - self.enthalpy)
        self.enthalpy += (power + returned - cooling) * dt / _MASS
        boiled = _MASS * max(self.enthalpy, 0.0)
        self.enthalpy = min(self.enthalpy, 0.0)
        self.air *= math.exp(-boiled / self._liquid.latent_heat / _STRIPPING)
        self.loss = cooling + flow * max(enthalpy, 0.0) + boiled / dt
        self.temperature = self._liquid.temperature(self.enthalpy, self._liquid.boiling_point)
