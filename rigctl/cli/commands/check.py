from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli import options

if TYPE_CHECKING:
    from rigctl.config import Rig


def check(
    rig: options.RigArgument,
    plan: Annotated[str | None, typer.Argument(metavar="[PLAN]", help="A plan for it.")] = None,
    connect: Annotated[
        bool, typer.Option("--connect", help="Identify and read every instrument.")
    ] = False,
    sim: options.SimOption = False,
    settings: options.SetOption = None,
) -> None:
    """Find the mistakes in a rig file and a plan. Nothing is turned on."""
    from rigctl.cli.rigs import load

    loaded, steps = load(rig, plan, settings)
    kinds = ("instruments", "channels", "outputs", "loops", "interlocks")
    counts = ", ".join(f"{len(getattr(loaded, kind))} {kind}" for kind in kinds)
    print(f"Rig {loaded.name} is valid: {counts}.")
    if steps:
        print(f"Plan {steps.name} is valid: {len(steps.steps)} steps.")
    for warning in loaded.expired_calibrations(datetime.now(UTC).date()):
        print(f"warning: {warning}")
    if any(output.heater for output in loaded.outputs.values()) and not loaded.interlocks:
        print("warning: this rig has a heater and no interlocks")
    if connect and not _connect(loaded, sim):
        raise typer.Exit(1)


def _connect(rig: "Rig", sim: bool) -> bool:
    from rigctl.cli.rigs import Hookup

    hookup = Hookup.of(rig, sim)
    findings = hookup.run(hookup.survey())
    for finding in findings:
        address = rig.instruments[finding.instrument].settings.address
        state = f"FAILED: {finding.problem}" if finding.problem else finding.identity
        print(f"\n{finding.instrument} at {address}: {state}")
        for reading in finding.readings:
            print(f"  {reading.channel.name:<20} {reading.show()}")
    answered = sum(not finding.problem for finding in findings)
    mark = "simulated " if sim or rig.simulated else ""
    print(f"\n{answered} of {len(findings)} {mark}instruments answered.")
    return answered == len(findings)


def register(app: typer.Typer) -> None:
    app.command()(check)
