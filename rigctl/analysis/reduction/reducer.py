"""Solves a rig's equations for a point, and carries every input's uncertainty through them."""

import math
import random
import statistics
from collections.abc import Iterator, Mapping
from functools import cached_property

from rigctl.analysis.quantities import EVERY_POINT, QUANTITIES
from rigctl.analysis.reduction.adiabatic import Adiabatic
from rigctl.analysis.reduction.apparatus import Apparatus
from rigctl.analysis.reduction.boiling import Boiling
from rigctl.analysis.reduction.equations import Equations
from rigctl.analysis.reduction.fan_sink import FanSink
from rigctl.analysis.reduction.single_phase import SinglePhase
from rigctl.analysis.results import Formula, Measured, Reduced

KINDS: Mapping[str, type[Equations]] = {
    "boiling": Boiling,
    "single-phase": SinglePhase,
    "adiabatic": Adiabatic,
    "fan-sink": FanSink,
}

_STEP = 1e-3  # of an input's uncertainty, to find a slope
_COVERAGE = 1.96  # standard deviations in a 95 % interval
_SMALLEST_SHARE = 1e-4  # worth listing in a budget


class Reducer:
    """A Reduction. `uncertainties` are the apparatus's own, by the names of its errors."""

    def __init__(self, kind: str, apparatus: Apparatus, uncertainties: Mapping[str, float]) -> None:
        self.kind = kind
        self.apparatus = apparatus
        self._equations = KINDS[kind]
        self._uncertainties = {name: u for name, u in uncertainties.items() if u > 0}

    @cached_property
    def formulas(self) -> Mapping[str, Formula]:
        return self._equations.formulas(self.apparatus)

    @property
    def sources(self) -> Mapping[str, str]:
        apparatus = self.apparatus
        sources = {"fluid": apparatus.fluid.source, "section": apparatus.section.material.source}
        if apparatus.meter:
            sources["flux meter"] = apparatus.meter.material.source
        return sources

    @cached_property
    def _nudged(self) -> dict[str, Apparatus]:
        return {
            name: self.apparatus.with_error(name, _STEP * u)
            for name, u in self._uncertainties.items()
        }

    def _one_at_a_time(
        self, readings: dict[str, float], spreads: dict[str, float]
    ) -> Iterator[tuple[str, Equations]]:
        for name, spread in spreads.items():
            nudged = readings | {name: readings[name] + _STEP * spread}
            yield name, self._equations(self.apparatus, nudged)
        for name, apparatus in self._nudged.items():
            yield name, self._equations(apparatus, readings)

    def reduce(self, means: Mapping[str, Measured]) -> Reduced:
        """Kline and McClintock's root sum of squares, with slopes from the full solution."""
        readings, spreads = _usable(means)
        point = self._equations(self.apparatus, readings)
        values, reasons = point.solve()
        spreads = {name: spread for name, spread in spreads.items() if name in point.used}
        effects: dict[str, dict[str, float]] = {key: {} for key in values}
        for name, nudged in self._one_at_a_time(readings, spreads):
            moved = nudged.solve().values
            for key, value in values.items():
                if effect := (moved.get(key, math.nan) - value) / _STEP:
                    effects[key][name] = effect
        totals = {key: math.hypot(*each.values()) for key, each in effects.items()}
        u = {key: total for key, total in totals.items() if math.isfinite(total)}
        reasons = {
            key: f"{self.kind} rigs do not measure it" for key in EVERY_POINT if key not in values
        } | reasons
        keys = [key for key in QUANTITIES if key in values or key in reasons]
        return Reduced(
            values={key: values.get(key) for key in keys},
            u={key: u.get(key) for key in keys},
            budget={key: _shares(effects[key], u[key]) for key in keys if u.get(key)},
            reasons=reasons,
            flags=tuple(point.warnings(values, u)),
        )

    def solve(self, means: Mapping[str, Measured]) -> dict[str, float]:
        """The results that can be determined, with no uncertainty, in a fortieth of the time."""
        return self._equations(self.apparatus, _usable(means)[0]).solve().values

    def monte_carlo(
        self, means: Mapping[str, Measured], trials: int = 2000, seed: int = 0
    ) -> dict[str, float]:
        """Each result's 95 % uncertainty from normal draws of every input, as a check on `u`.

        A result that some draw leaves undetermined is far from linear, and is left out.
        """
        readings, spreads = _usable(means)
        draw = random.Random(seed).gauss
        samples: dict[str, list[float]] = {}
        for _ in range(trials):
            apparatus = self.apparatus
            for name, u in self._uncertainties.items():
                apparatus = apparatus.with_error(name, draw(0, u / _COVERAGE))
            drawn = {name: draw(readings[name], u / _COVERAGE) for name, u in spreads.items()}
            for key, value in self._equations(apparatus, readings | drawn).solve().values.items():
                samples.setdefault(key, []).append(value)
        return {
            key: _COVERAGE * statistics.stdev(values)
            for key, values in samples.items()
            if len(values) == trials
        }


def _usable(means: Mapping[str, Measured]) -> tuple[dict[str, float], dict[str, float]]:
    """The finite readings, and the uncertainty of those that have any."""
    readings = {name: float(mean.value) for name, mean in means.items()}
    readings = {name: value for name, value in readings.items() if math.isfinite(value)}
    spreads = {name: math.hypot(means[name].bias, means[name].precision) for name in readings}
    return readings, {name: spread for name, spread in spreads.items() if spread}


def _shares(effects: Mapping[str, float], total: float) -> dict[str, float]:
    """Each input's share of u², the largest first."""
    shares = sorted(
        (((effect / total) ** 2, name) for name, effect in effects.items()), reverse=True
    )
    return {name: round(share, 4) for share, name in shares if share >= _SMALLEST_SHARE}
