"""The figures of points. Each is drawn only if the runs have its quantities."""

from collections.abc import Iterator
from dataclasses import replace

from rigctl.analysis.quantities import QUANTITIES
from rigctl.files.export.run_units import RunUnits
from rigctl.files.report import style
from rigctl.files.report.comparison import holds, shown_error
from rigctl.files.report.framing import frame
from rigctl.files.report.plots import DRYOUT, PLOTS, Plot, values_of
from rigctl.files.report.style import Figure, Spec
from rigctl.files.report.subject import Series, Subject, setpoint_words, split
from rigctl.store import Point

_AXES = {
    "heat_flux": "Heat flux, <i>q</i>″",
    "superheat": "Wall superheat, <i>T</i><sub>w</sub> − <i>T</i><sub>sat</sub>",
    "wall_temperature": "Wall temperature, <i>T</i><sub>w</sub>",
    "h": "Heat transfer coefficient, <i>h</i>",
    "exit_quality": "Exit quality, <i>x</i><sub>out</sub>",
    "pressure_drop": "Pressure drop, Δ<i>P</i>",
    "mass_flux": "Mass flux, <i>G</i>",
    "reynolds": "Reynolds number, Re",
    "nusselt": "Nusselt number, Nu",
    "friction_factor": "Friction factor, <i>f</i>",
    "poiseuille": "<i>f</i>·Re, with <i>f</i> per length",
    "conductance": "Conductance, <i>UA</i>",
}
_NEUTRAL, _CLEAR = "#444", "rgba(0,0,0,0)"


def point_figures(subjects: list[Subject]) -> Iterator[Figure]:
    for plot in PLOTS:
        # Numbered before any is left out, so that a series has the same look in every figure.
        everything = [series for subject in subjects for series in split(subject, plot.along)]
        drawn = {}
        for index, series in enumerate(everything):
            points = [point for point in series.points if plot.takes(point)]
            if points and plot.suits(series.subject):
                drawn[index] = replace(series, points=points)
        if drawn:
            yield _figure(plot, drawn)
    dryouts = _dryout_series(subjects)
    if any(len({p.setpoints.get("mass_flux") for p in each.points}) > 1 for each in dryouts):
        yield _figure(DRYOUT, dict(enumerate(dryouts)))


def _dryout_series(subjects: list[Subject]) -> list[Series]:
    """Each ramp's last stable point, moved up to its dryout flux, by section and subcooling."""
    found: dict[str, Series] = {}
    for subject in subjects:
        for _, _, last, flux in subject.ramps:
            if last and flux is not None and DRYOUT.takes(last):
                values = last.reduced.values | {"heat_flux": flux}
                name = ", ".join([subject.section, *setpoint_words(subject, last, ["subcooling"])])
                series = found.setdefault(name, Series(name, subject, []))
                series.points.append(replace(last, reduced=replace(last.reduced, values=values)))
    return list(found.values())


def _is_doubtful(point: Point) -> bool:
    return point.forced or bool(point.reduced.flags)


def _figure(plot: Plot, drawn: dict[int, Series]) -> Figure:
    series = list(drawn.values())
    # One run's curves gain from correlations, and several are easier to follow if joined up.
    joined = len(series) > 1 and not plot.log and plot is not DRYOUT
    units = series[0].subject.units  # one axis, whatever each rig's own units
    data = [_markers(plot, each, index, joined, units) for index, each in drawn.items()]
    caption = ["Bars are 95 % uncertainties."]
    if plot.log and any("superheat" in each.subject.results for each in series):
        caption.append("Only points with no boiling are shown.")
    if any(_is_doubtful(point) for each in series for point in each.points):
        caption.append("Open symbols are flagged or forced points.")
    if curves := [] if joined else list(_correlations(plot, drawn)):
        data += curves
        caption.append("Lines are published correlations, with their mean absolute errors.")
        if any(curve["name"].endswith("*") for curve in curves):
            caption.append("* Used outside its range.")
    if plot.x == "superheat" and (marks := [m for each in drawn.items() for m in _dryouts(*each)]):
        data += marks
        caption.append("An arrow marks the flux at which the wall dried out and ran away.")
    x, y = (
        style.heading(_AXES.get(name, QUANTITIES[name].label), units.result(name))
        for name in (plot.x, plot.y)
    )
    layout = frame(
        data,
        (x, y),
        simulated=any(each.subject.run.header.simulated for each in series),
        log=plot.log,
        from_zero=plot.y != "wall_temperature",
    )
    return Figure(f"{plot.y}-{plot.x}", plot.title, " ".join(caption), data, layout)


def _markers(plot: Plot, series: Series, index: int, joined: bool, units: RunUnits) -> Spec:
    points, colour, section = series.points, style.colour(index), series.subject.section
    trace: Spec = {
        "name": style.text(series.name or (f"Section {section}" if section else "Points")),
        "mode": "lines+markers" if joined else "markers",
        "line": {"color": colour, "width": 0.8},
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
        unit = units.result(name)
        trace[key] = style.numbers(values_of(points, name), unit)
        bars = style.numbers([point.reduced.u.get(name) for point in points], unit.difference)
        trace[f"error_{key}"] = {"array": bars, "color": colour, "thickness": 0.9, "width": 2}
    return trace


def _correlations(plot: Plot, drawn: dict[int, Series]) -> Iterator[Spec]:
    """Three for one run, or the closest for each of several."""
    runs: dict[int, list[int]] = {}
    for index, series in drawn.items():
        runs.setdefault(id(series.subject), []).append(index)
    for indices in runs.values():
        subject = drawn[indices[0]].subject
        units, comparison = subject.units, subject.comparison
        for place, score in enumerate(comparison.best(plot.y, 1 if len(runs) > 1 else 3)):
            predicted = comparison.predictions(score, plot.y)
            points = [p for index in indices for p in drawn[index].points if p.index in predicted]
            points.sort(key=lambda point: point.reduced.values[plot.x] or 0.0)
            if len(points) < 2:
                continue
            star = "" if holds(score) else "*"
            colour = style.colour(indices[0]) if len(runs) > 1 else _NEUTRAL
            yield {
                "x": style.numbers(values_of(points, plot.x), units.result(plot.x)),
                "y": style.numbers([predicted[p.index] for p in points], units.result(plot.y)),
                "mode": "lines",
                "name": f"{score.correlation.title}, {100 * shown_error(score):.0f} %{star}",
                "line": {"color": colour, "dash": style.dash(place), "width": 1.1},
            }


def _dryouts(index: int, series: Series) -> Iterator[Spec]:
    """An arrow to the right, from above the last stable point of each ramp that dried out."""
    superheats, colour = values_of(series.subject.points, "superheat"), style.colour(index)
    reach = 0.12 * max(max(superheats) - min(superheats), 1.0)
    for _, _, last, flux in series.subject.ramps:
        if last and flux is not None and last in series.points:
            start = last.reduced.values["superheat"] or 0.0
            yield {
                "x": [start + reach / 3, start + reach],
                "y": style.numbers([flux] * 2, series.subject.units.result("heat_flux")),
                "mode": "lines+markers",
                "name": "dryout",
                "line": {"color": colour, "width": 1.6},
                "marker": {"symbol": "triangle-right", "size": 9, "color": [_CLEAR, colour]},
                "legendgroup": str(index),
                "showlegend": False,
            }
