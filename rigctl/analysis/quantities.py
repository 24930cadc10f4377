"""The name and units of every result, in the order that tables list them."""

from collections.abc import Mapping
from typing import NamedTuple

MOST_STATIONS = 8  # body thermocouples, each with its own local results


class QuantityInfo(NamedTuple):
    """`unit` is SI and `shown` is what a lab reads; rigctl.units.unit understands both."""

    label: str
    unit: str = ""
    shown: str = ""


_TEMPERATURE = ("K", "degC")
_DIFFERENCE = ("delta_K", "delta_K")
_FLUX = ("W/m^2", "W/cm^2")
_POWER = ("W", "W")
_PRESSURE = ("Pa", "kPa")
_DROP = ("Pa", "Pa")
_COEFFICIENT = ("W/m^2/K", "W/m^2/K")
_CONDUCTANCE = ("W/K", "W/K")

_EVERY_POINT = {
    "heat_flux": QuantityInfo("Heat flux", *_FLUX),
    "mass_flux": QuantityInfo("Mass flux", "kg/m^2/s", "kg/m^2/s"),
    "subcooling": QuantityInfo("Subcooling", *_DIFFERENCE),
    "inlet_temperature": QuantityInfo("Inlet temperature", *_TEMPERATURE),
    "outlet_temperature": QuantityInfo("Outlet temperature", *_TEMPERATURE),
    "wall_temperature": QuantityInfo("Wall temperature", *_TEMPERATURE),
    "exit_quality": QuantityInfo("Exit quality"),
    "h": QuantityInfo("h", *_COEFFICIENT),
    "reynolds": QuantityInfo("Re"),
    "nusselt": QuantityInfo("Nu"),
    "friction_factor": QuantityInfo("f"),
}
_BY_KIND = {
    "superheat": QuantityInfo("Wall superheat", *_DIFFERENCE),
    "saturation_temperature": QuantityInfo("Saturation temperature", *_TEMPERATURE),
    "saturation_margin": QuantityInfo("Margin to saturation", *_DIFFERENCE),
    "fluid_temperature": QuantityInfo("Fluid temperature", *_TEMPERATURE),
    "subcooled_length": QuantityInfo("Subcooled length", "m", "mm"),
    "boiling_number": QuantityInfo("Boiling number"),
    "fin_efficiency": QuantityInfo("Fin efficiency"),
    "conductance": QuantityInfo("UA", *_CONDUCTANCE),
    "pressure_drop": QuantityInfo("Pressure drop", *_DROP),
    "two_phase_pressure_drop": QuantityInfo("Two-phase pressure drop", *_DROP),
    "plenum_loss": QuantityInfo("Plenum pressure loss", *_DROP),
    "inlet_pressure": QuantityInfo("Inlet pressure", *_PRESSURE),
    "outlet_pressure": QuantityInfo("Outlet pressure", *_PRESSURE),
    "pumping_power": QuantityInfo("Pumping power", "W", "mW"),
    "mass_flow": QuantityInfo("Mass flow", "kg/s", "g/s"),
    "volume_flow": QuantityInfo("Volume flow", "m^3/s", "L/s"),
    "fan_speed": QuantityInfo("Fan speed", "Hz", "rpm"),
    "max_velocity": QuantityInfo("Velocity between pins", "m/s", "m/s"),
    "reynolds_gap": QuantityInfo("Re of a gap"),
    "reynolds_hydraulic": QuantityInfo("Re of the array"),
    "friction_per_length": QuantityInfo("f per length"),
    "poiseuille": QuantityInfo("f·Re"),
    "prandtl": QuantityInfo("Pr"),
    "wall_prandtl": QuantityInfo("Pr at the wall"),
    "heat": QuantityInfo("Heat", *_POWER),
    "wetted_heat_flux": QuantityInfo("Heat flux on the wetted area", *_FLUX),
    "heater_power": QuantityInfo("Electrical power", *_POWER),
    "heat_loss": QuantityInfo("Electrical less metered heat", *_POWER),
    "heat_flux_lower": QuantityInfo("Heat flux, lower pair", *_FLUX),
    "meter_imbalance": QuantityInfo("Lower less upper pair", *_POWER),
    "fluid_heat": QuantityInfo("Heat gained by the fluid", *_POWER),
    "fluid_imbalance": QuantityInfo("Fluid's gain less metered heat", *_POWER),
    "inlet_plenum_gain": QuantityInfo("Inlet plenum gain", *_POWER),
    "outlet_plenum_gain": QuantityInfo("Outlet plenum gain", *_POWER),
    "plenum_conductance": QuantityInfo("Plenum conductance", *_CONDUCTANCE),
}
_LOCAL = {
    "wall_temperature": _EVERY_POINT["wall_temperature"],
    "fluid_temperature": _BY_KIND["fluid_temperature"],
    "superheat": _BY_KIND["superheat"],
    "pressure": QuantityInfo("Pressure", *_PRESSURE),
    "quality": QuantityInfo("Quality"),
    "h": _EVERY_POINT["h"],
}

# The channels that reductions read, besides those named as results, and their units.
READINGS: Mapping[str, str] = {
    **dict.fromkeys(["t_meter_top", "t_meter_mid", "t_meter_bottom"], "K"),
    **dict.fromkeys(["t_fluid_in", "t_fluid_out", "t_plenum_in", "t_plenum_out"], "K"),
    **{f"t_body_{station}": "K" for station in range(1, MOST_STATIONS + 1)},
    **dict.fromkeys(["p_in", "p_out", "dp"], "Pa"),
}
EVERY_POINT = tuple(_EVERY_POINT)  # present, if only as None, whatever the rig
QUANTITIES: Mapping[str, QuantityInfo] = {
    **_EVERY_POINT,
    **_BY_KIND,
    **{
        f"{key}_{station}": info._replace(label=f"{info.label} at {station}")
        for station in range(1, MOST_STATIONS + 1)
        for key, info in _LOCAL.items()
    },
}
