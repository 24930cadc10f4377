"""The power stage that every emulated supply has behind its language."""

import math
from typing import Literal

from rigctl_simulator.emulators.base import Setup, Terminals

Trip = Literal["over-voltage", "over-current", "watchdog"]


def rating(setup: Setup, volts: float, amperes: float) -> tuple[float, float]:
    """A typical model's rating, or that of a bigger one if the rig's limits call for it."""
    for output in setup.outputs:
        volts = max(volts, output.get("voltage_limit", 0))
        amperes = max(amperes, output.get("current_limit", 0))
    return volts, amperes


class Output:
    """Regulates voltage up to a current limit. With no terminals, nothing is connected."""

    def __init__(self, terminals: Terminals | None, rated_volts: float, rated_amperes: float):
        self._terminals = terminals
        self.rated_volts = rated_volts
        self.rated_amperes = rated_amperes
        self.highest_trip = 1.1 * rated_volts
        self.volts = self.amperes = 0.0
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.set_volts = self.set_amperes = 0.0
        self.trip_volts = self.highest_trip
        self.trips_at_limit = False
        self.tripped: Trip | None = None
        self.settle()

    def trip(self, cause: Trip) -> None:
        self.tripped = cause
        self.settle()

    @property
    def mode(self) -> Literal["OFF", "CV", "CC"]:
        if not self.on or self.tripped:
            return "OFF"
        return "CC" if self.volts < self.set_volts else "CV"

    def settle(self) -> None:
        """Deliver what the settings and the load now call for."""
        volts = amperes = 0.0
        if self.on and not self.tripped:
            ohms = self._terminals.load("power") if self._terminals else math.inf
            volts, amperes = self.set_volts, self.set_volts / max(ohms, 1e-6)
            if amperes > self.set_amperes:
                volts, amperes = self.set_amperes * ohms, self.set_amperes
                if self.trips_at_limit:
                    self.trip("over-current")
                    return
            if volts > self.trip_volts:
                self.trip("over-voltage")
                return
        if (volts, amperes) != (self.volts, self.amperes):
            self.volts, self.amperes = volts, amperes
            if self._terminals:
                self._terminals.drive("power", volts * amperes)
                self._terminals.drive("voltage", volts)
