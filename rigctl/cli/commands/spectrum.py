"""rigctl spectrum"""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli import options
from rigctl.cli.point_options import print_columns, print_notes
from rigctl.cli.quantity_options import positive, quantity
from rigctl.cli.table_options import with_table_options
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.analysis.spectrum import Spectrum
    from rigctl.files.shedding import Series
    from rigctl.files.tables import TableOptions

    Found = list[tuple[Series, Spectrum]]

_BARS = 20
_BAR_WIDTH = 50
_ROOM = 298.15
_ABOUT = ("channel", "point", "reynolds", "diameter", "velocity")
_ST = "For the Strouhal number, where no stored point gives it"


def register(app: typer.Typer) -> None:
    app.command()(spectrum)


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


@with_table_options
def spectrum(
    source: Annotated[str, typer.Argument(help="A table file, a run's id, or 'last'.")],
    table_options: "TableOptions",
    channel: Annotated[str | None, _option("NAME", "The channel or column.")] = None,
    point: Annotated[int | None, _option("N", "Only this point of a run.")] = None,
    start: Annotated[str | None, _option("TIME", "From this time, such as '90 s'.")] = None,
    end: Annotated[str | None, _option("TIME", "Until this time.")] = None,
    rate: Annotated[str | None, _option("FREQUENCY", "Rows a second, such as '120 Hz'.")] = None,
    above: Annotated[str | None, _option("FREQUENCY", "Look for a peak only above this.")] = None,
    below: Annotated[str | None, _option("FREQUENCY", "Look for a peak only below this.")] = None,
    diameter: Annotated[str | None, _option("LENGTH", "Of a pin.", _ST)] = None,
    velocity: Annotated[str | None, _option("SPEED", "In the narrowest gap.", _ST)] = None,
    rig: Annotated[
        str | None,
        typer.Option(
            "--rig", metavar="RIG", help="Take the pins and fluid from it.", rich_help_panel=_ST
        ),
    ] = None,
    reynolds: Annotated[float | None, _option("RE", "With --rig, for the velocity.", _ST)] = None,
    temperature: Annotated[str | None, _option("T", "With --reynolds; else 25 °C.", _ST)] = None,
    settings: options.SetOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the spectrum to a CSV file.")
    ] = None,
    db: options.DbOption = options.DEFAULT_DB,
    as_json: options.JsonOption = False,
) -> None:
    """Look for vortex shedding in a fast signal: its spectrum, any significant peak, and St."""
    from rigctl.analysis.spectrum import spectrum as analyse
    from rigctl.files import shedding
    from rigctl.files.tables import open_table
    from rigctl.store import Store

    span = _si("start", start, "s", -math.inf), _si("end", end, "s", math.inf)
    band = _si("above", above, "Hz", 0.0), _si("below", below, "Hz", math.inf)
    flow = _flow_of(rig, settings, reynolds, temperature)
    for name, text, unit in (("diameter", diameter, "m"), ("velocity", velocity, "m/s")):
        if text is not None:
            flow[name] = positive(name, text, unit)
    path, simulated = Path(source), False
    if path.is_file() or path.suffix or len(path.parts) > 1:
        if point is not None:
            raise InputError("--point applies to a stored run, not to a file")
        if output and output.exists() and path.exists() and output.samefile(path):
            raise InputError(f"--output would overwrite the readings in {path}")
        if rate is not None:
            if table_options.interval or table_options.time:
                raise InputError("give only one of --rate, --interval and --time")
            table_options = replace(table_options, interval=1 / positive("rate", rate, "Hz"))
        table = open_table(path, table_options)
        every = [shedding.table_series(table, channel, span)]
        print_notes(table.notes)
    elif rate is not None:
        raise InputError("--rate applies to a file; a stored run has its own times")
    else:
        with Store(db, create=False) as store:
            every = shedding.run_series(store, source, channel, span, point)
            simulated = store.run(source).header.simulated

    found, failures = [], []
    for series in (each._replace(**flow) for each in every):
        sizes = {"diameter": series.diameter, "velocity": series.velocity}
        try:
            found.append((series, analyse(series.times, series.values, band=band, **sizes)))
        except InputError as error:
            failures.append(f"point {series.point}: {error}" if series.point else str(error))
    if not found:
        raise InputError(failures[0])
    print_notes(failures)
    if output:
        _write(output, found)
    if as_json:
        spectra = [_document(*each) for each in found]
        options.print_json({"source": source, "simulated": simulated, "spectra": spectra})
        return
    about = f"{found[0][1].rate:.5g} samples a second, so up to {found[0][1].nyquist:.4g} Hz"
    print(f"{'SIMULATED ' * simulated}{every[0].channel}: {about}\n")
    if len(found) == 1:
        _print_one(*found[0])
    else:
        _print_points(found)


