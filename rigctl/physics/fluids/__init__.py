"""Fluid properties, from a data file or from CoolProp."""

from functools import cache
from pathlib import Path

from rigctl.physics.fluids.coolprop import CoolPropFluid
from rigctl.physics.fluids.fitted import FittedFluid
from rigctl.physics.fluids.protocol import ATMOSPHERE, Fluid, prandtl

__all__ = ["ATMOSPHERE", "Fluid", "load_fluid", "prandtl"]

_PF_5060 = ("pf-5060", "pf5060", "fc-72", "fc72")


def load_fluid(name_or_path: str | Path) -> Fluid:
    """PF-5060, a fluid's .toml data file, or any fluid that CoolProp knows.

    The first CoolProp fluid takes seconds to load, so load before anything is timed.
    """
    if isinstance(name_or_path, Path) or name_or_path.lower().endswith(".toml"):
        return FittedFluid(Path(name_or_path))
    return _named(name_or_path)


@cache
def _named(name: str) -> Fluid:
    if name.lower() in _PF_5060:
        return FittedFluid(Path(__file__).with_name("pf-5060.toml"))
    return CoolPropFluid(name, also_known=_PF_5060)
