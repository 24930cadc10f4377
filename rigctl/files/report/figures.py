"""The figures of points. Each is drawn only if the runs have its quantities."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from rigctl.analysis.quantities import QUANTITIES
from rigctl.files.report import style
from rigctl.files.report.style import Figure, Spec
from rigctl.files.report.subject import Series, Subject, split, swept_setpoints
from rigctl.store import Point

_HEAT = ("heat_flux", "heater")
_FLOW = ("reynolds", "mass_flux", "mass_flow", "volume_flow", "fan_speed", "pump")
_SPAN = 1.3  # the ratio of highest to lowest above which a quantity counts as varied


def _values(points: list[Point], name: str) -> list[float]:
    return [value for point in points if (value := point.reduced.values.get(name)) is not None]


def _boils(subject: Subject) -> bool:
    return "superheat" in subject.results


def _heat_varies(subject: Subject) -> bool:
    varied = swept_setpoints(subject.points)
    fluxes = _values(subject.points, "heat_flux")
    if any(point.setpoints for point in subject.points):
        return any(name in varied for name in _HEAT)
    return bool(fluxes) and max(fluxes) > _SPAN * min(fluxes)


def _single_phase(subject: Subject) -> bool:
    return not _boils(subject)


def _heated_only(subject: Subject) -> bool:
    return _single_phase(subject) and _heat_varies(subject)


class _Plot(NamedTuple):
    title: str
    x: str
    y: str
    suits: Callable[[Subject], bool]
    along: tuple[str, ...]
    log: bool = False


_PLOTS = (
    _Plot("Boiling curve", "superheat", "heat_flux", _boils, _HEAT),
    _Plot("Heat transfer coefficient against heat flux", "heat_flux", "h", _boils, _HEAT),
    _Plot("Heat transfer coefficient against quality", "exit_quality", "h", _boils, _HEAT),
    _Plot("Pressure drop against heat flux", "heat_flux", "pressure_drop", _boils, _HEAT),
    _Plot("Friction factor", "reynolds", "friction_factor", _single_phase, _FLOW, log=True),
    _Plot("Nusselt number", "reynolds", "nusselt", _single_phase, _FLOW, log=True),
    _Plot("Pressure drop against mass flux", "mass_flux", "pressure_drop", _single_phase, _FLOW),
    _Plot("Heat transfer coefficient against mass flux", "mass_flux", "h", _single_phase, _FLOW),
    _Plot("Pressure drop against flow", "volume_flow", "pressure_drop", _single_phase, _FLOW),
    _Plot("Conductance against fan speed", "fan_speed", "conductance", _single_phase, _FLOW),
    _Plot("Wall temperature", "heat_flux", "wall_temperature", _heated_only, _HEAT),
)


def point_figures(subjects: list[Subject]) -> Iterator[Figure]:
    for plot in _PLOTS:
        # Numbered before any is left out, so that a series has the same look in every figure.
        everything = [series for subject in subjects for series in split(subject, plot.along)]
        drawn = {}
        for index, series in enumerate(everything):
            points = [point for point in series.points if _has(point, plot)]
            if points and plot.suits(series.subject):
                drawn[index] = Series(series.name, series.subject, points)
        if drawn:
            yield _figure(plot, drawn)


def _has(point: Point, plot: _Plot) -> bool:
    pair = [point.reduced.values.get(name) for name in (plot.x, plot.y)]
    return all(value is not None and (value > 0 or not plot.log) for value in pair)


def _is_doubtful(point: Point) -> bool:
    return point.forced or bool(point.reduced.flags)


def _figure(plot: _Plot, drawn: dict[int, Series]) -> Figure:
    series = list(drawn.values())
    data = [_markers(plot, each, index) for index, each in drawn.items()]
    caption = ["Bars are 95 % uncertainties."]
    if any(_is_doubtful(point) for each in series for point in each.points):
        caption.append("Open symbols are flagged or forced points.")
    if curves := list(_correlations(plot, drawn)):
        data += curves
        caption.append("Lines are the closest correlations, with their mean absolute errors.")
        if any(curve["name"].endswith("*") for curve in curves):
            caption.append("* Used outside its range.")
    marks = [mark for index, each in drawn.items() for mark in _dryouts(each, index)]
    if marks and plot.y == "heat_flux":
        data += marks
        caption.append("A dashed line is the lowest heater setting at which dryout was seen.")
    units = series[0].subject.units
    axes = {
        key: style.axis(
            style.heading(QUANTITIES[name].label, units.result(name)),
            **({"type": "log"} if plot.log else {}),
        )
        for key, name in (("xaxis", plot.x), ("yaxis", plot.y))
    }
    if not plot.log and plot.y != "wall_temperature":
        axes["yaxis"]["rangemode"] = "tozero"
    named = sum(trace.get("showlegend", True) for trace in data)
    layout = style.layout(
        380 + (20 * named if named > 1 else 0),
        simulated=any(each.subject.run.header.simulated for each in series),
        showlegend=named > 1,
        legend={
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "x": 0,
            "font": {"size": 12},
            "tracegroupgap": 0,
        },
        **axes,
    )
    return Figure(f"{plot.y}-{plot.x}", plot.title, " ".join(caption), data, layout)


def _markers(plot: _Plot, series: Series, index: int) -> Spec:
    points, colour = series.points, style.colour(index)
    trace: Spec = {
        "name": style.text(series.name or "Points"),
        "mode": "markers",
        "legendgroup": str(index),
        "marker": {
            "symbol": style.symbol(index),
            "size": 7,
            "color": ["white" if _is_doubtful(point) else colour for point in points],
            "line": {"color": colour, "width": 1.3},
        },
        "text": [style.text("; ".join([f"point {p.index}", *p.reduced.flags])) for p in points],
    }
    for key, name in (("x", plot.x), ("y", plot.y)):
        unit = series.subject.units.result(name)
        trace[key] = style.numbers(_values(points, name), unit)
        bars = style.numbers([point.reduced.u.get(name) for point in points], unit.difference)
        trace[f"error_{key}"] = {"array": bars, "color": colour, "thickness": 0.9, "width": 2}
    return trace


def _correlations(plot: _Plot, drawn: dict[int, Series]) -> Iterator[Spec]:
    """The best three for one run, or the best one for each of several."""
    several = len({id(series.subject) for series in drawn.values()}) > 1
    named = set()
    for index, series in drawn.items():
        subject, units = series.subject, series.subject.units
        scores = subject.comparison.scores.get(plot.y, [])[: 1 if several else 3]
        for place, score in enumerate(scores):
            predicted = subject.comparison.predictions(score, plot.y)
            points = [point for point in series.points if point.index in predicted]
            points.sort(key=lambda point: point.reduced.values[plot.x] or 0.0)
            if len(points) < 2:
                continue
            star = "*" if score.rows_outside else ""
            name = f"{score.correlation.name}, {100 * score.error:.0f} %{star}"
            colour = style.colour(index) if len(drawn) > 1 else "#444"
            yield {
                "x": style.numbers(_values(points, plot.x), units.result(plot.x)),
                "y": style.numbers([predicted[p.index] for p in points], units.result(plot.y)),
                "mode": "lines",
                "name": name,
                "line": {"color": colour, "dash": style.dash(place), "width": 1.1},
                "legendgroup": name,
                "showlegend": name not in named,
            }
            named.add(name)


def _dryouts(series: Series, index: int) -> Iterator[Spec]:
    """A short level line above the end of each ramp of heat flux that reached dryout."""
    ramps = {point.step for point in series.points if "heat_flux" in point.setpoints}
    events = [e for e in series.subject.events if e.kind == "dryout" and "level" in e.data]
    superheats = _values(series.points, "superheat")
    for ramp in sorted(ramps) if superheats else ():
        if levels := [event.data["level"] for event in events if event.data.get("place") == ramp]:
            reach = 0.15 * max(max(superheats) - min(superheats), 1.0)
            yield {
                "x": [max(superheats) - reach, max(superheats) + reach],
                "y": style.numbers([min(levels)] * 2, series.subject.units.result("heat_flux")),
                "mode": "lines",
                "name": "dryout",
                "line": {"color": style.colour(index), "dash": "dash", "width": 1.3},
                "legendgroup": str(index),
                "showlegend": False,
            }
