"""Shows values and durations to a sensible precision."""

import math

from rigctl.units import Unit


def rounded(value: float | None, u: float | None, unit: Unit) -> tuple[str, str]:
    """A value and its uncertainty, both to the uncertainty's second significant figure."""
    if value is None or not math.isfinite(value):
        return "–", ""
    value, u = unit.from_si(value), unit.difference.from_si(u or 0.0)
    if not 1e-9 < u < 1e12:
        return f"{value:.5g}", ""
    places = 1 - math.floor(math.log10(float(f"{u:.2g}")))
    shown = (f"{round(each, places) + 0.0:.{max(places, 0)}f}" for each in (value, u))
    return next(shown), next(shown)


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(max(seconds, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
