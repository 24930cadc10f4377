"""The supply side of a cryogenic rig: a pressurised tank with its valves, and an open bath."""

import math

from rigctl.physics.fluids import ATMOSPHERE, Fluid

_FULL_FLOW = 4.4e-3  # kg/s through the wide-open hand valve, at the tank's pressure
_THROTTLE = 1e10  # Pa per (kg/s)² in the fixed needle valve: 1.6 bar at 4 g/s
_FILLING_LAG = 2.0  # s for the line to come up to pressure
_VENTING_LAG = 5.0  # s for it to blow down through the hand valve
_FINEST_TURN = 0.001  # of the valve's travel
_CAUTION = 0.8  # the share of a correction that a hand dares in one turn

_COIL = 25.0  # W/K between the coil and the bath
_BATH_LEAK = 15.0  # W through the foam
_COIL_DEPTH = 2.0  # kg of liquid under the level thermocouple
_UNCOVERED_LAG = 120.0  # s for that thermocouple to warm in the vapour
_COVERED_LAG = 3.0


class Supply:
    """Tank, solenoid, fixed throttle and, past the vaporiser, a hand valve that chokes the gas."""

    def __init__(self, mass: float, pressure: float) -> None:
        self.mass = mass
        self._tank_pressure = pressure
        self._opening = 0.1  # as it was left
        self.pressure = ATMOSPHERE  # in the test section
        self.flow = 0.0

    def step(self, is_open: bool, dt: float) -> None:
        is_fed = is_open and self.mass > 0
        target = self._tank_pressure - _THROTTLE * self.flow**2 if is_fed else ATMOSPHERE
        lag = _FILLING_LAG if is_fed else _VENTING_LAG
        self.pressure += (max(target, ATMOSPHERE) - self.pressure) * dt / (dt + lag)
        drive = math.sqrt(max(self.pressure**2 - (1.001 * ATMOSPHERE) ** 2, 0.0))
        self.flow = self._opening * _FULL_FLOW * drive / self._tank_pressure
        if is_fed:
            self.mass = max(self.mass - self.flow * dt, 0.0)

    def turn(self, factor: float) -> None:
        """Turn the hand valve most of the way to changing the flow by `factor`."""
        opening = self._opening * min(max(factor, 0.4), 2.5) ** _CAUTION
        opening -= math.remainder(opening, _FINEST_TURN)
        self._opening = min(max(opening, 5 * _FINEST_TURN), 1.0)


class Bath:
    """Liquid boiling at one atmosphere, with a thermocouple just above the coil and the section."""

    def __init__(self, fluid: Fluid, room: float, spare: float) -> None:
        """It starts empty. When full, it has `spare` kg above the thermocouple."""
        self._boiling_point = fluid.saturation_temperature(ATMOSPHERE)
        self._latent_heat = fluid.latent_heat(self._boiling_point)
        self._room, self._full = room, _COIL_DEPTH + spare
        self.mass = 0.0
        self.thermocouple = room

    def fill(self) -> None:
        self.mass = self._full

    @property
    def _cover(self) -> float:
        return min(self.mass / _COIL_DEPTH, 1.0)

    @property
    def surroundings(self) -> float:
        """What the test section's insulation is in."""
        return self._room + self._cover * (self._boiling_point - self._room)

    def cooled(self, temperature: float, capacity_rate: float) -> float:
        """The temperature at which liquid leaves the coil."""
        if capacity_rate <= 0:
            return temperature
        left = math.exp(-_COIL * self._cover / capacity_rate)
        return self._boiling_point + left * (temperature - self._boiling_point)

    def step(self, watts: float, dt: float) -> None:
        self.mass = max(self.mass - (watts + _BATH_LEAK) * dt / self._latent_heat, 0.0)
        is_covered = self._cover == 1
        target = self._boiling_point if is_covered else self._room
        lag = _COVERED_LAG if is_covered else _UNCOVERED_LAG
        self.thermocouple += (target - self.thermocouple) * dt / (dt + lag)
