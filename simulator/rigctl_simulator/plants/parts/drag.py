"""The pressure that a liquid loses across unheated pins."""

import numpy as np

from rigctl.physics import plenums
from rigctl.physics.correlations import CORRELATIONS
from rigctl.physics.correlations.groups import groups_of
from rigctl.physics.correlations.registry import Values
from rigctl.physics.geometry import Section

_PLATES = 24.0  # f·Re between parallel plates, on their spacing
_INERTIAL_REYNOLDS = 400.0  # form drag equals viscous drag; assumed


def pressure_drops(
    section: Section, law: str, reynolds: Values, density: float, viscosity: float
) -> Values:
    """From tap to tap. The section's own friction law, if it has one, outranks `law`."""
    if section.friction:
        friction = section.friction.coefficient * reynolds**section.friction.exponent
    elif law == "kosar":
        friction = _published("kosar", section, reynolds)
    else:
        friction = _bank_and_walls(section, reynolds)
    mass_flux = reynolds * viscosity / section.diameter
    ends = plenums.contraction_loss(section, section.min_area, 1 / density)
    ends += plenums.expansion_loss(section, section.min_area, 1 / density)
    return (friction * section.rows / (2 * density) + ends) * mass_flux**2


def _bank_and_walls(section: Section, reynolds: Values) -> Values:
    """Per row: a laminar bank of long tubes, plus floor and lid, and form drag as Re rises."""
    bank = "chilton-generaux-laminar" if section.layout == "staggered" else "gaddis-gnielinski"
    walls = _PLATES / reynolds * section.diameter * section.row_pitch / section.height**2
    viscous = _published(bank, section, reynolds) + walls
    return np.asarray(viscous * np.hypot(1, reynolds / _INERTIAL_REYNOLDS))


def _published(name: str, section: Section, reynolds: Values) -> Values:
    groups = {key: np.array(value) for key, value in groups_of(section).items()}
    groups["reynolds"] = reynolds
    groups["reynolds_hydraulic"] = reynolds * section.hydraulic_diameter / section.diameter
    correlation = CORRELATIONS[name]
    return correlation.function(*(groups[key] for key in correlation.needs))