def _si(option: str, text: str | None, unit: str, default: float) -> float:
    return default if text is None else quantity(option, text, unit)


def _flow_of(
    name: str | None, settings: list[str] | None, reynolds: float | None, temperature: str | None
) -> dict[str, Any]:
    from rigctl.cli.rigs import load
    from rigctl.physics.ranges import OutOfRangeError

    if name is None:
        if settings or reynolds is not None or temperature:
            raise InputError("--set, --reynolds and --temperature need --rig")
        return {}
    rig, _ = load(name, None, settings)
    if rig.section is None or rig.fluid is None:
        raise InputError(f"the rig '{rig.name}' needs a fluid and a section to give St")
    if reynolds is None:
        return {"diameter": rig.section.diameter}
    if not 0 < reynolds < math.inf:
        raise InputError("--reynolds must be above zero")
    kelvin, size = _si("temperature", temperature, "K", _ROOM), rig.section.diameter
    try:
        velocity = reynolds * rig.fluid.viscosity(kelvin) / (rig.fluid.density(kelvin) * size)
    except OutOfRangeError as error:
        raise InputError(f"--temperature: {error}") from error
    return {"diameter": size, "reynolds": reynolds, "velocity": velocity}


def _document(series: "Series", found: "Spectrum") -> dict[str, Any]:
    return {
        **{key: getattr(series, key) for key in _ABOUT},
        "start": float(series.times[0]),
        "end": float(series.times[-1]),
        "samples": found.samples,
        "rate": found.rate,
        "nyquist": found.nyquist,
        "peak": found.peak and found.peak._asdict(),
        "warnings": found.warnings,
    }


def _write(path: Path, found: "Found") -> None:
    from rigctl.files.saving import save

    unit, several = found[0][0].unit, len(found) > 1
    amplitude = f"amplitude ({unit.label})" if unit.label else "amplitude"
    lines = [f"{'point,' * several}frequency (Hz),{amplitude}\n"]
    for series, each in found:
        pairs = zip(each.frequencies.tolist(), (each.amplitudes / unit.scale).tolist(), strict=True)
        lines += [f"{f'{series.point},' * several}{hz:.8g},{size:.6g}\n" for hz, size in pairs]
    save(path, ["".join(lines).encode()])
    print_notes([f"wrote {path}"])


def _frequency(found: "Spectrum") -> str:
    if found.peak is None:
        return "none"
    places = max(0, 1 - math.floor(math.log10(found.peak.uncertainty)))
    return f"{found.peak.frequency:.{places}f} ± {found.peak.uncertainty:.{places}f}"


def _print_one(series: "Series", found: "Spectrum") -> None:
    import numpy as np

    edges = np.linspace(0, len(found.amplitudes), _BARS, endpoint=False).astype(int)
    heights = np.maximum.reduceat(found.amplitudes, edges)
    for index, height in enumerate(heights):
        low, high = (found.nyquist * each / _BARS for each in (index, index + 1))
        bar = "#" * round(_BAR_WIDTH * height / (heights.max() or 1))
        print(f"{f'{low:.4g}-{high:.4g}':>13} Hz  {bar}".rstrip())
    print()
    if (peak := found.peak) is None:
        print(f"No significant peak in {found.samples} samples.")
    else:
        size = series.unit.show(peak.amplitude, 3)
        print(f"Peak at {_frequency(found)} Hz, of amplitude {size}, in {found.samples} samples.")
        odds = f"{peak.false_alarm:.1g}" if peak.false_alarm > 1e-12 else "under 1e-12"
        print(f"It has {peak.prominence:.0f} times its neighbours' power; by chance, p = {odds}.")
        if peak.strouhal is None:
            print("For St, give --diameter and --velocity, or --rig and --reynolds.")
        else:
            u = peak.strouhal * peak.uncertainty / peak.frequency
            print(f"St = {peak.strouhal:.3f} ± {u:.3f}, from the frequency's uncertainty alone.")
    for warning in found.warnings:
        print(f"warning: {warning}")


def _print_points(found: "Found") -> None:
    rows = [["point", "Re", "peak (Hz)", "amplitude", "St"]]
    warned = defaultdict(list)
    for series, each in found:
        peak = each.peak
        numbers = series.reynolds, peak and peak.strouhal
        reynolds, strouhal = ("-" if number is None else f"{number:.3g}" for number in numbers)
        size = series.unit.show(peak.amplitude, 3) if peak else "-"
        rows.append([str(series.point), reynolds, _frequency(each), size, strouhal])
        for warning in each.warnings:
            warned[warning].append(str(series.point))
    print_columns(rows, ">>>>>")
    for warning, points in warned.items():
        print(f"warning: point {', '.join(points)}: {warning}")
