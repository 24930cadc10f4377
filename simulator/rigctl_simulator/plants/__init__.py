"""Models of the apparatus behind the instruments, by the name in a rig file's [simulation]."""

from collections.abc import Callable
from importlib.metadata import EntryPoint

from rigctl.config import Rig
from rigctl.errors import InputError, unknown
from rigctl_simulator.plants.base import STEP, THERMOCOUPLE, Plant, Probe, origin, read_settings

__all__ = ["STEP", "THERMOCOUPLE", "Plant", "Probe", "build_plant", "read_settings"]

_PLANTS = {
    "boiling": "boiling:BoilingPlant",
}


def build_plant(rig: Rig) -> Plant:
    name = rig.simulation.get("plant")
    if name is None:
        raise InputError(
            f"{origin(rig)}: to simulate this rig, give [simulation] a 'plant'; "
            f"choose from {', '.join(_PLANTS)}"
        )
    if not isinstance(name, str) or name not in _PLANTS:
        raise InputError(f"{origin(rig)}: simulation.plant: {unknown('plant', name, _PLANTS)}")
    build: Callable[[Rig], Plant] = EntryPoint(name, f"{__name__}.{_PLANTS[name]}", "").load()
    return build(rig)
