"""Ranks correlations by how well they predict measured points."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rigctl.analysis.reduction import Reducer
from rigctl.physics.correlations import CORRELATIONS, Correlation, boiling
from rigctl.physics.correlations.groups import groups_of
from rigctl.physics.correlations.registry import Flow, Values
from rigctl.physics.fluids import Fluid

Row = Mapping[str, float]

_VAPOUR_VISCOSITY = 1.2e-5  # Pa·s; assumed, and X_vv goes only as its 0.39th power


class Score(NamedTuple):
    correlation: Correlation
    rows: tuple[int, ...]  # the points that it was compared with
    measured: Values  # in the correlation's own definition
    predicted: Values
    outside: dict[str, tuple[int, ...]]  # for each group, the rows at which it is out of range

    @property
    def rows_outside(self) -> set[int]:
        return set().union(*self.outside.values())

    @property
    def error(self) -> float:
        return mean_absolute_error(self.measured, self.predicted)

    @property
    def error_in_range(self) -> float | None:
        inside = ~np.isin(self.rows, list(self.rows_outside))
        if not inside.any():
            return None
        return mean_absolute_error(self.measured[inside], self.predicted[inside])


def mean_absolute_error(measured: Values, predicted: Values) -> float:
    """As a fraction of the measured value."""
    return float(np.mean(np.abs(predicted - measured) / measured))


def with_groups(values: Mapping[str, float | None], reducer: Reducer) -> dict[str, float]:
    """A point's known results, with all else that correlations and fits may use."""
    section = reducer.apparatus.section
    row = groups_of(section, values.get("reynolds"))
    row |= {key: value for key, value in values.items() if value is not None}
    row["fan_sink"] = float(reducer.kind == "fan-sink")
    if _flow(row) == "boiling":
        with suppress(KeyError, ValueError, ArithmeticError):
            row |= _boiling_groups(row, reducer.apparatus.fluid, section.diameter)
    return row


def _boiling_groups(row: Row, fluid: Fluid, diameter: float) -> dict[str, float]:
    saturation = row["saturation_temperature"]
    liquid, vapour = fluid.density(saturation), fluid.vapour_density(saturation)
    conductivity = fluid.conductivity(saturation)
    quality = min(row["exit_quality"], 1.0) / 2
    viscosity_ratio = fluid.viscosity(saturation) / _VAPOUR_VISCOSITY
    single_phase = CORRELATIONS["rasouli-shedding" if row["shedding"] else "rasouli"]
    nusselt = single_phase.function(*(np.array(row[name]) for name in single_phase.needs))
    tension = fluid.surface_tension(saturation)
    return {
        "quality": quality,
        "martinelli": boiling.martinelli(quality, liquid / vapour, viscosity_ratio),
        "capillary_length": boiling.capillary_length(tension, liquid - vapour),
        "latent_heat": fluid.latent_heat(saturation),
        "liquid_conductivity": conductivity,
        "single_phase_h": float(nusselt) * conductivity / diameter,
    }


def _flow(row: Row) -> Flow | None:
    """None where the wall boils into a subcooled liquid, which no correlation here describes."""
    if row.get("fan_sink"):
        return "fan-sink"
    if row.get("exit_quality", 0.0) > 0:
        return "boiling"
    return None if row.get("superheat", 0.0) > 0 else "single-phase"


def score(correlation: Correlation, rows: Sequence[Row]) -> Score | None:
    """None if no point has what the correlation needs."""
    usable = [
        index
        for index, row in enumerate(rows)
        if _flow(row) == correlation.flow
        and row.get(correlation.predicts, 0.0) > 0
        and all(name in row for name in correlation.needs)
    ]
    names = {correlation.predicts, *correlation.needs, *correlation.ranges}
    groups = {name: np.array([rows[at].get(name, math.nan) for at in usable]) for name in names}
    with np.errstate(all="ignore"):  # such as a negative gap, far outside the range
        predicted = correlation.function(*(groups[name] for name in correlation.needs))
    kept = np.isfinite(predicted)
    if not kept.any():
        return None
    groups = {name: values[kept] for name, values in groups.items()}
    indices = np.array(usable)[kept]
    outside = {
        name: tuple(indices[at].tolist()) for name, at in correlation.outside(groups).items()
    }
    measured = groups[correlation.predicts]
    return Score(correlation, tuple(indices.tolist()), measured, predicted[kept], outside)


def rank(rows: Sequence[Row]) -> list[Score]:
    """Every correlation that applies to the points, the most accurate first."""
    scores = (score(correlation, rows) for correlation in CORRELATIONS.values())
    return sorted((each for each in scores if each), key=lambda each: each.error)
