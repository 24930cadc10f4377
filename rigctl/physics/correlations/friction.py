"""Friction of short pins between two walls. Darcy f per row, unless it says per length."""

import numpy as np

from rigctl.physics.correlations.registry import NO, YES, Values, correlation

# C₃, C₄, k₁ ... k₆
_KOSAR_ROUND = (1739, 345, 1.7, 1.1, -0.3, 2.0, 1.0, -0.3)
_KOSAR_DIAMOND = (1126, 6.6, 1.1, 1.5, -0.4, 1.7, 0.7, -1.0)
_KOSAR_IN_LINE = (7259, 54, 1.7, 1.9, -0.4, 2.0, 0.7, -0.7)


@correlation(
    "friction_factor",
    "Koşar, Mishra and Peles (2005)",
    reynolds=(5, 128),
    aspect_ratio=(1, 2),
    transverse_ratio=(1.5, 5),
)
def kosar(
    reynolds: Values,
    reynolds_hydraulic: Values,
    aspect_ratio: Values,
    transverse_ratio: Values,
    longitudinal_ratio: Values,
    staggered: Values,
    diamond: Values,
) -> Values:
    """f = C₃ Re^−k₁ (α/(α+1))^k₂ s^k₃ + C₄ Re_d^−k₅ (1+α)^−k₄ s^k₆, with s = S_T S_L/A_c.

    The paper prints Re in the second term, but only Re_d gives its errors.

    >>> print(kosar(41.09, 26.67, 2, 1.5, 1.5, staggered=True, diamond=False).round(3))
    2.514
    """
    c3, c4, k1, k2, k3, k4, k5, k6 = (
        np.where(staggered, np.where(diamond, diamonds, rounds), in_line)
        for rounds, diamonds, in_line in zip(
            _KOSAR_ROUND, _KOSAR_DIAMOND, _KOSAR_IN_LINE, strict=True
        )
    )
    spacing = transverse_ratio * longitudinal_ratio / np.where(diamond, 1, np.pi / 4)
    pins: Values = c3 * reynolds**-k1 * (aspect_ratio / (aspect_ratio + 1)) ** k2 * spacing**k3
    walls: Values = c4 * reynolds_hydraulic**-k5 * (1 + aspect_ratio) ** -k4 * spacing**k6
    return pins + walls


@correlation(
    "friction_factor",
    "Moores and Joshi, as given by Koşar et al. (2005)",
    reynolds=(100, 10_000),
    aspect_ratio=(0.5, 1.1),
    transverse_ratio=(1.3, 1.36),
    longitudinal_ratio=(1.13, 1.18),
    staggered=YES,
    diamond=NO,
)
def moores_joshi(reynolds: Values, aspect_ratio: Values, clearance: Values | float = 0) -> Values:
    """f = 19.04 α^−0.742 (1+c)^0.505 Re^−0.502, or above Re 1000, 12.8 α^−0.138 (1+c)^−0.183
    Re^−0.42. `clearance` is c, the gap over the tips as a fraction of the pins' height.

    >>> print(moores_joshi(127.7, 1).round(3))
    1.669
    """
    slow = 19.04 * aspect_ratio**-0.742 * (1 + clearance) ** 0.505 * reynolds**-0.502
    fast = 12.8 * aspect_ratio**-0.138 * (1 + clearance) ** -0.183 * reynolds**-0.42
    return np.where(reynolds <= 1000, slow, fast)


@correlation(
    "friction_per_length",
    "Short et al., as given by Koşar et al. (2005) and Rasouli",
    reynolds=(175, 4500),
    aspect_ratio=(1.9, 7.2),
    transverse_ratio=(2, 6.4),
    longitudinal_ratio=(1.8, 3.2),
    staggered=YES,
    diamond=NO,
)
def short(
    reynolds: Values, aspect_ratio: Values, transverse_ratio: Values, longitudinal_ratio: Values
) -> Values:
    """Per length, f = 140.4 β_L^−1.3 β_T^−0.78 α^−0.55 Re^−0.65, or from Re 1000,
    0.884 β_L^−1.4 β_T^−0.54 α^0.056 Re^−0.08. Koşar compares it unconverted with f per row.

    >>> print(short(500, 2, 2, 2).round(3))
    0.399
    """
    slow = 140.4 * longitudinal_ratio**-1.3 * transverse_ratio**-0.78 * aspect_ratio**-0.55
    fast = 0.884 * longitudinal_ratio**-1.4 * transverse_ratio**-0.54 * aspect_ratio**0.056
    return np.where(reynolds < 1000, slow * reynolds**-0.65, fast * reynolds**-0.08)


@correlation(
    "friction_factor",
    "Qu and Siu-Ho, as given by Rasouli",
    reynolds=(38, 86),
    aspect_ratio=(3.35, 3.35),
    transverse_ratio=(2, 2),
    staggered=YES,
)
def qu_siu_ho(reynolds: Values) -> Values:
    """f = 20.09 Re^−0.547, for square pins that face the flow.

    >>> print(qu_siu_ho(50).round(3))
    2.364
    """
    return 20.09 * reynolds**-0.547


