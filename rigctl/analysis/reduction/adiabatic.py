"""Flow and friction through a pin array."""

from functools import cached_property

from rigctl.analysis.reduction import live
from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.reduction.equations import Equations, MissingError, positive, result
from rigctl.analysis.results import Formula
from rigctl.physics import plenums
from rigctl.physics.fluids import prandtl


class Adiabatic(Equations):
    """An unheated rig, and the hydraulic half of every heated one."""

    @classmethod
    def formulas(cls, apparatus: Apparatus) -> dict[str, Formula]:
        return {
            "mass_flux": live.mass_flux(apparatus),
            "reynolds": live.reynolds(apparatus, "t_fluid_in"),
        }

    @result
    def mass_flow(self) -> float:
        if not self.has("mass_flow"):
            if self.has("volume_flow"):
                density = self.fluid.density(self.read("t_fluid_in"), self.property_pressure)
                return self.read("volume_flow") * density
            if self.has("mass_flux"):
                return self.read("mass_flux") * self.section.min_area
        return self.read("mass_flow")

    @cached_property
    def flow(self) -> float:
        """The mass flow, for equations that mean nothing without one."""
        return positive(self.mass_flow, "there is no flow")

    @result
    def mass_flux(self) -> float:
        return self.mass_flow / self.section.min_area

    @result
    def inlet_temperature(self) -> float:
        return self.read("t_fluid_in")

    @result
    def outlet_temperature(self) -> float:
        return self.read("t_fluid_out")

    @cached_property
    def property_temperature(self) -> float:
        try:
            return (self.inlet_temperature + self.outlet_temperature) / 2
        except MissingError:
            return self.inlet_temperature

    def _known_exit_pressure(self) -> float:
        if self.apparatus.exit_pressure and not self.has("p_out"):
            return self.apparatus.exit_pressure
        return self.read("p_out")

    @cached_property
    def inlet_tap(self) -> float:
        if not self.has("p_in") and (self.has("p_out") or self.apparatus.exit_pressure):
            return self._known_exit_pressure() + self.read("dp")
        return self.read("p_in")

    @cached_property
    def exit_tap(self) -> float:
        if not self.has("p_out") and self.has("p_in"):
            return self.inlet_tap - self.measured_drop
        return self._known_exit_pressure()

    @cached_property
    def measured_drop(self) -> float:
        """From tap to tap."""
        if not self.has("dp") and (self.has("p_out") or self.apparatus.exit_pressure):
            return self.read("p_in") - self._known_exit_pressure()
        return self.read("dp")

    @cached_property
    def property_pressure(self) -> float:
        try:
            return self.inlet_tap
        except MissingError:
            return self.apparatus.nominal_pressure

    @cached_property
    def density(self) -> float:
        return self.fluid.density(self.property_temperature, self.property_pressure)

    @cached_property
    def viscosity(self) -> float:
        return self.fluid.viscosity(self.property_temperature, self.property_pressure)

    @cached_property
    def contraction_loss(self) -> float:
        return self.apparatus.contraction_loss(
            self.mass_flow, self.inlet_temperature, self.property_pressure
        )

    @cached_property
    def expansion_loss(self) -> float:
        return self._expansion_loss(1 / self.density)

    def _expansion_loss(self, specific_volume: float) -> float:
        sign = self.apparatus.expansion_sign
        return plenums.expansion_loss(self.section, self.mass_flow, specific_volume, sign)

    @result
    def inlet_pressure(self) -> float:
        return self.inlet_tap - self.contraction_loss

    @result
    def outlet_pressure(self) -> float:
        return self.exit_tap + self.expansion_loss

    @result
    def pressure_drop(self) -> float:
        return self.measured_drop - self.contraction_loss - self.expansion_loss

    @result
    def plenum_loss(self) -> float:
        return self.contraction_loss + self.expansion_loss

    @result
    def pumping_power(self) -> float:
        return self.pressure_drop * self.mass_flow / self.density

    @result
    def max_velocity(self) -> float:
        return self.mass_flux / self.density

    @result
    def reynolds(self) -> float:
        return self.mass_flux * self.section.diameter / self.viscosity

    @result
    def reynolds_gap(self) -> float:
        return self.reynolds * self.section.gap_diameter / self.section.diameter

    @result
    def reynolds_hydraulic(self) -> float:
        return self.reynolds * self.section.hydraulic_diameter / self.section.diameter

    @result
    def prandtl(self) -> float:
        return prandtl(self.fluid, self.property_temperature, self.property_pressure)

    def _friction_per_row(self) -> float:
        mass_flux = self.flow / self.section.min_area
        drop = positive(self.pressure_drop, "the pressure does not fall across the pins")
        return 2 * self.density * drop / (self.section.rows * mass_flux**2)

    @result
    def friction_factor(self) -> float:
        return self._friction_per_row()

    @result
    def friction_per_length(self) -> float:
        section = self.section
        return self.friction_factor * section.rows * section.diameter / section.length

    @result
    def poiseuille(self) -> float:
        return self.friction_per_length * self.reynolds
