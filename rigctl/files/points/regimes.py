"""Splits points into flow regimes, and fits a power law to each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rigctl.analysis.fitting import PowerLawFit, fit_power_law
from rigctl.analysis.slope_break import SlopeBreak, find_slope_break
from rigctl.errors import InputError
from rigctl.files.points.gathering import Sample, known_name, parse_value

_SIGNS = {"+": 1, "-": -1}
_MOST_REGIMES = 12


class Regime(NamedTuple):
    name: str
    samples: list[Sample]
    fit: PowerLawFit


class Fitted(NamedTuple):
    target: str
    regimes: list[Regime]
    slope_break: SlopeBreak | None
    notes: list[str]

    def equation(self, regime: Regime) -> str:
        powers = (f" {name}^{each.value:.4g}" for name, each in regime.fit.exponents.items())
        return f"{self.target} = {regime.fit.coefficient.value:.4g}{''.join(powers)}"


def fit_regimes(
    samples: Sequence[Sample], target: str, terms: Sequence[str], split: str | None = None
) -> Fitted:
    """A term is NAME, NAME:+ or NAME:-. `split` is NAME, NAME=VALUE, "section" or "auto"."""
    target = known_name(target, samples)
    signs = {}
    for term in terms:
        name, _, sign = term.partition(":")
        if sign and sign not in _SIGNS:
            raise InputError(f"--term {term}: the sign is + or -, as in {name}:+")
        signs[known_name(name, samples)] = _SIGNS.get(sign, 0)
    if target in signs:
        raise InputError(f"{target} cannot be both the target and a term")
    usable = [s for s in samples if all(s.values.get(name, 0) > 0 for name in (target, *signs))]
    notes = []
    if len(usable) < len(samples):
        lacking = [n for n in (target, *signs) if any(s.values.get(n, 0) <= 0 for s in samples)]
        cause = f"{' or '.join(lacking)} is unknown or not above zero"
        notes.append(f"left out {len(samples) - len(usable)} of {len(samples)} points: {cause}")
    if len(usable) < 3:
        raise InputError("; ".join([f"a fit needs 3 points or more, not {len(usable)}", *notes]))

    slope_break = None
    if split == "auto":
        first = next(iter(signs))
        slope_break = _slope_break(usable, target, signs)
        groups = _either_side(usable, first, slope_break.at) if slope_break else {"": usable}
        notes += [] if slope_break else [f"found no change of slope against {first}"]
    else:
        groups = _split(usable, split)
    regimes = []
    for name, members in groups.items():
        if len(members) < 3:
            notes.append(f"{name} has too few points to fit: {len(members)}")
        else:
            regimes.append(Regime(name, members, _fit(members, target, signs)))
    if not regimes:
        raise InputError(f"--split {split} leaves no regime with the 3 points that a fit needs")
    return Fitted(target, regimes, slope_break, notes)


def _column(samples: Sequence[Sample], name: str) -> list[float]:
    return [sample.values[name] for sample in samples]


def _fit(samples: Sequence[Sample], target: str, signs: Mapping[str, int]) -> PowerLawFit:
    terms = {name: _column(samples, name) for name in signs}
    return fit_power_law(_column(samples, target), terms, signs)


def _slope_break(
    samples: Sequence[Sample], target: str, signs: Mapping[str, int]
) -> SlopeBreak | None:
    """Against the first term, with the effect of the others divided out."""
    first = next(iter(signs))
    y = np.array(_column(samples, target))
    for name, exponent in _fit(samples, target, signs).exponents.items():
        if name != first:
            y = y / np.array(_column(samples, name)) ** exponent.value
    return find_slope_break(_column(samples, first), y)


def _either_side(samples: Sequence[Sample], name: str, limit: float) -> dict[str, list[Sample]]:
    known = [sample for sample in samples if name in sample.values]
    return {
        f"{name} < {limit:.4g}": [each for each in known if each.values[name] < limit],
        f"{name} >= {limit:.4g}": [each for each in known if each.values[name] >= limit],
    }


def _split(samples: list[Sample], split: str | None) -> dict[str, list[Sample]]:
    if split is None:
        return {"": samples}
    groups = defaultdict(list)
    if split == "section":
        if not all(sample.section for sample in samples):
            raise InputError("--split section needs a column 'section', or --rig")
        for sample in samples:
            groups[sample.section].append(sample)
        return groups
    name, _, limit = split.partition("=")
    name = known_name(name.strip(), samples)
    if limit:
        return _either_side(samples, name, parse_value(name, limit))
    for sample in sorted((s for s in samples if name in s.values), key=lambda s: s.values[name]):
        groups[f"{name} = {sample.values[name]:.4g}"].append(sample)
    if len(groups) > _MOST_REGIMES:
        raise InputError(f"--split {split}: it has {len(groups)} values; write {name}=LIMIT")
    return groups
