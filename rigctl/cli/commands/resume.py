from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli import options
from rigctl.errors import InputError


def resume(
    run: options.RunArgument,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="Take the instruments' addresses from this rig."),
    ] = None,
    db: options.DbOption = options.DEFAULT_DB,
    as_json: options.JsonOption = False,
) -> None:
    """Go on with a stopped run from its next point, by the files that it began with."""
    from rigctl.cli.attending import attend, conclude, exit_code
    from rigctl.cli.rigs import Hookup
    from rigctl.config import load_rig
    from rigctl.config.calibrations import Calibration
    from rigctl.config.plan_file import parse_plan
    from rigctl.config.rig_file import parse_rig
    from rigctl.engine.resuming import Earlier
    from rigctl.store import Store

    with Store(db, create=False) as store:
        earlier = Earlier.load(store, run)
        header = earlier.run.header
        about = header.provenance
        calibrations = {name: Calibration(**each) for name, each in about["calibrations"].items()}
        path = Path(about["rig_path"]) if about["rig_path"] else None
        stored = parse_rig(header.rig_file, header.section, calibrations, path)
        if rig or (path and path.is_file()):
            stored = stored.at_addresses_of(load_rig(rig or str(path)))
        plan = parse_plan(header.plan_file, stored, header.parameters, header.plan)
        simulation = about.get("simulation")
        hookup = Hookup.of(stored, bool(simulation), simulation["seed"] if simulation else 0)
        if not simulation and stored.simulated != header.simulated:
            raise InputError("a run cannot mix simulated and real instruments")
        result = attend(hookup, store, plan, earlier)
    conclude(result, hookup, as_json)
    raise exit_code(result)


def register(app: typer.Typer) -> None:
    app.command()(resume)
