"""Scanning, interlocks, control loops and plans."""

from rigctl.engine.errors import ConflictError, StepError
from rigctl.engine.experiment import Experiment
from rigctl.engine.ramp import RampResult
from rigctl.engine.runner import Runner, RunResult
from rigctl.engine.station import Station

__all__ = [
    "ConflictError",
    "Experiment",
    "RampResult",
    "RunResult",
    "Runner",
    "Station",
    "StepError",
]
