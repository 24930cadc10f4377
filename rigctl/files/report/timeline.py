"""A run's channels against time, with its steady windows and events."""

import math
from dataclasses import replace

import numpy as np

from rigctl.files.report import style
from rigctl.files.report.style import Figure, Spec
from rigctl.files.report.subject import Subject
from rigctl.store import ChannelInfo, Event, Store
from rigctl.units import Unit

# Kinds of event that get no mark.
ROUTINE = ("command", "step", "point", "safe", "prompt", "answer", "run", "ramp", "trigger")
_SERIOUS = ("trip", "alarm", "dryout")
_MOST_MARKS = 200
_MOST_NUMBERS = 25
_ABOVE = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
_PANEL_CHANNELS = 14
_ALL_POINTS = 60_000
_GAP = 16  # pixels between panels
_PLACES = ("xaxis", "yaxis", "legend")


def _panels(subject: Subject) -> list[list[ChannelInfo]]:
    """Channels that share a unit share a panel. Heat flux and temperatures come first."""
    by_unit: dict[str, list[ChannelInfo]] = {}
    for channel in subject.run.header.channels:
        if not channel.name.endswith(".raw"):
            by_unit.setdefault(channel.unit, []).append(channel)
    groups = sorted(
        by_unit.values(),
        key=lambda group: (
            group[0].name != "heat_flux",
            subject.units.channel(group[0].name).dimension != "[temperature]",
        ),
    )
    size = _PANEL_CHANNELS
    return [group[first : first + size] for group in groups for first in range(0, len(group), size)]


def _clock(duration: float) -> Unit:
    name, seconds = (
        ("s", 1) if duration < 600 else ("min", 60) if duration < 4 * 3600 else ("h", 3600)
    )
    return Unit(name, seconds, 0.0, "[time]")


def timeline(store: Store, subject: Subject, key: str) -> Figure | None:
    run, panels = subject.run, _panels(subject)
    if not run.samples or not panels:
        return None
    clock = _clock(run.duration)
    limit = max(300, min(2000, _ALL_POINTS // sum(map(len, panels))))
    heights = [max(110, 20 * len(panel) + 14) for panel in panels]
    total = sum(heights) + _GAP * (len(panels) - 1)
    layout = style.layout(total + 76, simulated=run.header.simulated, showlegend=True)
    for mark in layout["annotations"]:  # clear of the events' marks
        mark |= {"x": 1.015, "xanchor": "left"}
    data, top = [], total
    for number, (panel, height) in enumerate(zip(panels, heights, strict=True), 1):
        tag = str(number) if number > 1 else ""
        unit = subject.units.channel(panel[0].name)
        layout[f"yaxis{tag}"] = style.axis(unit.label, domain=[(top - height) / total, top / total])
        layout[f"legend{tag}"] = {
            "x": 1.01,
            "y": top / total,
            "yanchor": "top",
            "font": {"size": 11},
        }
        layout[f"xaxis{tag}"] = style.axis("", anchor=f"y{tag}", showticklabels=False, matches="x")
        top -= height + _GAP
        shown: list[float] = []
        for index, channel in enumerate(panel):
            trace = store.trace(run.id, channel.name, max_points=limit)
            shown += [each for each in trace.values.tolist() if math.isfinite(each)]
            alone = _is_alone(trace.values)
            data.append(
                {
                    "name": style.text(channel.label or channel.name),
                    "x": style.numbers(trace.times.tolist(), clock),
                    "y": style.numbers(trace.values.tolist(), unit),
                    "mode": "lines+markers" if alone.any() else "lines",
                    "marker": {"size": (3 * alone).tolist() if alone.any() else 0},
                    "line": style.line(index),
                    **{name: f"{name.removesuffix('axis')}{tag}" for name in _PLACES},
                }
            )
        layout[f"yaxis{tag}"] |= _flat_range(shown, unit)
    layout[f"xaxis{tag}"] |= style.axis(style.heading("Time", clock), showticklabels=True)
    del layout["xaxis"]["matches"]
    figure = Figure(
        key, "Time trace", "Thinned for drawing, with every peak and gap kept.", data, layout
    )
    return _annotated(figure, subject, clock)


def _flat_range(values: list[float], unit: Unit) -> Spec:
    """A constant's rounding errors would otherwise fill its panel."""
    if not values or max(values) - min(values) >= 1e-4 * abs(values[0]):
        return {}
    return {"range": style.numbers(sorted([0.99 * values[0], 1.01 * values[0]]), unit)}


def _is_alone(values: np.typing.NDArray[np.float64]) -> np.typing.NDArray[np.bool_]:
    """A sample between two gaps has no line to show it."""
    missing = np.pad(np.isnan(values), 1, constant_values=True)
    return np.asarray(missing[:-2] & ~missing[1:-1] & missing[2:])


def _annotated(figure: Figure, subject: Subject, clock: Unit) -> Figure:
    def shape(kind: str, start: float, end: float, **look: object) -> Spec:
        x0, x1 = clock.from_si(start), clock.from_si(end)
        return {"type": kind, "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1, **look}

    def colour(event: Event) -> str:
        return style.ALARM if event.kind in _SERIOUS else "#777"

    notable = [event for event in subject.events if event.kind not in ROUTINE]
    events = sorted(notable, key=lambda event: event.kind not in _SERIOUS)[:_MOST_MARKS]
    band = {"fillcolor": "rgba(0,158,115,0.13)", "line": {"width": 0}, "layer": "below"}
    shapes = [shape("rect", point.start, point.end, **band) for point in subject.points]
    shapes += [
        shape("line", e.time, e.time, line={"color": colour(e), "width": 1, "dash": "dot"})
        for e in events
    ]
    flags = [
        {
            "x": clock.from_si(event.time),
            **_ABOVE,
            "text": "▼",
            "font": {"color": colour(event), "size": 10},
            "hovertext": style.text(f"{event.kind}: {event.message[:200]}"),
        }
        for event in events
    ]
    numbered = subject.points[:: len(subject.points) // _MOST_NUMBERS + 1]
    flags += [
        {
            "x": clock.from_si((point.start + point.end) / 2),
            **_ABOVE,
            "text": str(point.index),
            "font": {"color": "#00795a", "size": 10},
        }
        for point in numbered
    ]
    caption = [figure.caption]
    caption += ["Green bands are the points' steady windows."] if subject.points else []
    caption += ["Dotted lines are events, in red if a dryout, trip or alarm."] if events else []
    layout = figure.layout | {"shapes": shapes, "annotations": figure.layout["annotations"] + flags}
    return replace(figure, caption=" ".join(caption), layout=layout)
