"""Flow boiling: a subcooled length, then a saturated one."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from rigctl.analysis.reduction import live
from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.reduction.equations import MissingError, UndeterminedError, result
from rigctl.analysis.reduction.heated import Heated
from rigctl.analysis.results import Formula


class _Onset(NamedTuple):
    """Where the bulk liquid reaches saturation, or the last row if it never does."""

    fraction: float  # of the length
    pressure: float
    sensible_heat: float  # needed to reach saturation at that pressure


class Boiling(Heated):
    @classmethod
    def formulas(cls, apparatus: Apparatus) -> dict[str, Formula]:
        return super().formulas(apparatus) | {"exit_quality": live.exit_quality(apparatus)}

    @result
    def inlet_temperature(self) -> float:
        if self.has("t_fluid_in") or self.has("inlet_temperature") or not self.has("subcooling"):
            return self._warmed_inlet()
        return self._entry_by_subcooling(self.inlet_tap)[0]

    def _entry_by_subcooling(self, tap: float) -> tuple[float, float]:
        subcooling = self.read("subcooling")
        temperature = self.fluid.saturation_temperature(tap) - subcooling
        pressure = tap - self.apparatus.contraction_loss(self.mass_flow, temperature, tap)
        return self.fluid.saturation_temperature(pressure) - subcooling, pressure

    @cached_property
    def _entry(self) -> tuple[float, float]:
        """Temperature and pressure at the first row.

        Given the subcooling, quality hardly depends on pressure, so a nominal one will do.
        """
        try:
            return self.inlet_temperature, self.inlet_pressure
        except MissingError:
            if not self.has("subcooling"):
                raise
        entry = self._entry_by_subcooling(self.property_pressure)
        self.remark(f"without p_in, properties are taken at {self.property_pressure / 1e3:.4g} kPa")
        return entry

    @cached_property
    def property_temperature(self) -> float:
        """The mean over the subcooled length."""
        try:
            inlet, pressure = self._entry
        except MissingError:
            inlet, pressure = self.inlet_temperature, self.property_pressure
        warmest = inlet + self.heat / self._capacity_rate(inlet)
        return (inlet + min(warmest, self.fluid.saturation_temperature(pressure))) / 2

    @cached_property
    def _onset(self) -> _Onset:
        inlet, inlet_pressure = self._entry
        rate, heat = self._capacity_rate(self.property_temperature), self.heat
        law = self.section.friction
        per_row = law(self.reynolds) * self.mass_flux**2 / (2 * self.density) if law else 0.0

        def at(fraction: float) -> tuple[_Onset, float]:
            pressure = inlet_pressure - per_row * self.section.rows * fraction
            sensible = rate * (self.fluid.saturation_temperature(pressure) - inlet)
            return _Onset(fraction, pressure, sensible), heat * fraction - sensible

        (first, shortfall), (onset, surplus) = at(0.0), at(1.0)
        if shortfall >= 0:
            return first
        if surplus > 0:
            for _ in range(4):  # secant steps on what is very nearly a straight line
                onset, surplus = at(onset.fraction * shortfall / (shortfall - surplus))
        return onset

    @property
    def _boils(self) -> bool:
        return self._onset.fraction < 1

    def _quality(self, fraction: float, pressure: float) -> float:
        latent_heat = self.fluid.latent_heat(self.fluid.saturation_temperature(pressure))
        return (self.heat * fraction - self._onset.sensible_heat) / (self.flow * latent_heat)

    @cached_property
    def contraction_loss(self) -> float:
        try:
            inlet = self.inlet_temperature
        except MissingError:
            inlet = self._entry[0]
        return self.apparatus.contraction_loss(self.mass_flow, inlet, self.property_pressure)

    @cached_property
    def expansion_loss(self) -> float:
        if not self._boils:
            return self._expansion_loss(1 / self.density)
        loss = 0.0
        for _ in range(3):  # the loss sets the pressure that sets the vapour's volume
            pressure = self.exit_tap + loss
            saturation = self.fluid.saturation_temperature(pressure)
            quality = min(1.0, self._quality(1.0, pressure))
            loss = self._expansion_loss(
                (1 - quality) / self.fluid.density(saturation, pressure)
                + quality / self.fluid.vapour_density(saturation)
            )
        return loss

    @result
    def subcooled_length(self) -> float:
        return self._onset.fraction * self.section.length

    @result
    def exit_quality(self) -> float:
        try:
            return self._quality(1.0, self.outlet_pressure)
        except MissingError:  # latent heat changes by under 1 % along the section
            return self._quality(1.0, self._onset.pressure)

    @result
    def outlet_temperature(self) -> float:
        return self._fluid_temperature(1.0)

    @result
    def two_phase_pressure_drop(self) -> float:
        return self._onset.pressure - self.outlet_pressure if self._boils else 0.0

    @result
    def boiling_number(self) -> float:
        saturation = self.fluid.saturation_temperature(self._onset.pressure)
        return self.heat_flux / (self.mass_flux * self.fluid.latent_heat(saturation))

    @result
    def friction_factor(self) -> float:
        if self._boils:
            raise UndeterminedError("the flow is two-phase; see two_phase_pressure_drop")
        return self._friction_per_row()

    @result
    def fluid_heat(self) -> float:
        if self._boils:
            raise UndeterminedError("temperatures do not show the heat that makes vapour")
        return self._sensible_heat()

    def _pressure(self, fraction: float) -> float:
        inlet, onset = self.inlet_pressure, self._onset
        if fraction < onset.fraction or not self._boils:
            return inlet + (onset.pressure - inlet) * fraction / onset.fraction
        saturated_share = (fraction - onset.fraction) / (1 - onset.fraction)
        return onset.pressure - self.two_phase_pressure_drop * saturated_share

    def _fluid_temperature(self, fraction: float) -> float:
        if fraction < self._onset.fraction or not self._boils:
            rate = self._capacity_rate(self.property_temperature)
            return self.inlet_temperature + self.heat * fraction / rate
        return self.fluid.saturation_temperature(self._pressure(fraction))

    def _place(self, station: int) -> float:
        positions = self.section.thermocouple_positions
        return positions[station - 1] / self.section.length if positions else 0.5

    def _fluid_at(self, station: int) -> float:
        return self._fluid_temperature(self._place(station))

    def _pressure_at(self, station: int) -> float:
        return self._pressure(self._place(station))

    def _saturation_at(self, station: int) -> float:
        return self.fluid.saturation_temperature(self._pressure_at(station))

    def _h_at(self, station: int) -> float:
        return self._h_between(self.wall_at(station), self._fluid_at(station))

    @result
    def fluid_temperature(self) -> float:
        return fmean([self._fluid_at(station) for station in self.stations])

    @result
    def saturation_temperature(self) -> float:
        return fmean([self._saturation_at(station) for station in self.stations])

    @result
    def superheat(self) -> float:
        return self.wall_temperature - self.saturation_temperature

    @result
    def h(self) -> float:
        try:
            return fmean([self._h_at(station) for station in self.stations])
        except MissingError:
            return self._h_between(self.wall_temperature, self.fluid_temperature)

    def local_equations(self) -> dict[str, Callable[[int], float]]:
        return super().local_equations() | {
            "fluid_temperature": self._fluid_at,
            "pressure": self._pressure_at,
            "superheat": lambda at: self.wall_at(at) - self._saturation_at(at),
            "quality": lambda at: self._quality(self._place(at), self._pressure_at(at)),
            "h": self._h_at,
        }

    def warnings(self, values: Mapping[str, float], u: Mapping[str, float]) -> Iterator[str]:
        yield from super().warnings(values, u)
        if values.get("exit_quality", 0.0) - u.get("exit_quality", 0.0) > 1:
            yield "the exit quality is above 1, so the vapour is superheated and h reads low"
