"""What a reduction knows besides the readings, and how each part of that may be in error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

from rigctl.physics import plenums
from rigctl.physics.fans import Fan
from rigctl.physics.fluids import ATMOSPHERE, Fluid
from rigctl.physics.geometry import PowerLaw, Section
from rigctl.physics.solids import Solid


class FluxMeter(NamedTuple):
    """A bar with the section's plan area and evenly spaced thermocouples."""

    material: Solid
    spacing: float

    def heat_flux(self, near: float, far: float) -> float:
        """From neighbouring thermocouples; `near` is the one nearer the sink."""
        return self.material.conductivity((near + far) / 2) * (far - near) / self.spacing


@dataclass(frozen=True)
class Apparatus:
    fluid: Fluid
    section: Section
    meter: FluxMeter | None = None  # without one, the heat is the electrical power
    plenum_conductance: PowerLaw | None = None  # None if plenum gain is not corrected
    expansion_sign: float = -1.0
    exit_pressure: float | None = None  # of a rig that discharges to a known pressure
    balance_tolerance: float = 0.15
    fan: Fan | None = None

    @property
    def nominal_pressure(self) -> float:
        """For properties, where no pressure is measured."""
        return self.exit_pressure or ATMOSPHERE

    def warmed(self, fluid: float, wall: float, mass_flow: float, pressure: float) -> float:
        """The temperature of the fluid after the inlet plenum."""
        if self.plenum_conductance is None:
            return fluid
        conductance = plenums.inlet_conductance(mass_flow, self.plenum_conductance)
        capacity_rate = mass_flow * self.fluid.specific_heat(fluid, pressure)
        return plenums.warmed(fluid, wall, conductance, capacity_rate)

    def contraction_loss(self, mass_flow: float, temperature: float, pressure: float) -> float:
        volume = 1 / self.fluid.density(temperature, pressure)
        return plenums.contraction_loss(self.section, mass_flow, volume)

    def with_error(self, name: str, error: float) -> "Apparatus":
        """This apparatus with one dimension or property moved by `error`."""
        return replace(self, **_ERRORS[name](self, error))


_Change = Callable[[Apparatus, float], dict[str, Any]]


def _fluid_with(fluid: Fluid, **changes: Callable[..., float]) -> dict[str, Any]:
    members = {name: getattr(fluid, name) for name in dir(fluid) if not name.startswith("_")}
    return {"fluid": cast(Fluid, SimpleNamespace(**(members | changes)))}


def _fluid_property(name: str) -> _Change:
    def change(apparatus: Apparatus, error: float) -> dict[str, Any]:
        true = getattr(apparatus.fluid, name)
        return _fluid_with(apparatus.fluid, **{name: lambda *state: true(*state) * (1 + error)})

    return change


def _saturation(apparatus: Apparatus, error: float) -> dict[str, Any]:
    true = apparatus.fluid.saturation_temperature
    return _fluid_with(apparatus.fluid, saturation_temperature=lambda p: true(p) + error)


def _dimension(name: str) -> _Change:
    def change(apparatus: Apparatus, error: float) -> dict[str, Any]:
        section = apparatus.section
        value = getattr(section, name)
        return {"section": replace(section, **{name: value + error})} if value else {}

    return change


def _scaled(solid: Solid, error: float) -> Solid:
    return replace(solid, fit=lambda temperature: solid.fit(temperature) * (1 + error))


def _sink_conductivity(apparatus: Apparatus, error: float) -> dict[str, Any]:
    section = apparatus.section
    return {"section": replace(section, material=_scaled(section.material, error))}


def _meter_conductivity(apparatus: Apparatus, error: float) -> dict[str, Any]:
    meter = apparatus.meter
    return {"meter": meter and FluxMeter(_scaled(meter.material, error), meter.spacing)}


def _meter_spacing(apparatus: Apparatus, error: float) -> dict[str, Any]:
    meter = apparatus.meter
    return {"meter": meter and FluxMeter(meter.material, meter.spacing + error)}


def _plenum_conductance(apparatus: Apparatus, error: float) -> dict[str, Any]:
    law = apparatus.plenum_conductance
    return {"plenum_conductance": law and PowerLaw(law.coefficient * (1 + error), law.exponent)}


def _exit_pressure(apparatus: Apparatus, error: float) -> dict[str, Any]:
    return {"exit_pressure": apparatus.exit_pressure and apparatus.exit_pressure + error}


def _fan_curve(apparatus: Apparatus, error: float) -> dict[str, Any]:
    fan = apparatus.fan
    if fan is None:
        return {}
    return {"fan": Fan(fan.diameter, tuple((q * (1 + error), dp) for q, dp in fan.curve))}


# Errors in lengths, temperature and pressure are absolute. The rest are fractions.
_ERRORS: dict[str, _Change] = {
    "pin_diameter": _dimension("diameter"),
    "pin_height": _dimension("height"),
    "pitch": _dimension("transverse_pitch"),
    "width": _dimension("width"),
    "length": _dimension("length"),
    "thermocouple_depth": _dimension("thermocouple_depth"),
    "meter_spacing": _meter_spacing,
    "meter_conductivity": _meter_conductivity,
    "sink_conductivity": _sink_conductivity,
    "fluid_density": _fluid_property("density"),
    "fluid_specific_heat": _fluid_property("specific_heat"),
    "fluid_viscosity": _fluid_property("viscosity"),
    "fluid_conductivity": _fluid_property("conductivity"),
    "latent_heat": _fluid_property("latent_heat"),
    "boiling_point": _saturation,
    "plenum_law": _plenum_conductance,
    "exit_pressure": _exit_pressure,
    "fan_curve": _fan_curve,
}
