"""What single-phase and boiling rigs share: the heat, the wall and the checks on both."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import fmean

from rigctl.analysis.reduction import live
from rigctl.analysis.reduction.adiabatic import Adiabatic
from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.reduction.equations import MissingError, UndeterminedError, positive, result
from rigctl.analysis.results import Formula
from rigctl.physics import plenums
from rigctl.physics.fluids import prandtl

_BALANCES = {
    "meter_imbalance": "the flux meter's two pairs differ by",
    "heat_loss": "electrical power and the flux meter differ by",
    "fluid_imbalance": "the fluid's heat gain and the heat supplied differ by",
}


class Heated(Adiabatic):
    @classmethod
    def formulas(cls, apparatus: Apparatus) -> dict[str, Formula]:
        return super().formulas(apparatus) | {
            "heat_flux": live.heat_flux(apparatus),
            "subcooling": live.subcooling(apparatus),
            "reynolds": live.reynolds(apparatus, "t_fluid_in", "t_fluid_out"),
        }

    @result
    def heat_flux(self) -> float:
        meter, area = self.apparatus.meter, self.section.plan_area
        try:
            if meter is None:
                return self.read("heater_power") / area
            return meter.heat_flux(self.read("t_meter_top"), self.read("t_meter_mid"))
        except MissingError:
            if self.has("heat") and not self.has("heat_flux"):
                return self.read("heat") / area
            raise

    @result
    def heat(self) -> float:
        return self.heat_flux * self.section.plan_area

    @result
    def heater_power(self) -> float:
        return self.read("heater_power")

    @result
    def heat_loss(self) -> float:
        if self.apparatus.meter is None:
            raise UndeterminedError("the rig has no flux meter")
        return self.heater_power - self.heat

    @result
    def heat_flux_lower(self) -> float:
        if self.apparatus.meter is None:
            raise UndeterminedError("the rig has no flux meter")
        return self.apparatus.meter.heat_flux(self.read("t_meter_mid"), self.read("t_meter_bottom"))

    @result
    def meter_imbalance(self) -> float:
        return self.heat_flux_lower * self.section.plan_area - self.heat

    def _corrects_plenums(self, *channels: str) -> bool:
        if self.apparatus.plenum_conductance is None:
            return False
        if not self.has(*channels):
            self.remark(f"plenum gain is not corrected, which needs {' and '.join(channels)}")
        return self.has(*channels)

    def _warmed_inlet(self) -> float:
        """The inlet temperature by the plenum's conductance, with no use of the outlet side."""
        entering = self.read("t_fluid_in")
        if not self._corrects_plenums("t_plenum_in"):
            return entering
        wall = self.read("t_plenum_in")
        return self.apparatus.warmed(entering, wall, self.mass_flow, self.property_pressure)

    def _capacity_rate(self, temperature: float) -> float:
        return self.flow * self.fluid.specific_heat(temperature, self.property_pressure)

    def _sensible_heat(self) -> float:
        """What the liquid gained over the pins, found without the flux meter."""
        leaving, inlet = self.read("t_fluid_out"), self._warmed_inlet()
        rate = self._capacity_rate((inlet + leaving) / 2)
        law = self.apparatus.plenum_conductance
        if law is None or not self.has("t_plenum_out"):
            return rate * (leaving - inlet)
        conductance = min(plenums.inlet_conductance(self.flow, law), rate)
        gain = conductance * (self.read("t_plenum_out") - leaving) / (1 - conductance / rate / 2)
        return rate * (leaving - inlet) - gain

    @result
    def fluid_heat(self) -> float:
        return self._sensible_heat()

    @result
    def fluid_imbalance(self) -> float:
        return self.fluid_heat - self.heat

    @result
    def inlet_plenum_gain(self) -> float:
        entering = self.read("t_fluid_in")
        return self._capacity_rate(entering) * (self.inlet_temperature - entering)

    @result
    def subcooling(self) -> float:
        return self.fluid.saturation_temperature(self.inlet_pressure) - self.inlet_temperature

    @property
    def stations(self) -> range:
        """The numbers of the body thermocouples."""
        return range(1, max(1, len(self.section.thermocouple_positions)) + 1)

    def wall_at(self, station: int) -> float:
        body = self.read(f"t_body_{station}")
        resistance = self.section.thermocouple_depth / self.section.material.conductivity(body)
        return body - self.heat_flux * resistance

    @result
    def wall_temperature(self) -> float:
        return fmean([self.wall_at(station) for station in self.stations])

    @result
    def fluid_temperature(self) -> float:
        return (self.inlet_temperature + self.outlet_temperature) / 2

    def _h_between(self, wall: float, fluid: float) -> float:
        heat = positive(self.heat, "there is no heat flux")
        excess = positive(wall - fluid, "the wall is no warmer than the fluid")
        conductivity = self.section.material.conductivity(wall)
        return self.section.heat_transfer_coefficient(heat / excess, conductivity)

    @result
    def h(self) -> float:
        return self._h_between(self.wall_temperature, self.fluid_temperature)

    @result
    def fin_efficiency(self) -> float:
        conductivity = self.section.material.conductivity(self.wall_temperature)
        return self.section.fin_efficiency(self.h, conductivity)

    @result
    def wetted_heat_flux(self) -> float:
        return self.heat / self.section.wetted_area

    @result
    def nusselt(self) -> float:
        h, state = self.h, (self.property_temperature, self.property_pressure)
        return h * self.section.diameter / self.fluid.conductivity(*state)

    @result
    def wall_prandtl(self) -> float:
        return prandtl(self.fluid, self.wall_temperature, self.property_pressure)

    def local_equations(self) -> dict[str, Callable[[int], float]]:
        return {"wall_temperature": self.wall_at}

    def equations(self) -> Iterator[tuple[str, Callable[[], float]]]:
        yield from super().equations()
        for key, equation in self.local_equations().items():
            for station in self.stations:
                yield f"{key}_{station}", partial(equation, station)

    def warnings(self, values: Mapping[str, float], u: Mapping[str, float]) -> Iterator[str]:
        yield from super().warnings(values, u)
        allowed = self.apparatus.balance_tolerance * abs(values.get("heat", 0.0))
        for key, text in _BALANCES.items():
            if abs(values.get(key, 0.0)) > allowed + u.get(key, 0.0):
                yield f"{text} {abs(values[key]):.3g} W"
