"""Chooses a figure's axis ranges, and a corner for its legend that hides no data."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rigctl.files.report import style
from rigctl.files.report.style import Spec

Floats = NDArray[np.float64]
Range = tuple[float, float]

_HEIGHT = 380  # pixels, with the margins
_WIDE, _HIGH = 440, 304  # about the pixels between the axes
_LINE, _LETTER, _KEY = 19, 6.1, 56  # of a legend
_MARGIN = 0.05
_CORNERS = (("left", "top"), ("right", "top"), ("right", "bottom"), ("left", "bottom"))


def frame(
    data: list[Spec],
    titles: tuple[str, str],
    *,
    simulated: bool,
    log: bool,
    from_zero: bool = False,
) -> Spec:
    """The layout for these traces. The axes' `titles` may hold plotly's markup."""
    ink = np.hstack([_ink(trace, log) for trace in data])
    across, up = _range(ink[0]), _range(ink[1])
    if from_zero and not log and ink[1].min() >= 0:
        up = (0.0, ink[1].max() * (1 + _MARGIN) or 1.0)
    names = [trace["name"] for trace in data if trace.get("showlegend", True)]
    layout = style.layout(_HEIGHT, simulated=simulated, showlegend=len(names) > 1)
    if len(names) > 1:
        if inside := _inside(ink, across, up, names):
            place, up = inside
        else:
            place = {"x": 0, "y": -52 / _HIGH, "yanchor": "top"}
            layout["height"] += (added := _LINE * len(names) + 14)
            layout["margin"]["b"] += added
        look = {"font": {"size": 12}, "tracegroupgap": 0, "bgcolor": "rgba(255,255,255,0.8)"}
        layout["legend"] = look | place
    for key, title, limits in zip(("xaxis", "yaxis"), titles, (across, up), strict=True):
        layout[key] = style.axis("", **_axis(limits, log))
        layout[key]["title"]["text"] = title
    return layout


def _ink(trace: Spec, log: bool) -> Floats:
    """Points along all that a trace draws, as [x or y, point] on the axes' own scale."""
    centres = np.array([trace["x"], trace["y"]], float)
    strokes = [(centres, centres)]
    if "lines" in trace["mode"]:
        strokes.append((centres[:, :-1], centres[:, 1:]))
    for row, key in enumerate(("error_x", "error_y")):
        if key in trace:
            reach = np.zeros(centres.shape)
            reach[row] = np.nan_to_num(np.array(trace[key]["array"], float))
            # A bar that reaches zero has no end on a log axis.
            low = np.maximum(centres - reach, centres / 3) if log else centres - reach
            strokes.append((low, centres + reach))
    starts, ends = (np.hstack(each) for each in zip(*strokes, strict=True))
    if log:
        starts, ends = (np.log10(np.maximum(each, 1e-30)) for each in (starts, ends))
    return np.linspace(starts, ends, 15, axis=-1).reshape(2, -1)


def _range(values: Floats) -> Range:
    low, high = float(values.min()), float(values.max())
    margin = _MARGIN * (high - low or abs(high) or 1.0)
    return low - margin, high + margin


def _inside(ink: Floats, across: Range, up: Range, names: list[str]) -> tuple[Spec, Range] | None:
    """A clear corner, if need be with room added above the data."""
    wide = (_KEY + _LETTER * max(map(len, names))) / _WIDE + 0.03
    high = (_LINE * len(names) + 10) / _HIGH + 0.04
    x = (ink[0] - across[0]) / (across[1] - across[0])
    for stretch, (side, end) in product((1, 1.12, 1.25, 1.4), _CORNERS) if wide < 1 else ():
        span = stretch * (up[1] - up[0])
        y = (ink[1] - up[0]) / span
        beside, level = (x if side == "left" else 1 - x), (y if end == "bottom" else 1 - y)
        if not np.any((beside < wide) & (level < high)):
            place = {"x": 0.015 if side == "left" else 0.985, "y": 0.98 if end == "top" else 0.02}
            return place | {"xanchor": side, "yanchor": end}, (up[0], up[0] + span)
    return None


def _axis(limits: Range, log: bool) -> Spec:
    if not log:
        return {"range": list(limits), "nticks": 9}
    low, high = limits
    decades = range(math.floor(low), math.ceil(high))
    ticks: list[float] = []
    for digits in ((1,), (1, 2, 5), (1, 1.5, 2, 3, 4, 6), range(1, 10)):
        every = [float(f"{digit}e{decade}") for decade in decades for digit in digits]
        if len(ticks := [tick for tick in every if low <= math.log10(tick) <= high]) >= 4:
            break
    # plotly's own log ticks show 20 as a small 2.
    marks = {"tickvals": ticks, "ticktext": [f"{t:g}" for t in ticks]} if len(ticks) > 2 else {}
    return {"type": "log", "range": [low, high], **marks}
