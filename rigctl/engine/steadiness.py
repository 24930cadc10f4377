"""Feeds the steady gate, restarts it when a setpoint changes, and has loops on target too."""

from dataclasses import replace
from functools import partial

import numpy as np

from rigctl.analysis.steady import GateStatus, SteadyGate
from rigctl.config import Rig
from rigctl.engine.commands import Commands
from rigctl.engine.events import now
from rigctl.engine.scan import Scan
from rigctl.engine.window import Window


class Steadiness:
    def __init__(self, rig: Rig, scan: Scan, commands: Commands) -> None:
        keys = rig.steady
        self.window = Window(keys.window)
        self.interval = min(5.0, keys.window / 10)  # between judgements
        self._rig = rig
        self._commands = commands
        self._gate = SteadyGate(
            keys.tolerances, window=keys.window, method=keys.method, zeros=rig.gate_zeros()
        )
        self._latest: tuple[float, GateStatus] | None = None
        for name in keys.tolerances:
            scan.live[name].watchers.append(partial(self._gate.add, name))
        scan.blocks.add(self.window.add)
        commands.changed.add(self.restart)

    def restart(self) -> None:
        self._gate.restart(now())
        self._latest = None

    def status(self) -> GateStatus:
        """A recent judgement, for a screen."""
        if self._latest and now() - self._latest[0] < self.interval:
            return self._latest[1]
        return self.judge()

    def judge(self) -> GateStatus:
        status = self._gate.status(now())
        if status.steady and (astray := self._loop_astray()):
            channel, why = astray
            status = replace(
                status, steady=False, holding=channel, reason=f"{channel} {why}", remaining=None
            )
        self._latest = (now(), status)
        return status

    def _loop_astray(self) -> tuple[str, str] | None:
        if not self._commands.controllers:
            return None
        series = self.window.since(now() - self._rig.steady.window)
        for name, controller in self._commands.controllers.items():
            loop, setpoint = self._rig.loops[name], self._commands.setpoints[name]
            _, values = series.get(loop.channel, (None, np.empty(0)))
            if not len(values) or np.isnan(values).any():
                return loop.channel, "has bad samples in the window"
            allowed = loop.within.at(setpoint)
            if allowed and abs(values.mean() - setpoint) > allowed:
                limited = f", with {loop.output} at its limit" if controller.is_saturated else ""
                return loop.channel, f"is off its setpoint{limited}"
        return None


def describe(status: GateStatus) -> str:
    """Such as: t_body_1 is still rising, about 3 min to go."""
    if status.steady:
        return "steady"
    if status.remaining is None:
        return status.reason
    seconds = status.remaining
    left = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
    return f"{status.reason}, about {left} to go"
