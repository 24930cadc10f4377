"""Arguments and options that several commands share."""

import json
from typing import Annotated

import typer

from rigctl.errors import InputError

DEFAULT_DB = "sqlite:///rigctl.db"

RigArgument = Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or a bundled name.")]
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or 'last'.")]
DbOption = Annotated[str, typer.Option("--db", metavar="URL", help="SQLAlchemy database URL.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document, in SI.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Choose the section or set a parameter."),
]
SimOption = Annotated[bool, typer.Option("--sim", help="Drive the simulator, not hardware.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Seed of the simulated sensors' errors.")]
FaultOption = Annotated[
    list[str] | None,
    typer.Option("--fault", metavar="SPEC", help="Simulate a fault: KIND:TARGET@TIME."),
]


def assignments(pairs: list[str] | None) -> dict[str, str]:
    """The KEY=VALUE pairs of --set."""
    result = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {pair}: write KEY=VALUE, such as section=pfhs4")
        result[key.strip()] = value.strip()
    return result


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
