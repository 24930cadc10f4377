"""The unit in which to show each name that a stored run uses."""

import tomllib
from contextlib import suppress
from dataclasses import replace

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.errors import InputError
from rigctl.store import RunHeader
from rigctl.units import Unit

# Base units that have a better-known name, and those that pint would spell at length.
_SI_NAMES = (
    *("K", "delta_K", "Pa", "W", "V", "A", "ohm", "Hz", "kg", "m", "s", "J", "N"),
    *("kg/s", "m/s", "m^3/s", "K/s", "W/K", "W/m^2", "kg/m^2/s", "W/m^2/K", ""),
)


class RunUnits:
    def __init__(self, header: RunHeader, *, si: bool = False) -> None:
        self._si = si
        self._channels = {channel.name: channel.unit for channel in header.channels}
        self._setpoints = {name: info.shown for name, info in QUANTITIES.items()} | self._channels
        # The file is not validated again, so that a run outlives the keys of its day.
        with suppress(tomllib.TOMLDecodeError, KeyError):
            rig = tomllib.loads(header.rig_file)
            for name, output in rig.get("outputs", {}).items():
                self._setpoints[name] = output.get("unit", "")
                if alias := output.get("per_area"):
                    self._setpoints[alias["name"]] = alias["unit"]
            for name, loop in rig.get("loops", {}).items():
                self._setpoints[name] = self._channels[loop["channel"]]

    def result(self, name: str) -> Unit:
        shown = QUANTITIES[name].shown if name in QUANTITIES else ""
        if shown == "degC" and self._channels.get("t_fluid_in") in ("K", "degF"):
            shown = self._channels["t_fluid_in"]  # the lab's own scale
        return self._unit(shown)

    def channel(self, name: str) -> Unit:
        return self._unit(self._channels.get(name, ""))

    def setpoint(self, name: str) -> Unit:
        return self._unit(self._setpoints.get(name, ""))

    def _unit(self, text: str) -> Unit:
        try:
            shown = units.unit(text)
        except InputError:  # an imported column's own unit, whose values were not converted
            return Unit(text, 1.0, 0.0, "")
        if not self._si:
            return shown
        for name in _SI_NAMES:
            if units.unit(name).dimension == shown.dimension:
                return units.unit(name)
        if shown.scale == 1 and not shown.offset:
            return shown
        return replace(shown, text=f"SI unit of {shown.text}", scale=1.0, offset=0.0)
