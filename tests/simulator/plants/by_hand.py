"""Runs the boiling plant with no instruments, holding flow and subcooling from its true state."""

from dataclasses import replace
from functools import cache

from rigctl.analysis.results import Measured
from rigctl.config import load_rig
from rigctl_simulator.plants import STEP, build_plant

CELSIUS = 273.15


@cache
def boiling_rig(section=None):
    return load_rig("boiling", section)


class ByHand:
    """Heat flux is electrical, in W/cm². With `subcooling` None, the trace heater is left alone."""

    def __init__(self, section, mass_flux, subcooling=None, rig=None, **simulation):
        rig = rig or boiling_rig(section)
        self.rig = replace(rig, simulation={**rig.simulation, **simulation})
        self.plant = build_plant(self.rig)
        self.mass_flux, self.subcooling = mass_flux, subcooling
        self._integral = 0.0

    @property
    def state(self):
        return self.plant.signals | self.plant.truth()

    def each_second(self, heat_flux, seconds):
        plant, drives = self.plant, self.plant.drives
        drives["heater"] = heat_flux * 1e4 * self.rig.section.plan_area
        flow = self.mass_flux * self.rig.section.min_area
        state = self.state
        for _ in range(seconds):
            drives["pump"] += 16000 * (flow - state["mass_flow"])
            if self.subcooling is not None:
                watts = (state["subcooling"] - self.subcooling) * flow * 1100
                self._integral = max(0.0, self._integral + watts / 25)
                drives["trace"] = max(0.0, self._integral + watts)
            for _ in range(round(1 / STEP)):
                plant.step()
            yield (state := self.state)

    def hold(self, heat_flux, seconds=500):
        *_, last = self.each_second(heat_flux, seconds)
        return last

    def point(self, heat_flux, seconds=500):
        """What the rig's reduction makes of perfect sensors."""
        self.hold(heat_flux, seconds)
        signals = self.plant.signals
        means = {name: Measured(signals[name]) for name in self.rig.channels if name in signals}
        return self.rig.reduction.reduce(means).values
