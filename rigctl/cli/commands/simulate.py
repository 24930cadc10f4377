"""rigctl simulate: a rig's instruments, emulated in real time."""

from collections.abc import Coroutine, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from rigctl.cli.options import FaultOption, RigArgument, SeedOption, SetOption, assignments


def simulate(
    rig: RigArgument,
    write_rig: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write a rig file that points at them.")
    ],
    truth: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Append the true state, as ten JSON lines a second."),
    ] = None,
    seed: SeedOption = 0,
    settings: SetOption = None,
    fault: FaultOption = None,
) -> None:
    """Serve a rig's instruments as emulators, on loopback sockets and pseudo-terminals."""
    import asyncio

    from rigctl.config import load_rig
    from rigctl.config.calibrations import newest_calibrations
    from rigctl.config.rig_file import parse_rig
    from rigctl.errors import InputError
    from rigctl_simulator import Bench
    from rigctl_simulator.serving import serve_bench

    chosen = assignments(settings)
    section = chosen.pop("section", None)
    if chosen:
        raise InputError(f"--set {next(iter(chosen))}: simulate runs no plan, so sets only section")
    source = load_rig(rig, section)
    # The sensors must match the calibrations that a run of the written file will apply.
    calibrations = newest_calibrations(write_rig.parent)
    bench = Bench(parse_rig(source.text, section, calibrations, source.path), seed, fault or ())

    def announce(addresses: Mapping[str, str]) -> None:
        width = max(map(len, addresses), default=0)
        print(f"Simulating {source.name}. Ctrl-C stops it.")
        for name, address in addresses.items():
            print(f"  {name:{width}}  {address}")
        print(f"In another terminal, try: rigctl check {write_rig} --connect", flush=True)

    asyncio.run(_until_told_to_stop(serve_bench(bench, write_rig, truth, announce)))


async def _until_told_to_stop(work: Coroutine[Any, Any, None]) -> None:
    import asyncio
    import contextlib

    from rigctl.cli.signals import on_signals

    task = asyncio.create_task(work)

    def stop(cause: str) -> None:
        if not task.cancelling():  # a second Ctrl-C must not cut the clean-up short
            task.cancel()

    with on_signals(stop), contextlib.suppress(asyncio.CancelledError):
        await task


def register(app: typer.Typer) -> None:
    app.command()(simulate)
