"""Flow-boiling h in W/m²K, from Rasouli's Table 4-6. All missed his data by more than 30 %.

The table states no units, so each function says what it assumes. Heat flux is on the wetted area,
`quality` is the mean over the boiling length, and `single_phase_h` is the h of the liquid alone.
"""

import numpy as np

from rigctl.physics.correlations.registry import NO, YES, Values, correlation

_GRAVITY = 9.80665
_VIA = "as given by Rasouli"


def martinelli(quality: float, density_ratio: float, viscosity_ratio: float) -> float:
    """X_vv as the table gives it. Both ratios are the liquid's over the vapour's."""
    return float(((1 - quality) / quality) ** 0.61 * density_ratio**-0.5 * viscosity_ratio**0.39)


def capillary_length(surface_tension: float, density_difference: float) -> float:
    return float((surface_tension / (_GRAVITY * density_difference)) ** 0.5)


def _multiplier(martinelli: Values, constant: Values | float) -> Values:
    """φ_l², the two-phase friction multiplier."""
    return 1 + constant / martinelli + martinelli**-2.0


@correlation(
    "h",
    f"Hsu, {_VIA}",
    "boiling",
    mass_flux=(50, 675),
    transverse_ratio=(1.3, 1.3),
    staggered=YES,
    diamond=NO,
)
def hsu(
    wetted_heat_flux: Values,
    single_phase_h: Values,
    martinelli: Values,
    liquid_conductivity: Values,
    capillary_length: Values,
) -> Values:
    """h = F h_sp + S h_nb, with F = (φ²)^(0.694/(2 − 0.674)), h_nb = 0.5261 q^0.5353 and
    S = (1 − e^−y)/y, where y = 0.041 F h_sp L_c/k.

    Assumed: h_nb in kW/m²K from q in kW/m², and φ² = 1 + 8/X + 1/X², which the table omits.

    >>> print(hsu(30_000, 1000, 0.5, 0.054, 7e-4).round(0))
    6072.0
    """
    convective = _multiplier(martinelli, 8) ** (0.694 / (2 - 0.674)) * single_phase_h
    depth = 0.041 * convective * capillary_length / liquid_conductivity
    nucleate = 526.1 * (wetted_heat_flux / 1000) ** 0.5353
    suppression: Values = -np.expm1(-depth) / depth
    return convective + suppression * nucleate


@correlation("h", f"Koşar and Peles, {_VIA}", "boiling", mass_flux=(976, 2349), staggered=YES)
def kosar_peles_nucleate(
    wetted_heat_flux: Values, mass_flux: Values, latent_heat: Values, single_phase_h: Values
) -> Values:
    """h = 3.42e7 q^1.01/(G h_lv)^1.16 + 0.12 h_sp^0.7, for hydrofoil pins. SI is assumed.

    >>> print(kosar_peles_nucleate(200_000, 1000, 170_000, 5000).round(0))
    2238.0
    """
    nucleate = 3.42e7 * wetted_heat_flux**1.01 / (mass_flux * latent_heat) ** 1.16
    return nucleate + 0.12 * single_phase_h**0.7


@correlation("h", f"Koşar and Peles, {_VIA}", "boiling", mass_flux=(976, 2349), staggered=YES)
def kosar_peles_convective(reynolds: Values, quality: Values) -> Values:
    """h = 819 Re^0.6 (1 − x)^0.22 ((1 − x)/x)^0.01, for hydrofoil pins. SI is assumed.

    >>> print(kosar_peles_convective(100, 0.5).round(0))
    11144.0
    """
    return 819 * reynolds**0.6 * (1 - quality) ** 0.22 * ((1 - quality) / quality) ** 0.01


@correlation(
    "h",
    f"Krishnamurthy and Peles, {_VIA}",
    "boiling",
    reynolds=(0, 50),
    mass_flux=(346, 794),
    staggered=YES,
    diamond=NO,
)
def krishnamurthy_peles_1(
    reynolds: Values, prandtl: Values, martinelli: Values, single_phase_h: Values
) -> Values:
    """h = (φ²)^0.2475 Pr^0.333 h_sp, with φ² = 1 + 0.0358 Re/X + 1/X².

    >>> print(krishnamurthy_peles_1(40, 2, 0.5, 1000).round(0))
    2099.0
    """
    return _multiplier(martinelli, 0.0358 * reynolds) ** 0.2475 * prandtl**0.333 * single_phase_h


@correlation(
    "h",
    f"Krishnamurthy and Peles, {_VIA}",
    "boiling",
    reynolds=(30, 150),
    mass_flux=(346, 794),
    staggered=YES,
    diamond=NO,
)
def krishnamurthy_peles_2(prandtl: Values, martinelli: Values, single_phase_h: Values) -> Values:
    """h = 1.4 (φ²)^0.2475 Pr^0.333 h_sp, with φ² = 1 + 0.24/X + 1/X².

    The table prints its range backwards, as 150 < Re < 30.

    >>> print(krishnamurthy_peles_2(2, 0.5, 1000).round(0))
    2687.0
    """
    return 1.4 * _multiplier(martinelli, 0.24) ** 0.2475 * prandtl**0.333 * single_phase_h
