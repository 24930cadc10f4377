"""Joins a rig to its instruments, real or simulated, on the right clock."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Coroutine, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from rigctl.cli.options import assignments
from rigctl.config import Plan, Rig, load_plan, load_rig
from rigctl.engine import Station
from rigctl.engine.steering import Operator
from rigctl.engine.survey import Finding, survey
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl_simulator import Bench

T = TypeVar("T")


def load(rig: str, plan: str | None, settings: list[str] | None) -> tuple[Rig, Plan | None]:
    """A rig and a plan, with the section and parameters of --set."""
    parameters = assignments(settings)
    loaded = load_rig(rig, parameters.pop("section", None))
    if plan is None and parameters:
        raise InputError(f"--set {next(iter(parameters))}: only 'section' applies without a plan")
    return loaded, None if plan is None else load_plan(plan, loaded, parameters)


@dataclass
class Hookup:
    """A rig on real wires in real time, or on the simulator's in virtual time."""

    rig: Rig
    bench: "Bench | None" = None
    seed: int | None = None
    faults: Sequence[str] = ()
    _station: Station | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(
        cls, rig: Rig, sim: bool, seed: int = 0, faults: Sequence[str] | None = None
    ) -> "Hookup":
        if not sim:
            if faults:
                raise InputError("--fault needs --sim, or give it to `rigctl simulate`")
            return cls(rig)
        from rigctl_simulator import Bench

        return cls(rig, Bench(rig, seed, faults or ()), seed, faults or ())

    @property
    def operator(self) -> Operator | None:
        """Who carries out prompts on a simulated rig. On a real one, a person must."""
        if self.bench is None and not self.rig.simulated:
            return None
        from rigctl_simulator.hands import RemoteHands
        from rigctl_simulator.operator import SimulatedOperator

        hands = self.bench.work if self.bench else RemoteHands.of(self.rig)
        return SimulatedOperator(hands, self._reading) if hands else None

    def _reading(self, channel: str) -> float | None:
        return self._station.scan.fresh(channel) if self._station else None

    def run(self, main: Coroutine[Any, Any, T], speed: float | None = None) -> T:
        if self.bench is None:
            return asyncio.run(main)
        from rigctl_simulator.clock import run_virtual

        return run_virtual(main, speed)

    @contextlib.asynccontextmanager
    async def station(self) -> AsyncIterator[Station]:
        if self.bench is None:
            async with Station(self.rig) as station:
                self._station = station
                yield station
            return
        async with self.bench, Station(self.rig, self.bench.connector) as station:
            self._station = station
            station.notes["simulation"] = {"seed": self.seed, "faults": list(self.faults)}
            yield station

    async def survey(self) -> list[Finding]:
        if self.bench is None:
            return await survey(self.rig)
        async with self.bench:
            return await survey(self.rig, self.bench.connector)
