"""The terminal's side of a calibration: prompts for reference readings, and the result."""

import asyncio
import sys
from collections.abc import Sequence
from dataclasses import replace

from rich.console import Console
from rich.table import Column, Table

from rigctl import units
from rigctl.analysis.calibration import Comparison
from rigctl.cli.rigs import Hookup
from rigctl.config import Channel, Rig
from rigctl.config.keys import parse
from rigctl.errors import InputError, RigctlError
from rigctl.files.calibrating import Draft, Terms, average, draft_calibration
from rigctl.files.rounding import rounded

Points = dict[str, Comparison]  # by channel, at one reference value

_SETTLING = 30.0  # seconds, for a simulated sensor
_TOLERABLE_DRIFT = 0.25  # of the channel's uncertainty


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def calibrate_live(
    rig: Rig, channels: Sequence[Channel], terms: Terms, seconds: float, sim: bool
) -> list[Draft]:
    """A mistake or a failed reading costs only that point."""
    rig = replace(rig, channels={**rig.channels, **{each.name: each for each in channels}})
    unit = units.unit(channels[0].unit)
    taken: list[Points] = []
    if sim:
        say("A rehearsal: the simulated sensors are held at each value that you type.")
    say("Let each value settle, then type the reference's reading.")
    say("'undo' drops the last point, an empty line finishes, and Ctrl-C stores nothing.")
    while True:
        say(f"Point {len(taken) + 1}, reference ({unit.label or 'no unit'}): ", end="")
        line = sys.stdin.readline()
        try:
            if not line.strip():
                return [draft_calibration(c, [p[c.name] for p in taken], terms) for c in channels]
            if line.strip().lower() == "undo":
                del taken[-1:]
                continue
            number, typed_unit = units.split(line.strip())
            reference = parse(f"{number} {typed_unit or unit.text}", unit.text)
            taken.append(_measure(Hookup.of(rig, sim), channels, reference, seconds, len(taken)))
        except RigctlError as error:
            if not line:  # the input has ended, so there is nobody to put it right
                say("")
                raise
            say(f"{error}" if isinstance(error, InputError) else f"not recorded: {error}")


def _measure(
    hookup: Hookup, channels: Sequence[Channel], reference: float, seconds: float, earlier: int
) -> Points:
    # The rig is opened for each point, so that nothing runs while a prompt waits.
    async def main() -> Points:
        async with hookup.station() as station:
            if hookup.bench:
                for channel in channels:
                    hookup.bench.hold_sensor(channel.name, reference)
                await asyncio.sleep(_SETTLING + 3 * earlier)  # so that its noise differs
            return await average(station, [each.name for each in channels], reference, seconds)

    say(f"averaging for {seconds:g} s")
    points = hookup.run(main())
    for channel in channels:
        unit, point = units.unit(channel.unit), points[channel.name]
        spread = unit.difference.show(point.precision, 2)
        say(f"  {channel.name}: {unit.show(point.indicated, 6)} ± {spread}")
        if abs(point.drift) > _TOLERABLE_DRIFT * channel.uncertainty.at(reference):
            moved = unit.difference.show(point.drift, 2)
            say(f"  warning: it moved by {moved} meanwhile; if it had not settled, type undo")
    return points


def show(draft: Draft) -> None:
    record, unit = draft.record, units.unit(draft.channel.unit)
    change = unit.difference
    headings = ("reference", "indicated", "error before", "error after")
    table = Table(*(Column(each, justify="right") for each in headings), box=None)
    for reference, indicated, residual in zip(
        record.reference, record.indicated, draft.curve.residuals, strict=True
    ):
        errors = [
            f"{rounded(error, record.uncertainty, change)[0]} {change.label}"
            for error in (indicated - reference, -residual)
        ]
        table.add_row(unit.show(reference, 6), unit.show(indicated, 6), *errors)
    print(f"\n{record.channel}")
    Console(markup=False).print(table)
    parts = {"bias": record.bias, "precision": record.precision, "fit error": record.fit_error}
    listed = ", ".join(f"{name} {change.show(value, 2)}" for name, value in parts.items())
    print(f"Uncertainty at 95 %: ±{change.show(record.uncertainty, 2)} ({listed}).")
