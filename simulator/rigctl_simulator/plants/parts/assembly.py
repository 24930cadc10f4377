"""The heated test section: heater, flux meter, sink and the plenums on either side."""

from rigctl.analysis.reduction import FluxMeter, Reducer
from rigctl.config import Rig
from rigctl.errors import InputError
from rigctl.physics.plenums import inlet_conductance, warmed
from rigctl.physics.solids import load_solid
from rigctl_simulator.plants.base import THERMOCOUPLE, Probe, origin
from rigctl_simulator.plants.parts.heater import Heater
from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import FLASH_SUPERHEAT, Liquid
from rigctl_simulator.plants.parts.sink import Sink

_WALL_CAPACITY = 2.0  # J/K: the skin of a plastic housing
_WALL_LEAK = 0.002  # W/K
_HOUSING = 0.002  # W/K from the heater block to a plenum's wall, past the flux meter
_DP = Probe("Pa", lag=0.3, noise=2.0, ripple=0.005, resolution=0.1)
_ABSOLUTE = Probe("Pa", lag=0.3, noise=15.0, resolution=1.0)
_PROBES = {
    **dict.fromkeys(["t_meter_top", "t_meter_mid", "t_meter_bottom"], THERMOCOUPLE),
    **dict.fromkeys(["t_fluid_in", "t_fluid_out", "t_plenum_in", "t_plenum_out"], THERMOCOUPLE),
    **dict.fromkeys(["p_in", "p_out"], _ABSOLUTE),
    **dict.fromkeys(["dp", "dp_low", "dp_high"], _DP),
}


def _meter_of(rig: Rig) -> FluxMeter:
    """A rig that reduces without a flux meter still needs a bar between heater and sink."""
    stated = rig.reduction.apparatus.meter if isinstance(rig.reduction, Reducer) else None
    return stated or FluxMeter(load_solid("al-6061"), 0.015)


class Plenum:
    def __init__(self, network: Network, block: int, liquid: Liquid) -> None:
        self._network, self._liquid = network, liquid
        self.wall = network.node(_WALL_CAPACITY, _WALL_LEAK)
        network.link(block, self.wall, _HOUSING)

    def carry(self, flow: float, enthalpy: float, temperature: float, dt: float) -> float:
        """The enthalpy of fluid that entered at `temperature`."""
        if flow <= 0:
            return enthalpy
        specific_heat = self._liquid.at(temperature).specific_heat
        conductance = min(inlet_conductance(flow), _WALL_CAPACITY / dt)
        wall = self._network.temperatures[self.wall]
        leaving = warmed(temperature, wall, conductance, flow * specific_heat)
        gain = specific_heat * (leaving - temperature)
        self._network.heat[self.wall] -= flow * gain
        return enthalpy + gain


class Assembly:
    def __init__(self, network: Network, liquid: Liquid, rig: Rig) -> None:
        if (section := rig.section) is None:
            raise InputError(f"{origin(rig)}: to simulate this rig, describe it under [sections]")
        material, spacing = _meter_of(rig)
        self._network, self._liquid, self._section = network, liquid, section
        self.heater = Heater(network, material, section.plan_area, spacing)
        self.sink = Sink(network, self.heater, section, liquid)
        self._inlet = Plenum(network, self.heater.block, liquid)
        self._outlet = Plenum(network, self.heater.block, liquid)
        self._bodies = {
            f"t_body_{number}": position
            for number, position in enumerate(section.thermocouple_positions, 1)
        }
        self.probes = _PROBES | dict.fromkeys(self._bodies, THERMOCOUPLE)
        self._flow = 0.0
        self._exit_pressure = liquid.pressure
        self._fluid_in = self._fluid_out = self._pins_in = self._pins_out = network.ambient

    def carry(
        self, flow: float, enthalpy: float, pressure: float, power: float, air: float, dt: float
    ) -> float:
        """The enthalpy that leaves at `pressure`, with `power` in the cartridges."""
        liquid, sink, temperatures = self._liquid, self.sink, self._network.temperatures
        self._network.heat[self.heater.cartridges] += power
        self._flow, self._exit_pressure = flow, pressure
        ceiling = sink.inlet_saturation + FLASH_SUPERHEAT
        self._fluid_in = liquid.temperature(enthalpy, ceiling)
        enthalpy = self._inlet.carry(flow, enthalpy, self._fluid_in, dt)
        self._pins_in = liquid.temperature(enthalpy, ceiling)
        enthalpy = sink.carry(flow, enthalpy, pressure, air, dt)
        ceiling = sink.exit_saturation + (1 - sink.nucleation) * FLASH_SUPERHEAT
        self._pins_out = liquid.temperature(enthalpy, ceiling)
        enthalpy = self._outlet.carry(flow, enthalpy, self._pins_out, dt)
        self._fluid_out = liquid.temperature(enthalpy, ceiling)
        if flow <= 0:  # still fluid takes the temperature of its plenum
            self._fluid_in = self._pins_in = temperatures[self._inlet.wall]
            self._fluid_out = self._pins_out = temperatures[self._outlet.wall]
        return enthalpy

    def signals(self) -> dict[str, float]:
        temperatures, heater, sink = self._network.temperatures, self.heater, self.sink
        signals = {
            "t_meter_top": temperatures[heater.top],
            "t_meter_mid": temperatures[heater.mid],
            "t_meter_bottom": temperatures[heater.bottom],
            "t_fluid_in": self._fluid_in,
            "t_fluid_out": self._fluid_out,
            "t_plenum_in": temperatures[self._inlet.wall],
            "t_plenum_out": temperatures[self._outlet.wall],
            "p_in": self._exit_pressure + sink.pressure_drop,
            "p_out": self._exit_pressure,
            "dp": sink.pressure_drop,
            "dp_low": sink.pressure_drop,
            "dp_high": sink.pressure_drop,
        }
        for name, position in self._bodies.items():
            signals[name] = sink.body_temperature(position)
        return signals

    def truth(self) -> dict[str, float]:
        """The true values behind a point, under the same names."""
        sink = self.sink
        return {
            "heat_flux": self.heater.heat_flux,
            "mass_flux": self._flow / self._section.min_area,
            "subcooling": sink.inlet_saturation - self._pins_in,
            "inlet_temperature": self._pins_in,
            "outlet_temperature": self._pins_out,
            "wall_temperature": sink.wall_temperature,
            "exit_quality": sink.exit_quality,
            "dry_share": sink.dry_share,
        }
