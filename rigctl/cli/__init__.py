"""The command line: thin commands, and the only place that joins engine and simulator."""

import importlib
import pkgutil
import sys

import typer

from rigctl.cli import commands
from rigctl.errors import InputError, RigctlError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Run heat-transfer test rigs unattended. Start with: rigctl demo",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 when done, 1 when tripped, aborted or failed, and 2 on bad input."""
    try:
        build_app()(arguments, prog_name="rigctl")
    except RigctlError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
