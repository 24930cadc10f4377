"""Runs the service from a terminal or a service manager, until a signal ends it."""

import asyncio
import contextlib
import signal
import sys
from collections.abc import Iterator

from rigctl.cli.rigs import Hookup
from rigctl.engine.events import log
from rigctl.engine.tasks import first_of
from rigctl.service.gatekeeper import is_loopback
from rigctl.service.logs import logging_to_stderr
from rigctl.service.server import Service
from rigctl.service.settings import Settings

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_CTRL_C = "Ctrl-C"


def keep_serving(hookup: Hookup, db: str, settings: Settings, speed: float | None) -> None:
    hands = hookup.operator

    async def main(service: Service) -> None:
        with _signals() as signals:
            async with (
                hookup.station() as station,
                service.serving(station, hands=hands, speed=speed) as desk,
            ):
                await asyncio.to_thread(_invite, service, station.rig.name, station.simulated)
                cause = await signals.get()
                # As in `rigctl run`, only a first Ctrl-C waits for the rig to cool.
                hurry = cause != _CTRL_C or hookup.bench is not None
                patience = "" if hurry else "; press it again not to wait for cooling"
                log.warning("%s: turning the heaters off%s", cause, patience)
                await first_of(desk.close(cause, hurry=hurry), _next(signals))

    with logging_to_stderr(), Service(db, settings) as service:
        if not is_loopback(settings.host):
            log.warning("listening on %s, unencrypted: put a TLS proxy in front", settings.host)
        hookup.run(main(service), speed)


async def _next(signals: asyncio.Queue[str]) -> None:
    await signals.get()


@contextlib.contextmanager
def _signals() -> Iterator[asyncio.Queue[str]]:
    loop, caught = asyncio.get_running_loop(), asyncio.Queue[str]()

    def catch(number: int, frame: object) -> None:
        name = _CTRL_C if number == signal.SIGINT else signal.Signals(number).name
        loop.call_soon_threadsafe(caught.put_nowait, name)

    with contextlib.ExitStack() as handlers:
        for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                handlers.callback(signal.signal, number, signal.signal(number, catch))
        yield caught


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