@correlation(
    "friction_factor",
    "Prasher et al., as given by Rasouli",
    aspect_ratio=(1.3, 2.8),
    transverse_ratio=(2, 4),
    longitudinal_ratio=(2, 4),
    staggered=YES,
)
def prasher(
    reynolds: Values,
    aspect_ratio: Values,
    transverse_ratio: Values,
    longitudinal_ratio: Values,
    diamond: Values,
) -> Values:
    """f = 679.28 α^−0.64 (β_L−1)^−0.258 (β_T−1)^0.283 Re^−1.35, or from Re 100,
    1.18 α^1.249 (β_L−1)^−0.7 (β_T−1)^−0.36 Re^−0.1. Square pins multiply these by 4/π and √(4/π).

    >>> print(prasher(50, 2, 2, 2, diamond=False).round(3))
    2.217
    """
    along, across = longitudinal_ratio - 1, transverse_ratio - 1
    square = np.where(diamond, 4 / np.pi, 1)
    slow = 679.28 * aspect_ratio**-0.64 * along**-0.258 * across**0.283 * reynolds**-1.35
    fast = 1.18 * aspect_ratio**1.249 * along**-0.7 * across**-0.36 * reynolds**-0.1
    return np.where(reynolds < 100, slow * square, fast * np.sqrt(square))


@correlation(
    "friction_factor",
    "Brunschwiler et al., as given by Rasouli",
    aspect_ratio=(1, 8),
    transverse_ratio=(2, 4),
    longitudinal_ratio=(2, 2.8),
    staggered=NO,
    diamond=NO,
    shedding=NO,
)
def brunschwiler_in_line(
    reynolds_channel: Values,
    aspect_ratio: Values,
    transverse_ratio: Values,
    longitudinal_ratio: Values,
) -> Values:
    """f = 52.176 α^−0.437 (β_L−1)^0.716 (β_T−1)^−0.199 Re_ch^−0.912.

    Re_ch is on the hydraulic diameter of the empty channel.

    >>> print(brunschwiler_in_line(50, 2, 2, 2).round(3))
    1.088
    """
    spacing = (longitudinal_ratio - 1) ** 0.716 * (transverse_ratio - 1) ** -0.199
    return 52.176 * aspect_ratio**-0.437 * spacing * reynolds_channel**-0.912


@correlation(
    "friction_factor",
    "Brunschwiler et al., as given by Rasouli",
    reynolds_channel=(0, 100),
    aspect_ratio=(1, 8),
    diagonal_ratio=(2, 2.5),
    staggered=YES,
    diamond=NO,
)
def brunschwiler_staggered(
    reynolds_channel: Values, aspect_ratio: Values, diagonal_ratio: Values
) -> Values:
    """f = 47.308 α^0.368 (β_D−1)^−4.102 Re_ch^−0.774.

    >>> print(brunschwiler_staggered(50, 2, 2).round(3))
    2.956
    """
    return 47.308 * aspect_ratio**0.368 * (diagonal_ratio - 1) ** -4.102 * reynolds_channel**-0.774


@correlation(
    "friction_per_length",
    "Guan, Liu, Takei and Zhang (2010)",
    reynolds=(0, 150),
    aspect_ratio=(0.5, 2),
    transverse_ratio=(1.5, 2.5),
    length_ratio=(25, 48),
    diamond=NO,
)
def guan(
    reynolds: Values,
    aspect_ratio: Values,
    transverse_ratio: Values,
    length_ratio: Values,
    wall_ratio: Values,
    staggered: Values,
) -> Values:
    """Per length. In line, f = 0.26 Re^−0.765 α^−0.717 β^0.0151 (L/D)^1.192 (S_w/D)^1.158;
    staggered, 0.079 Re^−0.443 α^−0.722 β^−3.051 (L/D)^1.904 (S_w/D)^−1.469.

    >>> print(guan(75, 1, 2, 27, 1, staggered=True).round(3))
    0.748
    """
    in_line = 0.26 * reynolds**-0.765 * aspect_ratio**-0.717 * transverse_ratio**0.0151
    offset = 0.079 * reynolds**-0.443 * aspect_ratio**-0.722 * transverse_ratio**-3.051
    return np.where(
        staggered,
        offset * length_ratio**1.904 * wall_ratio**-1.469,
        in_line * length_ratio**1.192 * wall_ratio**1.158,
    )


@correlation(
    "friction_factor",
    "Damerow, as given by Koşar et al. (2005)",
    reynolds=(2000, np.inf),
    aspect_ratio=(2, 4),
)
def damerow(reynolds: Values, transverse_ratio: Values) -> Values:
    """f = 8.24 β_T^−1.1 Re^−0.16, for turbulent flow.

    >>> print(damerow(10_000, 4).round(3))
    0.411
    """
    return 8.24 * transverse_ratio**-1.1 * reynolds**-0.16


@correlation(
    "friction_factor",
    "Metzger et al., as given by Koşar et al. (2005)",
    reynolds=(1000, 100_000),
    aspect_ratio=(1, 1),
    transverse_ratio=(2.5, 2.5),
    staggered=YES,
)
def metzger(reynolds: Values) -> Values:
    """f = 1.268 Re^−0.132, or from Re 10 000, 7.04 Re^−0.318.

    >>> print(metzger(5000).round(3))
    0.412
    """
    return np.where(reynolds < 10_000, 1.268 * reynolds**-0.132, 7.04 * reynolds**-0.318)
