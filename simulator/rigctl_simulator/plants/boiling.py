"""A pumped loop: reservoir, pump, trace-heated line and heated test section."""

from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import Field

from rigctl.config import Rig
from rigctl.config.keys import Keys, fixed
from rigctl.errors import InputError
from rigctl.physics.fluids import ATMOSPHERE
from rigctl.physics.ranges import OutOfRangeError
from rigctl_simulator.plants.base import STEP, THERMOCOUPLE, Probe, origin, read_settings
from rigctl_simulator.plants.parts.assembly import Assembly
from rigctl_simulator.plants.parts.line import Line
from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import Liquid
from rigctl_simulator.plants.parts.pump import Pump
from rigctl_simulator.plants.parts.reservoir import Reservoir

_STEPS_PER_PASS = 4  # flow follows the pump at every step, but heat moves slowly
_CARTRIDGES = 4
_RATED_OHMS = {"heater": 36.0, "trace": 138.0, "immersion": 48.0}  # 400, 104 and 300 W at 120 V
_CHILLER_DEFAULT = 293.15
_PROBES = {
    "t_trace_1": THERMOCOUPLE,
    "t_trace_2": THERMOCOUPLE,
    "t_reservoir": THERMOCOUPLE,
    "t_chiller": THERMOCOUPLE,
    "t_ambient": THERMOCOUPLE,
    "density": Probe("kg/m^3", lag=1.0, noise=0.05),
    "pump_speed": Probe("Hz"),
    "mass_flow": Probe("kg/s", lag=0.8, noise=1e-7, ripple=0.001, resolution=1e-9),
}


class _Settings(Keys):
    degassed: bool = True
    ambient: Annotated[float, fixed("K")] = 295.15
    reservoir: Annotated[float, fixed("K")] = 318.15  # at the start
    pump_displacement: Annotated[float, fixed("m^3"), Field(gt=0, le=2e-7)] = 1.7e-8


class BoilingPlant:
    faults: Collection[str] = ("pump-stall", "heater-open-cartridge")
    drive_units: Mapping[str, str] = {
        **dict.fromkeys(_RATED_OHMS, "W"),
        "pump": "Hz",
        "chiller": "",
        "chiller_setpoint": "K",
    }

    def __init__(self, rig: Rig) -> None:
        settings = read_settings(rig, _Settings)
        self.ambient = settings.ambient
        liquid = _liquid_of(rig, settings)
        self._network = Network(self.ambient)
        self._pump = Pump(settings.pump_displacement)
        self._line = Line(self._network, liquid)
        self._assembly = Assembly(self._network, liquid, rig)
        air = 0.0 if settings.degassed else 1.0
        self._reservoir = Reservoir(liquid, settings.reservoir, self.ambient, air)
        self.probes: Mapping[str, Probe] = self._assembly.probes | _PROBES
        self.drives = dict.fromkeys(self.drive_units, 0.0)
        # A chiller with only a switch holds its default; one with only a setpoint is always on.
        if "chiller" in rig.outputs:
            self.drives["chiller_setpoint"] = _CHILLER_DEFAULT
        else:
            self.drives["chiller"] = 1.0
        self.loads = dict(_RATED_OHMS)
        for name in _RATED_OHMS.keys() & rig.outputs.keys():
            stated = getattr(rig.outputs[name].output, "resistance", None)
            self.loads[name] = stated or _RATED_OHMS[name]
        self._sound_heater = self.loads["heater"]
        self._pending: list[tuple[float, float, float, float]] = []
        self.signals = {
            "mass_flow": 0.0,
            "pump_speed": 0.0,
            "t_ambient": self.ambient,
            "density": liquid.at(self.ambient).density,  # pump and meter stay near the room's
        }
        self._publish()

    def step(self) -> None:
        drives, signals = self.drives, self.signals
        density = signals["density"]
        flow = self._pump.deliver(drives["pump"], density, signals["dp"], STEP)
        signals["mass_flow"], signals["pump_speed"] = flow, self._pump.speed
        self._pending.append((flow, drives["heater"], drives["trace"], drives["immersion"]))
        if len(self._pending) == _STEPS_PER_PASS:
            self._circulate(
                *[sum(each) / _STEPS_PER_PASS for each in zip(*self._pending, strict=True)]
            )
            self._pending.clear()
            self._publish()

    def _circulate(self, flow: float, heater: float, trace: float, immersion: float) -> None:
        """Pass the fluid once round the loop."""
        drives, reservoir, dt = self.drives, self._reservoir, STEP * _STEPS_PER_PASS
        saturation = self._assembly.sink.inlet_saturation
        enthalpy = self._line.carry(flow, reservoir.enthalpy, saturation, trace)
        enthalpy = self._assembly.carry(flow, enthalpy, ATMOSPHERE, heater, reservoir.air, dt)
        chilling = drives["chiller"] > 0.5 and drives["chiller_setpoint"] > 0
        setpoint = drives["chiller_setpoint"] if chilling else None
        reservoir.receive(flow, enthalpy, immersion, setpoint, dt)
        self._network.step(dt)

    def _publish(self) -> None:
        signals, (first, second) = self.signals, self._line.cables
        signals |= self._assembly.signals()
        signals["t_trace_1"] = self._network.temperatures[first]
        signals["t_trace_2"] = self._network.temperatures[second]
        signals["t_reservoir"] = self._reservoir.temperature
        signals["t_chiller"] = self._reservoir.coolant

    def truth(self) -> dict[str, float]:
        return self._assembly.truth() | {
            **{f"{name}_power": self.drives[name] for name in _RATED_OHMS},
            "dissolved_air": self._reservoir.air,
            "stored_energy": self._network.energy + self._reservoir.energy,
            "insulation_loss": self._network.loss,
            "heat_rejected": self._line.loss + self._reservoir.loss,
        }

    def fail(self, kind: str, failed: bool) -> None:
        if kind == "pump-stall":
            self._pump.stalled = failed
        else:
            self.loads["heater"] = self._sound_heater * _CARTRIDGES / (_CARTRIDGES - failed)


def _liquid_of(rig: Rig, settings: _Settings) -> Liquid:
    if rig.fluid is None:
        raise InputError(f"{origin(rig)}: the boiling plant needs a 'fluid'")
    try:
        liquid = Liquid(rig.fluid, ATMOSPHERE)
        for temperature in (settings.ambient, settings.reservoir):
            rig.fluid.density(temperature)
    except OutOfRangeError as error:
        raise InputError(f"{origin(rig)}: simulation: {error}") from error
    if max(settings.ambient, settings.reservoir) > liquid.boiling_point:
        raise InputError(
            f"{origin(rig)}: simulation: 'ambient' and 'reservoir' must be below the boiling point "
            f"of {rig.fluid.name}, {liquid.boiling_point - 273.15:.1f} °C"
        )
    return liquid
