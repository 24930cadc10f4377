"""Models of the apparatus behind the instruments, by the name in a rig file's [simulation].

The plant "fan-sink" is the class FanSinkPlant in the module fan_sink. Shared pieces are in parts/.
"""

import importlib
import pkgutil

from rigctl.config import Rig
from rigctl.errors import InputError, unknown
from rigctl_simulator.plants.base import (
    STEP,
    THERMOCOUPLE,
    HandAction,
    Plant,
    Probe,
    origin,
    read_settings,
)

__all__ = ["STEP", "THERMOCOUPLE", "HandAction", "Plant", "Probe", "build_plant", "read_settings"]


def _names() -> list[str]:
    modules = [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]
    return [name.replace("_", "-") for name in modules if name != "base"]


def build_plant(rig: Rig) -> Plant:
    name, names = rig.simulation.get("plant"), _names()
    if name is None:
        raise InputError(
            f"{origin(rig)}: to simulate this rig, give [simulation] a 'plant'; "
            f"choose from {', '.join(names)}"
        )
    if not isinstance(name, str) or name not in names:
        raise InputError(f"{origin(rig)}: simulation.plant: {unknown('plant', name, names)}")
    module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
    plant: Plant = getattr(module, f"{name.title().replace('-', '')}Plant")(rig)
    return plant
