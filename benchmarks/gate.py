"""The steady gate beside the 0.15 % rule and Cao and Rhinehart's statistic, and what it costs.

    python -m benchmarks.gate [--trials 50] [--boilerdata FOLDER]

Made-up signals end at 60 °C and are judged every 5 s at a tolerance of 0.1 K. Every method
records the mean of the 100 s before it declares. FOLDER holds logs from softboiler/boilerdata.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.dryout import DryoutDetector
from rigctl.analysis.steady import SteadyGate
from rigctl.files.tables import open_table

Floats = NDArray[np.float64]
Columns = Mapping[str, Floats]
Signal = Callable[[Floats, np.random.Generator], Floats]  # the distance from the final value

FINAL, TOLERANCE, NOISE, WINDOW, LOOK_EVERY = 60.0, 0.1, 0.02, 100.0, 5.0
BOILER_CHANNELS, BOILER_TOLERANCE, FOLLOWING = ("T5cal (C)", "T1cal (C)"), 0.25, 180.0


def gate(times: Floats, columns: Columns, tolerance: float, **options) -> float:
    """When the gate first says steady; infinite if it never does."""
    judge = SteadyGate(dict.fromkeys(columns, tolerance), **{"window": WINDOW} | options)
    series, next_look = [(name, values.tolist()) for name, values in columns.items()], 0.0
    for row, now in enumerate(times.tolist()):
        for name, values in series:
            judge.add(name, now, values[row])
        if now >= next_look:
            next_look = now + LOOK_EVERY
            if judge.status(now).steady:
                return now
    return math.inf


def cao_rhinehart(times: Floats, columns: Columns, tolerance: float) -> float:
    """When R has been under 2 on every channel for a whole window. It knows no tolerance."""
    ratios = np.max([list(_variance_ratios(values)) for values in columns.values()], axis=0)
    unsteady_at = np.maximum.accumulate(np.where(ratios < 2, times[0], times))
    return float(next(iter(times[times - unsteady_at >= WINDOW]), math.inf))


def _variance_ratios(values: Floats) -> Iterator[float]:
    """Cao and Rhinehart (1995), with the usual filter factors: 0.2, 0.1 and 0.1."""
    filtered = previous = values[0]
    deviation = difference = 0.0
    for value in values.tolist():
        deviation += 0.1 * ((value - filtered) ** 2 - deviation)
        difference += 0.1 * ((value - previous) ** 2 - difference)
        filtered, previous = filtered + 0.2 * (value - filtered), value
        yield (2 - 0.2) * deviation / difference if difference else 1.0


METHODS = {"Gate": gate, "0.15 % rule": partial(gate, method="percent"), "R < 2": cao_rhinehart}


def mean_between(times: Floats, values: Floats, start: float, end: float) -> float:
    return float(values[(times > start) & (times <= end)].mean())


def white(times: Floats, random: np.random.Generator) -> Floats:
    return random.normal(0, NOISE, len(times))


def wander(times: Floats, random: np.random.Generator) -> Floats:
    """Noise of the usual size that is correlated over 30 s."""
    kernel = np.exp(-np.arange(0, 300, times[1] - times[0]) / 30)
    noise = random.normal(0, NOISE / np.linalg.norm(kernel), len(times) + len(kernel) - 1)
    return np.convolve(noise, kernel, "valid")


def ripple(size: float, period: float) -> Signal:
    return lambda t, r: size * np.sin(2 * np.pi * (t / period + r.random())) + white(t, r) / 2


def step(size: float, lag: float, noise: Signal = white) -> Signal:
    return lambda t, r: noise(t, r) - size * np.exp(-t / lag)


def overshoot(size: float, period: float, damping: float) -> Signal:
    """The step response of an underdamped controller."""
    decay = damping / math.sqrt(1 - damping**2)

    def signal(times: Floats, random: np.random.Generator) -> Floats:
        angle = 2 * np.pi * times / period
        swing = np.exp(-decay * angle) * (np.cos(angle) + decay * np.sin(angle))
        return white(times, random) - size * swing

    return signal


SIGNALS: dict[str, Signal] = {
    "Step of 5 K, τ 20 s": step(5, 20),
    "Step of 5 K, τ 300 s": step(5, 300),
    "Step of 0.5 K, τ 600 s": step(0.5, 600),
    "Step of 3 K, τ 120 s": step(3, 120),
    "The same, noise correlated over 30 s": step(3, 120, wander),
    "The same, ripple of 0.03 K and 58 s": step(3, 120, ripple(0.03, 58)),
    "The same, ripple of 0.04 K and 150 s": step(3, 120, ripple(0.04, 150)),
    "The same, in steps of 1/16 K": lambda t, r: np.round(step(3, 120)(t, r) * 16) / 16,
    "The same, each value held for 10 s": lambda t, r: step(3, 120)(t, r)[t.astype(int) // 10 * 10],
    "Overshoot, period 600 s, damping 0.3": overshoot(3, 600, 0.3),
    "3 K with τ 20 s, plus 0.5 K with τ 400 s": step(3, 20, step(0.5, 400)),
    "3 K with τ 100 s, less 1 K with τ 600 s": step(3, 100, step(-1, 600)),
    "Sine of 1 K, period 1200 s": lambda t, r: np.sin(2 * np.pi * t / 1200) + white(t, r),
}
HARDEST = [name for name in SIGNALS if name.endswith("150 s") or name.startswith("3 K with")]


def trial(signal: Signal, seed, times: Floats, method=gate, window=WINDOW) -> tuple[float, float]:
    """When steady was declared, and how far the recorded mean was from the final value."""
    values = FINAL + signal(times, np.random.default_rng(seed))
    declared = method(times, {"wall": values}, TOLERANCE)
    if declared == math.inf:
        return declared, 0.0
    return declared, abs(mean_between(times, values, declared - window, declared) - FINAL)


def step_trials(lag: float, size: float, count: int, interval: float) -> tuple[int, float]:
    """How many were early, and the median declaration as a share of the time allowed."""
    allowed = 1.3 * lag * math.log(size / TOLERANCE) + 160
    times = np.arange(0, 1.5 * allowed, interval)
    seeds = ([seed, round(lag), round(10 * size)] for seed in range(count))
    declared, errors = np.array([trial(step(size, lag), seed, times) for seed in seeds]).T
    return int(np.count_nonzero(errors > TOLERANCE)), float(np.median(declared) / allowed)


def boiler_trial(path: Path, method=gate) -> tuple[float, float]:
    """When steady was first declared, and how far that was from the mean of what followed."""
    table = open_table(path)
    rows = table.read(timed=True)
    times, columns = rows.times, {name: rows.values(table.column(name)) for name in BOILER_CHANNELS}
    at = method(times, columns, BOILER_TOLERANCE)
    if at >= times[-1]:
        return math.inf, 0.0
    means = [partial(mean_between, times, values) for values in columns.values()]
    return at, max(abs(mean(at - WINDOW, at) - mean(at, at + FOLLOWING)) for mean in means)


def _summary(trials: list[tuple[float, float]], tolerance: float) -> str:
    declared, errors = np.array(trials).T
    times = declared[np.isfinite(declared)]
    if not len(times):
        return "never"
    some = f", only {len(times)} declared" if len(times) < len(trials) else ""
    early = np.count_nonzero(errors > tolerance)
    return f"{np.median(times):.0f} s, {early} early, {errors.max():.2f} K{some}"


def _costs() -> str:
    times = np.arange(0, 700, 0.25)
    values = (65 + step(3, 100)(times, np.random.default_rng(0))).tolist()
    judge, detector = SteadyGate(dict.fromkeys("abcdef", TOLERANCE)), DryoutDetector(70)
    detector.restart(0)
    began = time.process_time()
    for row, now in enumerate(times.tolist()):
        for place, name in enumerate("abcdef"):
            judge.add(name, now, values[max(row - place, 0)])
        detector.add(now, values[row])
        if now % LOOK_EVERY == 0:
            judge.status(now)
    speed = times[-1] / (time.process_time() - began)
    return f"Six gated channels and a detector at 4 Hz: {speed:.0f} times real time, by CPU time"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--boilerdata", type=Path)
    options = parser.parse_args()
    cases = [(lag, size) for lag in (20, 60, 150, 300, 600) for size in (0.5, 1, 2, 5)]
    for interval in (0.25, 1, 2.4):
        early, shares = np.array([step_trials(*each, options.trials, interval) for each in cases]).T
        print(
            f"First-order steps, a sample every {interval} s: {early.sum():.0f} early of "
            f"{len(cases) * options.trials}; latest median {shares.max():.0%} of the time allowed"
        )
    print("\n| Signal |", " | ".join(METHODS), "|\n|---|---|---|---|")
    times = np.arange(5000.0)
    for name, signal in SIGNALS.items():
        cells = (
            _summary([trial(signal, n, times, method) for n in range(options.trials)], TOLERANCE)
            for method in METHODS.values()
        )
        print(f"| {name} |", " | ".join(cells), "|")
    if paths := sorted(options.boilerdata.glob("*.csv") if options.boilerdata else []):
        cells = (
            _summary([boiler_trial(path, method) for path in paths], BOILER_TOLERANCE)
            for method in METHODS.values()
        )
        print(f"| {len(paths)} real logs |", " | ".join(cells), "|")
    print()
    for name in HARDEST:
        method = partial(gate, window=300)
        trials = [trial(SIGNALS[name], n, times, method, 300) for n in range(options.trials)]
        print(f"{name}, with a window of 300 s: {_summary(trials, TOLERANCE)}")
    print(_costs())


if __name__ == "__main__":
    main()
