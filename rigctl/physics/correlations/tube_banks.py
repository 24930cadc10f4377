"""Darcy f per row for banks of long tubes, as Koşar, Mishra and Peles (2005) tabulate them.

Where that table says only "laminar" or "turbulent", the limits of Re 200 and 2000 are assumed.
"""

import numpy as np

from rigctl.physics.correlations.registry import NO, YES, Values, correlation

_LAMINAR = (0, 200)
_TURBULENT = (2000, np.inf)
_VIA = "as given by Koşar et al. (2005)"


def _tightest_ratio(transverse: Values, longitudinal: Values, staggered: Values) -> Values:
    """β_D where the diagonal gaps are the narrowest, and otherwise β_T."""
    diagonal = (staggered > 0) & (longitudinal < np.sqrt(2 * transverse + 1) / 2)
    return np.where(diagonal, np.hypot(transverse / 2, longitudinal), transverse)


def _gunter_shaw_shape(transverse: Values, longitudinal: Values, staggered: Values) -> Values:
    nearest = np.where(staggered, np.hypot(transverse / 2, longitudinal), longitudinal)
    return (4 * transverse * longitudinal / np.pi - 1) ** 0.4 * (nearest / transverse) ** 0.6


@correlation("friction_factor", f"Gaddis and Gnielinski, {_VIA}", reynolds=_LAMINAR, diamond=NO)
def gaddis_gnielinski(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values, staggered: Values
) -> Values:
    """f = 280π[(√β_L − 0.6)² + 0.75] / (Re (4β_Lβ_T − π) c^1.6).

    c is β_T, or β_D if staggered with β_L < ½√(2β_T + 1). Koşar's formula drops c; his numbers
    and Liu's formula have it.

    >>> print(gaddis_gnielinski(127.7, 1.5, 1.5, staggered=True).round(3))
    0.701
    """
    tightest = _tightest_ratio(transverse_ratio, longitudinal_ratio, staggered)
    void = 4 * longitudinal_ratio * transverse_ratio - np.pi
    shape: Values = (np.sqrt(longitudinal_ratio) - 0.6) ** 2 + 0.75
    return 280 * np.pi * shape / (reynolds * void * tightest**1.6)


@correlation(
    "friction_factor",
    f"Sparrow and Grannis, {_VIA}",
    reynolds=(20, 2200),
    transverse_ratio=(1.15, 2),
    longitudinal_ratio=(1, 2),
    staggered=YES,
    diamond=YES,
)
def sparrow_grannis(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values
) -> Values:
    """f = a/Re + b. With β_L = 0.866 β_T, (a, b) is (127, 0.90) below β_T = 1.35 and then
    (88, 0.70); with β_L = β_T, (155, 0.82) and then (98, 0.72). The nearer layout is used.

    >>> print(sparrow_grannis(100, 1.5, 1.5).round(3))
    1.7
    """
    tight = transverse_ratio < 1.35
    triangular = np.where(tight, 127 / reynolds + 0.90, 88 / reynolds + 0.70)
    square = np.where(tight, 155 / reynolds + 0.82, 98 / reynolds + 0.72)
    return np.where(longitudinal_ratio / transverse_ratio < 0.933, triangular, square)


@correlation(
    "friction_factor", f"Chilton and Generaux, {_VIA}", reynolds=_LAMINAR, staggered=YES, diamond=NO
)
def chilton_generaux_laminar(reynolds: Values) -> Values:
    """f = 106/Re.

    >>> print(chilton_generaux_laminar(53).round(3))
    2.0
    """
    return 106 / reynolds


@correlation("friction_factor", f"Chilton and Generaux, {_VIA}", reynolds=_TURBULENT, diamond=NO)
def chilton_generaux_turbulent(reynolds: Values, staggered: Values) -> Values:
    """f = C Re^−0.2, with C = 3 in line and 1.32 staggered.

    That is as printed. The two may be exchanged, since staggered banks resist more.

    >>> print(chilton_generaux_turbulent(100_000, staggered=True).round(3))
    0.132
    """
    return np.where(staggered, 1.32, 3.0) * reynolds**-0.2


@correlation("friction_factor", f"Jakob, {_VIA}", reynolds=_TURBULENT, diamond=NO)
def jakob(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values, staggered: Values
) -> Values:
    """In line, f = [0.176 + 0.32 β_L/(β_T − 1)^(0.43 + 1.13/β_L)] Re^−0.15; staggered,
    [1 + 0.47/(β_T − 1)^1.08] Re^−0.16.

    >>> print(jakob(10_000, 2, 2, staggered=True).round(3))
    0.337
    """
    gap = transverse_ratio - 1
    in_line = 0.176 + 0.32 * longitudinal_ratio / gap ** (0.43 + 1.13 / longitudinal_ratio)
    return np.where(staggered, (1 + 0.47 / gap**1.08) * reynolds**-0.16, in_line * reynolds**-0.15)


@correlation("friction_factor", f"Gunter and Shaw, {_VIA}", reynolds=_LAMINAR, diamond=NO)
def gunter_shaw_laminar(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values, staggered: Values
) -> Values:
    """f = (180/Re) (4β_Tβ_L/π − 1)^0.4 (b/β_T)^0.6, where b is β_L in line and β_D staggered.

    >>> print(gunter_shaw_laminar(100, 1.5, 1.5, staggered=False).round(3))
    2.31
    """
    return 180 / reynolds * _gunter_shaw_shape(transverse_ratio, longitudinal_ratio, staggered)


@correlation("friction_factor", f"Gunter and Shaw, {_VIA}", reynolds=_TURBULENT, diamond=NO)
def gunter_shaw_turbulent(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values, staggered: Values
) -> Values:
    """As the laminar form, with 1.92 Re^−0.145 in place of 180/Re.

    >>> print(gunter_shaw_turbulent(10_000, 1.5, 1.5, staggered=False).round(3))
    0.648
    """
    shape = _gunter_shaw_shape(transverse_ratio, longitudinal_ratio, staggered)
    return 1.92 * reynolds**-0.145 * shape


@correlation("friction_factor", f"Bergelin et al., {_VIA}", reynolds=_LAMINAR, diamond=NO)
def bergelin(
    reynolds: Values, transverse_ratio: Values, longitudinal_ratio: Values, staggered: Values
) -> Values:
    """f = 280/(Re c^1.6), with c as Gaddis and Gnielinski's. Koşar's test for β_D lacks the ½.

    >>> print(bergelin(100, 1.5, 1.5, staggered=True).round(3))
    1.464
    """
    tightest = _tightest_ratio(transverse_ratio, longitudinal_ratio, staggered)
    return 280 / (reynolds * tightest**1.6)


@correlation("friction_factor", f"Kast, {_VIA}", diamond=NO)
def kast(reynolds: Values) -> Values:
    """f = 128/Re + 4 Re^−0.16.

    >>> print(kast(100).round(3))
    3.195
    """
    return 128 / reynolds + 4 * reynolds**-0.16
