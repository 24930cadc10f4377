from typing import Annotated

import typer

from rigctl.cli import options


def run(
    rig: options.RigArgument,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan file, or its name.")],
    sim: options.SimOption = False,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    fault: options.FaultOption = None,
    db: options.DbOption = options.DEFAULT_DB,
    as_json: options.JsonOption = False,
) -> None:
    """Run a plan on a rig, and store its points and trace."""
    from rigctl.cli.attending import attend, conclude, exit_code
    from rigctl.cli.rigs import Hookup, load
    from rigctl.store import Store

    loaded, steps = load(rig, plan, settings)
    assert steps is not None
    hookup = Hookup.of(loaded, sim, seed, fault)
    with Store(db) as store:
        result = attend(hookup, store, steps)
    conclude(result, hookup, as_json)
    raise exit_code(result)


def register(app: typer.Typer) -> None:
    app.command()(run)
