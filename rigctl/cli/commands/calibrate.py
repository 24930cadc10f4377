"""rigctl calibrate"""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli import options
from rigctl.cli.table_options import print_notes, with_table_options
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.config import Channel
    from rigctl.files.calibrating import Draft, Terms
    from rigctl.files.tables import TableOptions


def register(app: typer.Typer) -> None:
    app.command()(calibrate)


@with_table_options
def calibrate(
    rig: options.RigArgument,
    names: Annotated[
        list[str], typer.Argument(metavar="CHANNEL...", help="Channels that share the reference.")
    ],
    table_options: "TableOptions",
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns 'reference' and CHANNEL, in place of prompts."),
    ] = None,
    bias: Annotated[
        str | None,
        typer.Option(metavar="QUANTITY", help='The reference\'s 95 % uncertainty: "0.05 K".'),
    ] = None,
    degree: Annotated[int, typer.Option(min=0, max=3, help="0 fits an offset, 1 a line.")] = 1,
    average: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long to read each point.")
    ] = 20,
    valid_days: Annotated[int, typer.Option(min=1, max=36500, help="Days until it expires.")] = 365,
    date: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="When, if it was not today.")
    ] = None,
    note: Annotated[str, typer.Option(help="Such as the reference's serial number.")] = "",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Fit, but store nothing.")] = False,
    sim: options.SimOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Fit channels against a reference, and store records that later runs apply."""
    from rigctl import units
    from rigctl.cli.calibration_dialogue import calibrate_live
    from rigctl.config import load_rig
    from rigctl.config.finding import BUNDLED
    from rigctl.config.keys import parse_tolerance
    from rigctl.files.calibrating import Terms, wired_channel

    loaded = load_rig(rig)
    assert loaded.path is not None
    channels = [wired_channel(loaded, name) for name in dict.fromkeys(names)]
    if len({units.unit(channel.unit).dimension for channel in channels}) > 1:
        raise InputError("these channels measure different things; calibrate them separately")
    if table and sim:
        raise InputError("--table reads no instruments; leave out --sim")
    bundled = loaded.path.is_relative_to(BUNDLED)
    if bundled and not (sim or dry_run):
        raise InputError(f"a bundled rig keeps no calibrations; copy it first: rigctl init {rig}")
    try:
        tolerance = None if bias is None else parse_tolerance(bias, channels[0].unit)
    except InputError as error:
        raise InputError(f"--bias: {error}") from None
    day, today = date and date.date(), datetime.now(UTC).astimezone().date()
    if day and day > today:
        raise InputError(f"--date {day} is in the future")
    terms = Terms(degree, tolerance, day or today, valid_days, note)
    if table:
        drafts = _from_table(table, table_options, channels, terms)
    else:
        drafts = calibrate_live(loaded, channels, terms, average, sim)
    # The file that `rigctl simulate` writes may lie beside the real rig's.
    rehearsal = sim or (loaded.simulated and not table)
    _conclude(drafts, None if dry_run or bundled else loaded.path.parent, rehearsal, as_json)


def _from_table(
    path: Path, table_options: "TableOptions", channels: list["Channel"], terms: "Terms"
) -> list["Draft"]:
    from rigctl.files.calibrating import compare_in_table, draft_calibration
    from rigctl.files.tables import open_table

    table, drafts = open_table(path, table_options), []
    for channel in channels:
        points, incomplete = compare_in_table(table, channel, only=len(channels) == 1)
        drafts.append(draft_calibration(channel, points, terms))
        if incomplete:
            drafts[-1].warnings.append(f"rows left out for want of a value: {incomplete}")
    print_notes(table)
    return drafts


def _conclude(drafts: list["Draft"], folder: Path | None, sim: bool, as_json: bool) -> None:
    from rigctl.cli.calibration_dialogue import say, show
    from rigctl.config.calibrations import save_calibration

    documents = []
    for draft in drafts:
        record, path = draft.record, None
        if folder is not None:
            record, path = save_calibration(record, folder, rehearsal=sim)
        about = {"uncertainty": record.uncertainty, "simulated": sim, "file": path and str(path)}
        documents.append(record.model_dump(mode="json") | about)
        if not as_json:
            show(draft)
            use = "Simulated, so no run applies it" if sim else f"Valid until {record.expires}"
            print(f"Stored version {record.version} in {path}. {use}." if path else "Not stored.")
        for warning in draft.warnings:
            say(f"warning: {record.channel}: {warning}")
    if as_json:
        options.print_json({"calibrations": documents})
