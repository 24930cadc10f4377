"""What happens between the sensors and the pins: pressure is lost and heat is gained."""

import math

from rigctl.physics.geometry import PowerLaw, Section

# W/K against kg/s: a log-log fit to the eight single-phase points of Rasouli's Appendix A.
PUBLISHED_CONDUCTANCE = PowerLaw(12020.0, 1.488)


def contraction_loss(section: Section, mass_flow: float, specific_volume: float) -> float:
    """The fall in static pressure from the inlet tap to the first row, with K_c = 0.42(1 − r²)."""
    total = 0.0
    for outer, inner, change in section.area_changes:
        total += (1 + 0.42 * change) / inner**2 - 1 / outer**2
    return 0.5 * specific_volume * mass_flow**2 * total


def expansion_loss(
    section: Section, mass_flow: float, specific_volume: float, sign: float = -1.0
) -> float:
    """The fall in static pressure from the last row to the exit tap; negative is a recovery.

    K_e = sign·(1 − r²)². Rasouli's sign is negative, and the textbook's is positive.
    """
    total = 0.0
    for outer, inner, change in section.area_changes:
        total += 1 / outer**2 + (sign * change**2 - 1) / inner**2
    return 0.5 * specific_volume * mass_flow**2 * total


def inlet_conductance(mass_flow: float, law: PowerLaw = PUBLISHED_CONDUCTANCE) -> float:
    """Watts per kelvin between a plenum's wall and the mean temperature of the fluid in it."""
    return law(mass_flow) if mass_flow > 0 else 0.0


def warmed(entering: float, wall: float, conductance: float, capacity_rate: float) -> float:
    """The temperature at which fluid leaves a plenum; `capacity_rate` is ṁ·c_p.

    Solves ṁc_p(T − entering) = conductance·(wall − (entering + T)/2), and never passes the wall's.
    """
    if conductance <= 0 or capacity_rate <= 0:
        return entering
    return entering + min(1.0, conductance / (capacity_rate + conductance / 2)) * (wall - entering)


def single_phase_temperatures(
    fluid_in: float, fluid_out: float, wall_in: float, wall_out: float, rise: float
) -> tuple[float, float]:
    """T_in and T_out at the pins, when both plenums have the same conductance.

    `rise` is heat/(ṁ·c_p) across the pins. The rest of the measured rise is shared between the
    plenums as their wall-to-fluid differences are, which is a quadratic in the inlet's share.
    Readings that would need heat to flow from cold to hot are left as they are.
    """
    gained = fluid_out - fluid_in - rise
    inlet_drive = wall_in - fluid_in
    drive = inlet_drive + wall_out - fluid_out
    total = drive + gained
    discriminant = total**2 - 4 * inlet_drive * gained
    if gained * drive <= 0 or discriminant < 0:
        return fluid_in, fluid_out
    inlet = fluid_in + (total - math.copysign(math.sqrt(discriminant), total)) / 2
    return inlet, inlet + rise
