"""Single-phase Nu = h·D/k of pin arrays."""

import numpy as np

from rigctl.physics.correlations.registry import NO, YES, Values, correlation

_WATER_PRANDTL = 6.1  # at 25 °C; assumed, since Rasouli does not give the value he scaled by


@correlation(
    "nusselt",
    "Rasouli",
    reynolds=(8, 643),
    prandtl=(1.9, 12.2),
    aspect_ratio=(3.1, 4.6),
    transverse_ratio=(2.3, 4.1),
    staggered=YES,
    diamond=YES,
    shedding=NO,
)
def rasouli(
    reynolds: Values, prandtl: Values, aspect_ratio: Values, transverse_ratio: Values
) -> Values:
    """Nu = 0.007 α^−1.966 β^3.187 Re^1.051 Pr^0.641, where no vortices are shed.

    >>> print(rasouli(50, 11, 3.1, 2.4).round(3))
    3.499
    """
    shape = aspect_ratio**-1.966 * transverse_ratio**3.187
    return 0.007 * shape * reynolds**1.051 * prandtl**0.641


@correlation(
    "nusselt",
    "Rasouli",
    reynolds=(33, 444),
    prandtl=(1.9, 12.2),
    aspect_ratio=(3.2, 4.6),
    transverse_ratio=(3.2, 4.1),
    staggered=YES,
    diamond=YES,
    shedding=YES,
)
def rasouli_shedding(reynolds: Values, aspect_ratio: Values) -> Values:
    """Nu = 0.086 α^0.627 Re^0.88, once vortices are shed.

    >>> print(rasouli_shedding(200, 3.2).round(3))
    18.886
    """
    return 0.086 * aspect_ratio**0.627 * reynolds**0.88


@correlation(
    "nusselt",
    "Koşar and Peles, as given by Rasouli",
    reynolds=(0, 314),
    aspect_ratio=(2.44, 2.44),
    transverse_ratio=(1.5, 1.5),
    staggered=YES,
    diamond=NO,
)
def kosar_peles(reynolds: Values, prandtl: Values, wall_prandtl: Values) -> Values:
    """Nu = 0.0423 Re^0.99 Pr^0.21 (Pr/Pr_w)^0.25.

    >>> print(kosar_peles(100, 6, 5).round(3))
    6.16
    """
    return 0.0423 * reynolds**0.99 * prandtl**0.21 * (prandtl / wall_prandtl) ** 0.25


@correlation(
    "nusselt",
    "Qu and Siu-Ho, as given by Rasouli",
    reynolds=(0, 180),
    aspect_ratio=(3.35, 3.35),
    transverse_ratio=(2, 2),
    staggered=YES,
)
def qu_siu_ho_nusselt(reynolds: Values, prandtl: Values, wall_prandtl: Values) -> Values:
    """Nu = 0.0241 Re^0.953 Pr^0.36 (Pr/Pr_w)^0.25, for square pins that face the flow.

    >>> print(qu_siu_ho_nusselt(100, 6, 5).round(3))
    3.872
    """
    return 0.0241 * reynolds**0.953 * prandtl**0.36 * (prandtl / wall_prandtl) ** 0.25


@correlation(
    "nusselt",
    "Zukauskas, as given by Rasouli (Table 3-4)",
    reynolds=(10, 200_000),
    prandtl=(0.7, 500),
    staggered=YES,
    diamond=NO,
)
def zukauskas(
    reynolds: Values,
    prandtl: Values,
    wall_prandtl: Values,
    transverse_ratio: Values,
    longitudinal_ratio: Values,
) -> Values:
    """Nu = C Pr^0.36 (Pr/Pr_w)^0.25. C is 0.9 Re^0.4 up to Re 100; 0.51 Re^0.5 up to 1000, with
    Pr^0.37 above Pr 10; and then 0.35 (β_T/β_L)^0.2 Re^0.6, the ratio going no higher than 2.

    >>> print(zukauskas(400, 6, 6, 2, 2).round(3))
    19.442
    """
    middle = 0.51 * reynolds**0.5 * np.where(prandtl > 10, prandtl**0.01, 1)
    fast = 0.35 * np.minimum(transverse_ratio / longitudinal_ratio, 2) ** 0.2 * reynolds**0.6
    factor = np.where(reynolds < 100, 0.9 * reynolds**0.4, np.where(reynolds < 1000, middle, fast))
    return factor * prandtl**0.36 * (prandtl / wall_prandtl) ** 0.25


