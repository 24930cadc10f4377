from pathlib import Path

import typer

from rigctl.cli import options


def demo(
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    db: options.DbOption = options.DEFAULT_DB,
) -> None:
    """Ramp the simulated boiling rig to dryout, and write a report."""
    from rigctl.cli.attending import attend, conclude, exit_code
    from rigctl.cli.rigs import Hookup, load
    from rigctl.config.finding import bundled_rigs
    from rigctl.files.report import write_report
    from rigctl.store import Store

    rig, plan = load(str(bundled_rigs()["boiling"]), "dryout", settings)
    assert plan is not None
    hookup = Hookup.of(rig, sim=True, seed=seed)
    with Store(db) as store:
        result = attend(hookup, store, plan)
        conclude(result, hookup, as_json=False)
        report = Path(f"rigctl-{result.run_id}.html").resolve()
        write_report(store, [result.run_id], report)
    print(f"Report: {report}")
    raise exit_code(result)


def register(app: typer.Typer) -> None:
    app.command()(demo)
