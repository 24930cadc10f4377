"""A section's shape as the dimensionless groups that correlations take."""

import math
from collections.abc import Callable

from rigctl.physics.geometry import Plenum, Section


def _side_margin(section: Section) -> float:
    """S_w, from the centre of a row's outer pin to the side wall."""
    across = max(1, math.floor(section.width / section.transverse_pitch + 1e-9))
    return (section.width - (across - 1) * section.transverse_pitch) / 2


# Yes and no are 1 and 0.
_GEOMETRIC: dict[str, Callable[[Section], float]] = {
    "aspect_ratio": lambda s: s.height / s.diameter,  # α
    "transverse_ratio": lambda s: s.transverse_pitch / s.diameter,  # β_T
    "longitudinal_ratio": lambda s: s.row_pitch / s.diameter,  # β_L, between neighbouring rows
    "diagonal_ratio": lambda s: s.diagonal_pitch / s.diameter,  # β_D
    "length_ratio": lambda s: s.length / s.diameter,
    "wall_ratio": lambda s: _side_margin(s) / s.diameter,
    "channel_ratio": lambda s: Plenum(s.width, s.height).hydraulic_diameter / s.diameter,
    "height_ratio": lambda s: s.height / s.length,
    "pin_density": lambda s: s.pins * s.pin_section / s.plan_area,
    "staggered": lambda s: float(s.layout == "staggered"),
    "diamond": lambda s: float(s.shape == "diamond"),
}
GROUPS = (*_GEOMETRIC, "reynolds_channel", "shedding")


def groups_of(section: Section, reynolds: float | None = None) -> dict[str, float]:
    """With `reynolds`, also Re on the empty channel's diameter, and whether vortices are shed."""
    groups = {name: group(section) for name, group in _GEOMETRIC.items()}
    if reynolds is not None:
        groups["reynolds_channel"] = reynolds * groups["channel_ratio"]
        groups["shedding"] = float(reynolds > (section.shedding_reynolds or math.inf))
    return groups
