"""A heated liquid that does not boil."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

from rigctl.analysis.reduction import live
from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.reduction.equations import MissingError, positive, result
from rigctl.analysis.reduction.heated import Heated
from rigctl.analysis.results import Formula
from rigctl.physics import plenums
from rigctl.units import TEMPERATURE_DIFFERENCE

_NO_FLOW = 1e-6  # kg/s; less is a still meter's noise


def _temperature_rise(apparatus: Apparatus) -> Formula:
    """What the metered heat adds to the liquid over the pins, as in a point's energy balance."""
    flux, area = live.heat_flux(apparatus), apparatus.section.plan_area

    def compute(flow: float, inlet: float, *readings: float) -> float:
        try:
            specific_heat = apparatus.fluid.specific_heat(inlet, apparatus.nominal_pressure)
        except ValueError:
            return math.nan
        heat = flux.compute(*readings) * area
        return heat / (flow * specific_heat) if flow > _NO_FLOW else math.nan

    return Formula(("mass_flow", "t_fluid_in", *flux.inputs), TEMPERATURE_DIFFERENCE, compute)


class SinglePhase(Heated):
    @classmethod
    def formulas(cls, apparatus: Apparatus) -> dict[str, Formula]:
        return super().formulas(apparatus) | {
            "saturation_margin": live.saturation_margin(apparatus),
            "temperature_rise": _temperature_rise(apparatus),
        }

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The fluid's temperature at the first row and at the last."""
        entering = self.read("t_fluid_in")
        if not self.has("t_fluid_out"):
            inlet = self._warmed_inlet()
            return inlet, inlet + self.heat / self._capacity_rate(inlet)
        leaving = self.read("t_fluid_out")
        if not self._corrects_plenums("t_plenum_in", "t_plenum_out"):
            return entering, leaving
        try:
            rise = self.heat / self._capacity_rate((entering + leaving) / 2)
        except MissingError as error:
            self.remark(f"plenum gain is not corrected, which {error}")
            return entering, leaving
        walls = self.read("t_plenum_in"), self.read("t_plenum_out")
        return plenums.single_phase_temperatures(entering, leaving, *walls, rise)

    @result
    def inlet_temperature(self) -> float:
        return self._ends[0] if self.has("t_fluid_out") else self._warmed_inlet()

    @result
    def outlet_temperature(self) -> float:
        return self._ends[1]

    @result
    def outlet_plenum_gain(self) -> float:
        leaving = self.read("t_fluid_out")
        return self._capacity_rate(leaving) * (leaving - self.outlet_temperature)

    @result
    def plenum_conductance(self) -> float:
        drive = self.read("t_plenum_in") - (self.read("t_fluid_in") + self.inlet_temperature) / 2
        self.read("t_plenum_out"), self.read("t_fluid_out")  # else this only echoes the set law
        return positive(self.inlet_plenum_gain / drive, "the plenums pass no measurable heat")

    @result
    def saturation_margin(self) -> float:
        hottest = max(self.wall_at(station) for station in self.stations)
        return self.fluid.saturation_temperature(self.outlet_pressure) - hottest

    def warnings(self, values: Mapping[str, float], u: Mapping[str, float]) -> Iterator[str]:
        yield from super().warnings(values, u)
        if values.get("saturation_margin", 0.0) < 0:
            yield "the wall is above saturation, so the liquid may be boiling"
