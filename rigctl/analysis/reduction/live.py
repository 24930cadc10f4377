"""The few quantities that loops and interlocks need on every scan."""

import math
from collections.abc import Callable

from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.results import Formula
from rigctl.units import TEMPERATURE_DIFFERENCE


def _formula(inputs: tuple[str, ...], unit: str, equation: Callable[..., float]) -> Formula:
    def compute(*readings: float) -> float:
        try:
            return equation(*readings)
        except (ValueError, ArithmeticError):
            return math.nan

    return Formula(inputs, unit, compute)


def mass_flux(apparatus: Apparatus) -> Formula:
    area = apparatus.section.min_area
    return Formula(("mass_flow",), "kg/m^2/s", lambda mass_flow: mass_flow / area)


def heat_flux(apparatus: Apparatus) -> Formula:
    if apparatus.meter is None:
        area = apparatus.section.plan_area
        return Formula(("heater_power",), "W/m^2", lambda power: power / area)
    return _formula(("t_meter_top", "t_meter_mid"), "W/m^2", apparatus.meter.heat_flux)


def subcooling(apparatus: Apparatus) -> Formula:
    """As a boiling point's, so that a loop on it gives points at its setpoint."""

    def equation(flow: float, p_in: float, entering: float, wall: float = 0.0) -> float:
        inlet = apparatus.warmed(entering, wall, flow, p_in)
        pressure = p_in - apparatus.contraction_loss(flow, inlet, p_in)
        return apparatus.fluid.saturation_temperature(pressure) - inlet

    wall = ("t_plenum_in",) if apparatus.plenum_conductance else ()
    return _formula(("mass_flow", "p_in", "t_fluid_in", *wall), TEMPERATURE_DIFFERENCE, equation)


def exit_quality(apparatus: Apparatus) -> Formula:
    """As a point's, but with the whole section at the inlet pressure."""
    flux, below_saturation = heat_flux(apparatus), subcooling(apparatus)
    fluid, area, split = apparatus.fluid, apparatus.section.plan_area, len(below_saturation.inputs)

    def equation(*readings: float) -> float:
        flow, p_in = readings[:2]
        if flow <= 0:
            return math.nan
        below = below_saturation.compute(*readings[:split])
        saturation = fluid.saturation_temperature(p_in)
        sensible = fluid.specific_heat(saturation - below / 2, p_in) * below
        supplied = flux.compute(*readings[split:]) * area / flow
        return (supplied - sensible) / fluid.latent_heat(saturation)

    return _formula(below_saturation.inputs + flux.inputs, "", equation)


def reynolds(apparatus: Apparatus, *thermometers: str) -> Formula:
    scale = apparatus.section.diameter / apparatus.section.min_area
    viscosity, pressure = apparatus.fluid.viscosity, apparatus.nominal_pressure

    def equation(flow: float, *temperatures: float) -> float:
        return flow * scale / viscosity(sum(temperatures) / len(temperatures), pressure)

    return _formula(("mass_flow", *thermometers), "", equation)


def saturation_margin(apparatus: Apparatus) -> Formula:
    """How far the hottest body thermocouple, which is above the wall, is below saturation."""
    count = max(1, len(apparatus.section.thermocouple_positions))

    def equation(p_out: float, *bodies: float) -> float:
        if math.isnan(sum(bodies)):
            return math.nan
        return apparatus.fluid.saturation_temperature(p_out) - max(bodies)

    bodies = (f"t_body_{station + 1}" for station in range(count))
    return _formula(("p_out", *bodies), TEMPERATURE_DIFFERENCE, equation)