@correlation(
    "nusselt",
    "Zukauskas, as given by Rasouli (Table 2-4)",
    reynolds=(100, 1000),
    prandtl=(0.5, 500),
    staggered=YES,
    diamond=NO,
)
def zukauskas_cylinder(reynolds: Values, prandtl: Values, wall_prandtl: Values) -> Values:
    """Nu = 0.683 Re^0.466 Pr^0.36 (Pr/Pr_w)^0.25, which treats each pin as a lone cylinder.

    >>> print(zukauskas_cylinder(400, 2, 2).round(3))
    14.301
    """
    return 0.683 * reynolds**0.466 * prandtl**0.36 * (prandtl / wall_prandtl) ** 0.25


@correlation(
    "nusselt",
    "Prasher et al., as given by Rasouli",
    aspect_ratio=(2.48, 2.8),
    longitudinal_ratio=(2.4, 3.6),
    staggered=YES,
)
def prasher_nusselt(reynolds: Values, prandtl: Values, longitudinal_ratio: Values) -> Values:
    """Nu = 0.132 (β_L−1)^−0.256 Re^0.84, or from Re 100, 0.281 (β_L−1)^−0.63 Re^0.73.

    Both are for water, and are scaled by (Pr/6.1)^0.36.

    >>> print(prasher_nusselt(50, 6.1, 3).round(3))
    2.956
    """
    gap = longitudinal_ratio - 1
    slow, fast = 0.132 * gap**-0.256 * reynolds**0.84, 0.281 * gap**-0.63 * reynolds**0.73
    return np.where(reynolds < 100, slow, fast) * (prandtl / _WATER_PRANDTL) ** 0.36


@correlation(
    "nusselt",
    "Brunschwiler et al., as given by Rasouli",
    reynolds_channel=(100, 1000),
    aspect_ratio=(1, 2),
    transverse_ratio=(2, 2),
    staggered=YES,
    diamond=NO,
)
def brunschwiler_nusselt(
    reynolds_channel: Values, prandtl: Values, aspect_ratio: Values, channel_ratio: Values
) -> Values:
    """Nu_ch = 0.1012 α^0.444 Re_ch^0.838 (Pr/6.1)^0.36, converted from the channel's diameter.

    >>> print(brunschwiler_nusselt(400, 6.1, 2, 4).round(3))
    5.216
    """
    water = 0.1012 * aspect_ratio**0.444 * reynolds_channel**0.838 / channel_ratio
    return water * (prandtl / _WATER_PRANDTL) ** 0.36


@correlation(
    "nusselt",
    "Guan, Liu, Takei and Zhang (2010)",
    reynolds=(0, 150),
    aspect_ratio=(0.5, 2),
    transverse_ratio=(1.5, 2.5),
    length_ratio=(25, 48),
    diamond=NO,
)
def guan_nusselt(
    reynolds: Values,
    prandtl: Values,
    aspect_ratio: Values,
    transverse_ratio: Values,
    length_ratio: Values,
    staggered: Values,
) -> Values:
    """In line, Nu = 1.073 Re^0.752 Pr^0.386 β^−0.04 (L/D)^−0.552 α^−0.397; staggered,
    1.059 Re^0.807 Pr^0.279 β^−0.059 (L/D)^−0.356 α^−0.273.

    >>> print(guan_nusselt(75, 7, 1, 2, 27, staggered=True).round(3))
    17.641
    """
    in_line = 1.073 * reynolds**0.752 * prandtl**0.386 * transverse_ratio**-0.04
    offset = 1.059 * reynolds**0.807 * prandtl**0.279 * transverse_ratio**-0.059
    return np.where(
        staggered,
        offset * length_ratio**-0.356 * aspect_ratio**-0.273,
        in_line * length_ratio**-0.552 * aspect_ratio**-0.397,
    )
