"""Which figures a report can have, and which runs and points belong in each."""

from collections.abc import Callable
from typing import NamedTuple

from rigctl.files.report.subject import Subject, swept_setpoints
from rigctl.store import Point

_HEAT = ("heat_flux", "heater")
_FLOW = ("reynolds", "mass_flux", "mass_flow", "volume_flow", "fan_speed", "pump")
_SPAN = 1.3  # the ratio of highest to lowest above which a quantity counts as varied
_LIQUID_ONLY = ("friction_factor", "nusselt")


class Plot(NamedTuple):
    title: str
    x: str
    y: str
    suits: Callable[[Subject], bool]
    along: tuple[str, ...]  # the setpoints that a series runs along, the likeliest first
    log: bool = False

    def takes(self, point: Point) -> bool:
        values = point.reduced.values
        if self.y in _LIQUID_ONLY and not _is_liquid(point):
            return False
        pair = [values.get(self.x), values.get(self.y)]
        return all(value is not None and (value > 0 or not self.log) for value in pair)


def values_of(points: list[Point], name: str) -> list[float]:
    return [value for point in points if (value := point.reduced.values.get(name)) is not None]


def _is_liquid(point: Point) -> bool:
    values = point.reduced.values
    return max(values.get("exit_quality") or 0.0, values.get("superheat") or 0.0) <= 0


def _varies(points: list[Point], name: str) -> bool:
    values = values_of(points, name)
    return bool(values) and max(values) > _SPAN * min(values)


def _boils(subject: Subject) -> bool:
    return "superheat" in subject.results


def _single_phase(subject: Subject) -> bool:
    return not _boils(subject)


def _unheated(subject: Subject) -> bool:
    return "heat_flux" not in subject.results


def _has_liquid_sweep(subject: Subject) -> bool:
    liquid = [point for point in subject.points if _is_liquid(point)]
    return _single_phase(subject) or (len(liquid) >= 3 and _varies(liquid, "reynolds"))


def _heat_is_swept(subject: Subject) -> bool:
    if _boils(subject):
        return False
    if any(point.setpoints for point in subject.points):
        return any(name in swept_setpoints(subject.points) for name in _HEAT)
    return _varies(subject.points, "heat_flux")


PLOTS = (
    Plot("Boiling curve", "superheat", "heat_flux", _boils, _HEAT),
    Plot("Heat transfer coefficient against heat flux", "heat_flux", "h", _boils, _HEAT),
    Plot("Heat transfer coefficient against quality", "exit_quality", "h", _boils, _HEAT),
    Plot("Pressure drop against heat flux", "heat_flux", "pressure_drop", _boils, _HEAT),
    Plot("Friction factor", "reynolds", "friction_factor", _has_liquid_sweep, _FLOW, log=True),
    Plot("Nusselt number", "reynolds", "nusselt", _has_liquid_sweep, _FLOW, log=True),
    Plot("Poiseuille number", "reynolds", "poiseuille", _unheated, _FLOW),
    Plot("Pressure drop against mass flux", "mass_flux", "pressure_drop", _single_phase, _FLOW),
    Plot("Heat transfer coefficient against mass flux", "mass_flux", "h", _single_phase, _FLOW),
    Plot("Pressure drop against flow", "volume_flow", "pressure_drop", _single_phase, _FLOW),
    Plot("Conductance against fan speed", "fan_speed", "conductance", _single_phase, _FLOW),
    Plot("Wall temperature", "heat_flux", "wall_temperature", _heat_is_swept, _HEAT),
)
DRYOUT = Plot("Dryout heat flux against mass flux", "mass_flux", "heat_flux", _boils, _FLOW)
