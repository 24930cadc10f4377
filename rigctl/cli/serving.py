"""Runs the service from a terminal or a service manager, until a signal ends it."""

import asyncio
import sys

from rigctl.cli.rigs import Hookup
from rigctl.cli.signals import CTRL_C, on_signals
from rigctl.engine.events import log
from rigctl.engine.tasks import first_of
from rigctl.service.gatekeeper import is_loopback
from rigctl.service.logs import logging_to_stderr
from rigctl.service.server import Service
from rigctl.service.settings import Settings


def keep_serving(hookup: Hookup, db: str, settings: Settings, speed: float | None) -> None:
    hands = hookup.operator

    async def main(service: Service) -> None:
        signals = asyncio.Queue[str]()
        with on_signals(signals.put_nowait):
            async with (
                hookup.station() as station,
                service.serving(station, hands=hands, speed=speed) as desk,
            ):
                await asyncio.to_thread(_invite, service, station.rig.name, station.simulated)
                cause = await signals.get()
                # As in `rigctl run`, only a first Ctrl-C waits for the rig to cool.
                hurry = cause != CTRL_C or hookup.bench is not None
                patience = "" if hurry else "; press it again not to wait for cooling"
                log.warning("%s: turning the heaters off%s", cause, patience)
                await first_of(desk.close(cause, hurry=hurry), _next(signals))

    with logging_to_stderr(), Service(db, settings) as service:
        if not is_loopback(settings.host):
            log.warning("listening on %s, unencrypted: put a TLS proxy in front", settings.host)
        hookup.run(main(service), speed)


async def _next(signals: asyncio.Queue[str]) -> None:
    await signals.get()


def _invite(service: Service, rig: str, simulated: bool) -> None:
    """Stored tokens cannot be shown again, and a new one for a real rig must not go into a log."""
    tokens = service.tokens
    if not tokens.path.exists():
        link = f"/#token={tokens.add('operator', 'operator')}"
        about = "Keep this link: it signs you in as 'operator', and is not shown again."
    elif simulated or sys.stdout.isatty():
        link = f"/#token={tokens.lend()}"
        about = "This link works until the service stops. For one that lasts: rigctl token add NAME"
    else:
        link, about = "/", "Sign in with a token. To make one: rigctl token add NAME"
    title = f"{rig}{' (SIMULATED)' * simulated}"
    print(f"\nThe console of {title} is at\n\n    {service.url}{link}\n\n{about}\n", flush=True)
