"""rigctl serve"""

import math
import os
from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli import options
from rigctl.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    rig: options.RigArgument,
    sim: options.SimOption = False,
    speed: Annotated[float, typer.Option(help="With --sim, times faster than real time.")] = 1.0,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8750,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name that browsers reach it by."),
    ] = None,
    db: Annotated[
        str, typer.Option(metavar="URL", envvar="RIGCTL_DB", help="SQLAlchemy database URL.")
    ] = options.DEFAULT_DB,
    settings: options.SetOption = None,
    seed: options.SeedOption = 0,
    fault: options.FaultOption = None,
    mqtt: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="RIGCTL_MQTT",
            help="Publish to mqtt://USER@HOST:PORT/PREFIX, or mqtts:// for TLS. "
            "The password is read from RIGCTL_MQTT_PASSWORD.",
        ),
    ] = None,
    mqtt_ca: Annotated[
        Path | None, typer.Option(help="The broker's certificate authority, if a private one.")
    ] = None,
    mqtt_cert: Annotated[
        Path | None, typer.Option(help="A client certificate and its key, in one file.")
    ] = None,
    mqtt_commands: Annotated[
        bool, typer.Option("--mqtt-commands", help="Take stop and abort from the broker.")
    ] = False,
) -> None:
    """Keep a rig scanning, and serve its console and web API."""
    if not 0 < speed < math.inf:
        raise InputError("--speed must be a number above zero")
    if speed != 1 and not sim:
        raise InputError("--speed needs --sim: real instruments run in real time")
    if not mqtt and (mqtt_ca or mqtt_cert or mqtt_commands):
        raise InputError("--mqtt-ca, --mqtt-cert and --mqtt-commands need --mqtt")

    from rigctl.cli.rigs import Hookup, load
    from rigctl.cli.serving import keep_serving
    from rigctl.service.broker import Broker
    from rigctl.service.settings import Settings

    broker = None
    if mqtt:
        password = os.environ.get("RIGCTL_MQTT_PASSWORD")
        broker = Broker.from_url(
            mqtt, password=password, ca=mqtt_ca, certificate=mqtt_cert, commands=mqtt_commands
        )
    hookup = Hookup.of(load(rig, None, settings)[0], sim, seed, fault)
    keep_serving(hookup, db, Settings(host, port, allow_host or (), broker), speed if sim else None)
