"""A fan blowing down onto a square array, with Zheng and Wirtz's definitions."""

from functools import cached_property

from rigctl.analysis.reduction.equations import Equations, MissingError, positive, result
from rigctl.physics.fluids import prandtl


class FanSink(Equations):
    """Re = ρQ/(µL), f = ΔP·L⁴/(ρQ²) and Nu = U·L/k, with air at the inlet temperature."""

    @cached_property
    def _state(self) -> tuple[float, float]:
        measured = self.has("p_in")
        pressure = self.read("p_in") if measured else self.apparatus.nominal_pressure
        return self.inlet_temperature, pressure

    @result
    def inlet_temperature(self) -> float:
        return self.read("t_fluid_in")

    @result
    def fan_speed(self) -> float:
        return self.read("fan_speed")

    @result
    def pressure_drop(self) -> float:
        return self.read("dp")

    @result
    def volume_flow(self) -> float:
        if self.apparatus.fan is None:
            raise MissingError("needs the fan's curve")
        density = self.fluid.density(*self._state)
        return self.apparatus.fan.flow(self.fan_speed, self.pressure_drop, density)

    @result
    def mass_flow(self) -> float:
        return self.volume_flow * self.fluid.density(*self._state)

    @result
    def pumping_power(self) -> float:
        return self.pressure_drop * self.volume_flow

    @result
    def reynolds(self) -> float:
        return self.mass_flow / (self.fluid.viscosity(*self._state) * self.section.length)

    @result
    def prandtl(self) -> float:
        return prandtl(self.fluid, *self._state)

    @result
    def friction_factor(self) -> float:
        flow = positive(self.volume_flow, "there is no flow")
        return self.pressure_drop * self.section.length**4 / (self.mass_flow * flow)

    @result
    def heat(self) -> float:
        return self.read("heater_power")

    @result
    def heat_flux(self) -> float:
        return self.heat / self.section.plan_area

    @result
    def wall_temperature(self) -> float:
        return self.read("t_body_1")

    @result
    def outlet_temperature(self) -> float:
        flow = positive(self.mass_flow, "there is no flow")
        return self.inlet_temperature + self.heat / (flow * self.fluid.specific_heat(*self._state))

    @result
    def conductance(self) -> float:
        excess = self.wall_temperature - self.inlet_temperature
        heat = positive(self.heat, "there is no heat flux")
        return heat / positive(excess, "the wall is no warmer than the air")

    @result
    def h(self) -> float:
        return self.conductance / (self.section.plan_area + self.section.fin_area)

    @result
    def nusselt(self) -> float:
        return self.h * self.section.length / self.fluid.conductivity(*self._state)
