"""A section's shape as the dimensionless groups that correlations take."""

import math

from rigctl.physics.geometry import Plenum, Section


def geometric_groups(section: Section) -> dict[str, float]:
    """D is the pin's diameter. Yes and no are 1 and 0."""
    diameter = section.diameter
    outer_pins_apart = (section.pins / section.rows - 1) * section.transverse_pitch
    return {
        "aspect_ratio": section.height / diameter,  # α
        "transverse_ratio": section.transverse_pitch / diameter,  # β_T
        "longitudinal_ratio": section.row_pitch / diameter,  # β_L, between neighbouring rows
        "diagonal_ratio": section.diagonal_pitch / diameter,  # β_D
        "length_ratio": section.length / diameter,
        "wall_ratio": (section.width - outer_pins_apart) / 2 / diameter,  # outer pin to side wall
        "channel_ratio": Plenum(section.width, section.height).hydraulic_diameter / diameter,
        "height_ratio": section.height / section.length,
        "pin_density": section.pins * section.pin_section / section.plan_area,
        "staggered": float(section.layout == "staggered"),
        "diamond": float(section.shape == "diamond"),
    }


def sheds(section: Section, reynolds: float) -> bool:
    return reynolds > (section.shedding_reynolds or math.inf)
