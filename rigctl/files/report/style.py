"""The look of the figures. They are plain dictionaries for plotly.js, which is quick to build."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rigctl.units import Unit

# Okabe and Ito's colours, which the colour-blind can tell apart; symbols serve in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
ALARM = "#b3261e"

Spec = dict[str, Any]


@dataclass(frozen=True)
class Figure:
    key: str
    title: str
    caption: str
    data: list[Spec]
    layout: Spec


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def symbol(index: int) -> str:
    return _SYMBOLS[index % len(_SYMBOLS)]


def dash(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def line(index: int) -> Spec:
    return {"color": colour(index), "dash": dash(index // len(_COLOURS)), "width": 1.3}


def text(words: str) -> str:
    """plotly.js reads a little HTML in any label."""
    return html.escape(words, quote=False)


def numbers(values: Iterable[float | None], unit: Unit) -> list[float | None]:
    return [
        float(f"{unit.from_si(each):.8g}") if each is not None and math.isfinite(each) else None
        for each in values
    ]


def heading(label: str, unit: Unit) -> str:
    return f"{label} ({unit.label})" if unit.label else label


def axis(title: str, **more: Any) -> Spec:
    frame = {"showline": True, "mirror": True, "linecolor": "#222", "ticks": "inside"}
    return {
        **frame,
        "title": {"text": text(title), "standoff": 8},
        "gridcolor": "#ececec",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 5,
        **more,
    }


def layout(height: int, *, simulated: bool, **more: Any) -> Spec:
    mark = {"text": "SIMULATED", "showarrow": False, "font": {"size": 11, "color": ALARM}}
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom"}
    return {
        "height": height,
        "font": {"family": "Helvetica, Arial, sans-serif", "size": 13, "color": "#111"},
        "margin": {"l": 64, "r": 16, "t": 26, "b": 50},
        "separators": ".\u202f",
        "hovermode": "closest",
        # Inside the figure, so that the mark goes wherever the figure is copied.
        "annotations": [mark | place] if simulated else [],
        **more,
    }
