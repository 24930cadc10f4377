"""Empirical laws for flow through a pin array. One set of constants serves every section."""

import math

from rigctl.physics.geometry import PowerLaw, Section
from rigctl_simulator.plants.parts.properties import Bulk

_GENERAL_FRICTION = PowerLaw(20.09, -0.547)  # Qu and Siu-Ho, for a section with no law of its own
_TRANSITION = 0.1  # shedding sets in over this fraction either side of its Reynolds number
_SHEDDING_GAIN = 1.3  # the least that shedding multiplies Nu by
_CHISHOLM = 5.0  # both phases laminar
_VAPOUR_VISCOSITY = 1.2e-5  # Pa s
_LEIDENFROST_SPAN = 350.0  # K
_FILM_BOILING_QUALITY = 0.2


def ramp(value: float, start: float, end: float) -> float:
    """Rises smoothly from 0 at `start` to 1 at `end`."""
    if value <= start:
        return 0.0
    if value >= end:
        return 1.0
    part = (value - start) / (end - start)
    return part * part * (3 - 2 * part)


def shedding(section: Section, reynolds: float) -> float:
    """0 in steady flow, and 1 once the pins shed vortices."""
    if section.shedding_reynolds is None:
        return 0.0
    return ramp(reynolds / section.shedding_reynolds, 1 - _TRANSITION, 1 + _TRANSITION)


def convection(section: Section, reynolds: float, bulk: Bulk, boiling: float = 0.0) -> float:
    """Convective h, by Rasouli's correlations without and with vortex shedding."""
    aspect = section.height / section.diameter
    pitch = section.transverse_pitch / section.diameter
    prandtl = bulk.viscosity * bulk.specific_heat / bulk.conductivity
    steady: float = 0.007 * aspect**-1.966 * pitch**3.187 * reynolds**1.051 * prandtl**0.641
    flapping: float = 0.086 * aspect**0.627 * reynolds**0.88
    if section.shedding_reynolds is not None:
        # In PF-5060 the first law would exceed the second, and shedding would lower h. His text
        # has pfhs1 at 1.56 times pfhs2's Nu at Re 15, which is this far under the second law.
        # It says nothing of boiling, whose constants go with the first law as it stands.
        steady -= (1 - boiling) * max(steady - flapping / _SHEDDING_GAIN, 0.0)
    nusselt = steady + shedding(section, reynolds) * (flapping - steady)
    return nusselt * bulk.conductivity / section.diameter


def nucleate_boiling(superheat: float) -> float:
    """h of a fully wetted surface, which goes as flux^0.55 until the bubbles crowd each other."""
    return 4700 * math.pow(min(superheat, 9.0) / 5, 1.2)


def wetted_share(exit_quality: float) -> float:
    """How much of the surface still boils as slugs give way to semi-annular flow."""
    return 1 - 0.58 * ramp(exit_quality, 0.45, 1.0)


def onset_superheat(section: Section, mass_flux: float, viscosity: float) -> float:
    """The wall superheat of the first bubbles. Slow flow lowers it, as does the least flapping."""
    delay = 5.5 * min(1.0, mass_flux / 60)
    if section.shedding_reynolds is not None:
        nearness = mass_flux * section.diameter / viscosity / section.shedding_reynolds
        delay *= 1 - ramp(nearness, 1 - 2 * _TRANSITION, 1 - _TRANSITION)
    return 0.5 + delay


def quality_limit(dry_share: float, superheat: float) -> float:
    """The most that can evaporate. A hot dry patch throws liquid off, so that it spreads."""
    return max(_FILM_BOILING_QUALITY, 1 - dry_share * max(superheat, 0.0) / _LEIDENFROST_SPAN)


def row_loss(section: Section, mass_flux: float, density: float, viscosity: float) -> float:
    """The pressure that one phase, flowing alone, loses across a row."""
    if mass_flux <= 0:
        return 0.0
    friction = section.friction or _GENERAL_FRICTION
    return friction(mass_flux * section.diameter / viscosity) * mass_flux**2 / (2 * density)


def two_phase_row_loss(
    section: Section, mass_flux: float, quality: float, bulk: Bulk, vapour_density: float
) -> float:
    """Lockhart and Martinelli's separated flow, on the section's own friction law."""
    liquid = row_loss(section, mass_flux * (1 - quality), bulk.density, bulk.viscosity)
    vapour = row_loss(section, mass_flux * quality, vapour_density, _VAPOUR_VISCOSITY)
    return liquid + _CHISHOLM * math.sqrt(liquid * vapour) + vapour
