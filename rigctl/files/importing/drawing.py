"""Draws a replay: the log, with what the gate and the dryout detector declared on it."""

import html
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rigctl.analysis.replay import Replay
from rigctl.files.report import style
from rigctl.files.saving import save
from rigctl.files.tables.grid import Floats

_BUCKETS = 2000  # about one to a pixel
_MOST_STRETCHES_SHADED = 300
_BUTTONS = ["zoom2d", "pan2d", "resetScale2d", "toImage"]
_STEADY = "#009E73"
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<body style="font-family: Helvetica, Arial, sans-serif; margin: 1.5rem; color: #111">
<h1 style="font-size: 1.3rem">{title}</h1>
<p>{caption}</p>
{figure}
</body></html>
"""


class Sketch:
    """A channel of any length, thinned to the samples that show: its peaks and its gaps."""

    def __init__(self) -> None:
        self.times: Floats = np.empty(0)
        self.values: Floats = np.empty(0)

    def add(self, times: Floats, values: Floats) -> None:
        times, values = np.append(self.times, times), np.append(self.values, values)
        if len(times) > 4 * _BUCKETS:
            buckets = (times * (_BUCKETS / (times[-1] or 1))).astype(int)
            starts = np.flatnonzero(np.diff(buckets, prepend=-1))
            # NaN sorts last, so one is kept only where a bucket has nothing else.
            lowest, highest = (np.lexsort((each, buckets))[starts] for each in (values, -values))
            kept = np.union1d(lowest, highest)
            times, values = times[kept], values[kept]
        self.times, self.values = times, values


def draw_replay(
    path: Path, title: str, replay: Replay, sketches: Mapping[str, Sketch], above: float | None
) -> None:
    """Write a page that needs no network, with a panel for each channel."""
    import plotly.io

    data: list[style.Spec] = []
    shapes: list[style.Spec] = []
    layout = style.layout(120 + 260 * len(sketches), simulated=False, plot_bgcolor="white")
    layout["legend"] = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    layout["xaxis"] = style.axis("Time from the first row (s)", anchor=f"y{len(sketches)}")
    for place, (name, sketch) in enumerate(sketches.items()):
        top, axis = 1 - place / len(sketches), f"y{place + 1}"
        domain = [max(top - 1 / len(sketches), 0), top - 0.06 / len(sketches)]
        layout[f"yaxis{place + 1}"] = style.axis(name, domain=domain)
        data += [
            {**trace, "yaxis": axis, "showlegend": "legendgroup" in trace and place == 0}
            for trace in _traces(name, sketch, replay, above)
        ]
    whole_height = {"yref": "paper", "y0": 0, "y1": 1}
    for stretch in replay.stretches[:_MOST_STRETCHES_SHADED]:
        shade = {"fillcolor": _STEADY, "opacity": 0.12, "line": {"width": 0}, "layer": "below"}
        shapes.append({"x0": stretch.declared, "x1": stretch.end, **whole_height, **shade})
    caption = (
        "Shaded: steady. Each thick bar is a window whose mean would have been recorded, "
        "drawn at that mean."
    )
    if seen := replay.dryout:
        line = {"type": "line", "line": {"color": style.ALARM, "width": 2}}
        shapes.append({"x0": seen.time, "x1": seen.time, **whole_height, **line})
        caption += f" Red: at {seen.time:.1f} s, {seen.channel} {seen.reason}."
    figure = plotly.io.to_html(
        {"data": data, "layout": layout | {"shapes": shapes}},
        config={"displaylogo": False, "modeBarButtons": [_BUTTONS]},
        full_html=False,
        validate=False,
    )
    page = _PAGE.format(title=html.escape(title), caption=html.escape(caption), figure=figure)
    save(path, [page.encode()])


def _traces(name: str, sketch: Sketch, replay: Replay, above: float | None) -> list[style.Spec]:
    # A channel that is logged less often than the rows would otherwise be dots that do not show.
    is_sparse = np.isnan(sketch.values).mean() > 0.4
    log = {"x": sketch.times.tolist(), "y": sketch.values.tolist(), "connectgaps": bool(is_sparse)}
    bars = {
        "x": [x for s in replay.stretches for x in (s.declared - replay.window, s.declared, None)],
        "y": [y for s in replay.stretches for y in (s.mean[name], s.mean[name], None)],
    }
    traces: list[style.Spec] = [
        {**log, "name": style.text(name), "line": style.line(0)},
        {**bars, "name": "recorded", "legendgroup": "bars", "line": {"color": _STEADY, "width": 5}},
    ]
    if above is not None:
        limit = {"x": [0, float(sketch.times[-1])], "y": [above, above], "legendgroup": "limit"}
        dashed = {"color": style.ALARM, "dash": "dash", "width": 1}
        traces.append({**limit, "name": "dryout limit", "line": dashed})
    return [trace | {"mode": "lines"} for trace in traces]
