"""Published correlations for pin-fin arrays: one pure function each, on numbers or arrays.

An argument of one name means the same everywhere; `groups.py` defines them. A call outside a
correlation's range gives its value and an OutsideRangeWarning.
"""

from rigctl.physics.correlations import boiling, fan_sinks, friction, heat_transfer, tube_banks
from rigctl.physics.correlations.registry import CORRELATIONS, Correlation, OutsideRangeWarning

__all__ = [
    "CORRELATIONS",
    "Correlation",
    "OutsideRangeWarning",
    "boiling",
    "fan_sinks",
    "friction",
    "heat_transfer",
    "tube_banks",
]
