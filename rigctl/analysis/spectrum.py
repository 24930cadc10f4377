"""The spectrum of a series, whether it has a peak that noise cannot explain, and St of that peak.

A frequency is judged against its neighbours, not the whole spectrum, so that drift and filtered
noise are not taken for a peak. A long series is also judged as the mean of shorter pieces, which
finds a peak whose frequency wanders.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rigctl.errors import InputError

__all__ = ["Peak", "Spectrum", "spectrum"]

Floats = NDArray[np.float64]

_FALSE_ALARMS = 0.01  # the chance that noise alone gives a peak
_FEWEST_SAMPLES = 24
_SHORTEST_PIECE = 128
_FINENESS = 4  # frequencies tried in each bin, so that a peak between two bins loses no height
_NEIGHBOURS = range(2, 14)  # bins away, on each side; a pure tone leaks nothing into whole bins
_FEWEST_CYCLES = 4
_LEAST_PROMINENCE = 3.0  # a long record makes even a gentle bend significant
_NEAR_NYQUIST = 0.8
_USUAL_STROUHAL = 0.2
_MAINS = (50.0, 60.0)


class Peak(NamedTuple):
    frequency: float
    uncertainty: float  # half the spectrum's resolution
    amplitude: float  # of a sine wave with the same height in the spectrum
    prominence: float  # its power over that of its neighbours
    false_alarm: float  # the chance that noise alone gives such a peak anywhere
    strouhal: float | None = None


@dataclass(frozen=True)
class Spectrum:
    frequencies: Floats
    amplitudes: Floats  # in the unit of the series
    samples: int
    rate: float
    peak: Peak | None
    warnings: tuple[str, ...]

    @property
    def nyquist(self) -> float:
        return self.rate / 2


def spectrum(
    times: ArrayLike,
    values: ArrayLike,
    *,
    diameter: float | None = None,
    velocity: float | None = None,
    band: tuple[float, float] = (0.0, math.inf),
) -> Spectrum:
    """Look for a peak within `band`. With a pin's diameter and U_max, St = frequency·D/U_max.

    Samples must be evenly spaced, but some may be missing or NaN. Everything is in SI.
    """
    for name, size in (("diameter", diameter), ("velocity", velocity)):
        if size is not None and not 0 < size < math.inf:
            raise InputError(f"the {name} must be above zero")
    series, rate, samples = _evenly_spaced(np.asarray(times, float), np.asarray(values, float))
    if not band[0] < min(band[1], rate / 2):
        raise InputError(f"the band is empty; this series reaches {rate / 2:.4g} Hz")
    counts = [1]
    while len(series) // (4 * counts[-1]) >= _SHORTEST_PIECE:
        counts.append(4 * counts[-1])
    views = [_View(series, count, rate) for count in counts]
    found = [(peak, view) for view in views if (peak := view.peak(band, len(views)))]
    peak, view = (
        max(found, key=lambda each: each[0].prominence) if found else (None, views[len(views) // 2])
    )
    transit = diameter / velocity if diameter and velocity else None
    if peak and transit:
        peak = peak._replace(strouhal=peak.frequency * transit)
    warnings = _warnings(peak, rate, transit)
    if missing := len(series) - samples:
        warnings.append(f"{missing} of {len(series)} samples were missing, and were interpolated")
    return Spectrum(view.frequencies, np.sqrt(view.power), samples, rate, peak, tuple(warnings))


def _evenly_spaced(times: Floats, values: Floats) -> tuple[Floats, float, int]:
    """The series with its holes filled, its rate, and how many of its samples are real."""
    if times.ndim != 1 or times.shape != values.shape:
        raise InputError("a series needs one time for each value")
    good = np.isfinite(times) & np.isfinite(values)
    times, values = times[good], values[good]
    if len(times) < _FEWEST_SAMPLES:
        raise InputError(f"a spectrum needs {_FEWEST_SAMPLES} good samples; there are {len(times)}")
    steps = np.diff(times)
    uneven = InputError("the samples are not evenly spaced; give their rate, or a shorter stretch")
    if steps.min() < 0 or (usual := np.median(steps)) <= 0:
        raise uneven
    slots = np.arange(len(times), dtype=float)
    if steps.max() > 1.5 * steps.mean():  # more than a rounded time stamp explains
        slots[1:] = np.cumsum(np.maximum(np.round(steps / usual), 1))
    if slots[-1] >= 2 * len(times):
        raise InputError("more than half of the samples are missing; choose an unbroken stretch")
    interval, first = np.polyfit(slots, times - times[0], 1)
    if np.abs(times - times[0] - first - interval * slots).max() > interval:
        raise uneven
    return np.interp(np.arange(slots[-1] + 1), slots, values), 1 / float(interval), len(times)


class _View:
    """The mean periodogram of `count` pieces of a series, each with its straight line removed."""

    def __init__(self, series: Floats, count: int, rate: float) -> None:
        length = len(series) // count
        pieces = series[: count * length].reshape(count, length)
        ramp = np.arange(length) - (length - 1) / 2
        pieces = pieces - pieces.mean(axis=1, keepdims=True)
        pieces -= np.outer(pieces @ ramp / (ramp @ ramp), ramp)
        waves = np.abs(np.fft.rfft(pieces, _FINENESS * length)) * 2 / length
        self.power: Floats = np.mean(waves**2, axis=0)
        self.frequencies: Floats = np.linspace(0, rate / 2, len(self.power), dtype=np.float64)
        self._count = count
        self._resolution = rate / length
        self._rounding = (1e-13 * float(np.abs(series).max())) ** 2 + 1e-300

    def peak(self, band: tuple[float, float], views: int) -> Peak | None:
        """The highest significant one, allowing for every frequency and view that is tried."""
        from scipy.special import fdtrc

        power = self.power
        top = len(power) - 1 - _FINENESS // 2  # nearer to the limit, a wave meets its own alias
        tried = np.arange(_FEWEST_CYCLES * _FINENESS, top + 1)
        tried = tried[(self.frequencies[tried] >= band[0]) & (self.frequencies[tried] <= band[1])]
        crests = tried[(power[tried] > power[tried - 1]) & (power[tried] >= power[tried + 1])]
        background, neighbours = self._background(crests, top)
        prominence = power[crests] / np.maximum(background, self._rounding)
        # Trying between the bins too multiplies the chances by about the root of the power.
        chances = views * max(len(tried) / _FINENESS, 1) * np.sqrt(self._count * prominence + 1)
        alarm = chances * fdtrc(2 * self._count, 2 * self._count * neighbours, prominence)
        significant = (alarm < _FALSE_ALARMS) & (prominence >= _LEAST_PROMINENCE)
        if not significant.any():
            return None
        best = int(np.argmax(power[crests] * significant))
        before, height, after = np.sqrt(power[crests[best] - 1 : crests[best] + 2]).tolist()
        shift = (after - before) / (2 * (2 * height - before - after))
        frequency = float(crests[best] + shift) * self._resolution / _FINENESS
        return Peak(
            frequency, self._resolution / 2, height, float(prominence[best]), float(alarm[best])
        )

    def _background(self, crests: NDArray[np.int64], top: int) -> tuple[Floats, Floats]:
        """The neighbours' mean power, and how many of them it is worth.

        Noise mostly falls with frequency, so the lower neighbours alone count if they are higher.
        """
        sums, counts = np.zeros((2, 2, len(crests)))
        for side, direction in enumerate((-1, 1)):
            for bins in _NEIGHBOURS:
                places = crests + direction * bins * _FINENESS
                inside = (places >= _FINENESS) & (places <= top)
                sums[side, inside] += self.power[places[inside]]
                counts[side] += inside
        background = np.maximum(sums[0] / counts[0], sums.sum(axis=0) / counts.sum(axis=0))
        return background, counts[0] + counts.min(axis=0)


def _warnings(peak: Peak | None, rate: float, transit: float | None) -> list[str]:
    warnings, nyquist = [], rate / 2
    if peak and peak.frequency > _NEAR_NYQUIST * nyquist:
        warnings.append(
            f"the peak is near the Nyquist limit of {nyquist:.4g} Hz, and may be an alias of "
            f"{rate - peak.frequency:.4g} Hz; sample faster"
        )
    elif transit and (expected := _USUAL_STROUHAL / transit) > _NEAR_NYQUIST * nyquist:
        warnings.append(
            f"shedding at St = {_USUAL_STROUHAL} would be at {expected:.4g} Hz, near or past the "
            f"Nyquist limit of {nyquist:.4g} Hz, so it may be missed or aliased; sample faster"
        )
    if peak and any(abs(peak.frequency - mains) < max(peak.uncertainty, 0.2) for mains in _MAINS):
        warnings.append("the peak is at a mains frequency; see whether it moves with the flow")
    return warnings
