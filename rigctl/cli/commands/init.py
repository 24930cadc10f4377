from pathlib import Path
from typing import Annotated

import typer

from rigctl.errors import InputError, unknown


def init(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A bundled rig, such as boiling.")],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="By default, a folder named after it.")
    ] = None,
) -> None:
    """Copy a bundled rig and its plans, to edit."""
    from rigctl.config import load_rig
    from rigctl.config.finding import PLAN_FOLDER, RIG_FILE, bundled_rigs, plans_for

    bundled = bundled_rigs()
    if rig not in bundled:
        raise InputError(unknown("rig", rig, bundled))
    folder = folder or Path(rig)
    loaded = load_rig(bundled[rig])
    plans = plans_for(bundled[rig], loaded.plans).values()
    copies = {folder / RIG_FILE: loaded.text.encode()}
    copies |= {folder / PLAN_FOLDER / plan.name: plan.read_bytes() for plan in plans}
    if taken := [path for path in copies if path.exists()]:
        raise InputError(f"{taken[0]} already exists; choose another folder")
    for copy, content in copies.items():
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write {copy}: {error.strerror}") from error
        print(copy)
    print(f"Edit these, then try: rigctl check {folder / RIG_FILE} --connect")


def register(app: typer.Typer) -> None:
    app.command()(init)
