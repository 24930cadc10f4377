"""Channel means in, results with uncertainty out: one set of equations for each kind of rig."""

from rigctl.analysis.reduction.apparatus import Apparatus, FluxMeter
from rigctl.analysis.reduction.reducer import KINDS, Reducer

__all__ = ["KINDS", "Apparatus", "FluxMeter", "Reducer"]
