"""A bench that other programs can reach, in real time, through a rig file that points at it."""

import asyncio
import contextlib
import json
import os
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from rigctl.config import Rig
from rigctl.errors import InputError
from rigctl_simulator.bench import Bench
from rigctl_simulator.hands import serve_hands
from rigctl_simulator.wires import serve

_TRUTH_PERIOD = 0.1
_MARK = "simulated = true  # the addresses work only while `rigctl simulate` runs"


async def serve_bench(
    bench: Bench,
    rig_file: Path,
    truth_file: Path | None,
    announce: Callable[[Mapping[str, str]], None],
) -> None:
    """Serve until cancelled. `announce` gets each instrument's address once `rig_file` exists."""
    _check_destinations(bench.rig, rig_file, truth_file)
    with _writing(rig_file):
        rig_file.unlink(missing_ok=True)  # whoever waits for it must not find old addresses
    async with contextlib.AsyncExitStack() as stack:
        places = {
            address: await stack.enter_async_context(serve(bus))
            for address, bus in bench.buses.items()
        }
        addresses = {
            name: places[instrument.settings.address]
            for name, instrument in bench.rig.instruments.items()
        }
        hands = await stack.enter_async_context(serve_hands(bench))
        await stack.enter_async_context(bench)
        _append_truth(bench, truth_file)
        _write_atomically(rig_file, _pointed_at(bench.rig, addresses, hands))
        announce(addresses)
        while True:
            await asyncio.sleep(_TRUTH_PERIOD - bench.now() % _TRUTH_PERIOD + 1e-3)
            _append_truth(bench, truth_file)


def _append_truth(bench: Bench, path: Path | None) -> None:
    if path:
        with _writing(path), path.open("a", encoding="utf-8") as stream:
            stream.write(json.dumps({"time": time.time(), **bench.truth()}) + "\n")


def _pointed_at(rig: Rig, addresses: Mapping[str, str], hands: Mapping[str, int]) -> str:
    """The rig's file, comments and all, made to work from any folder."""
    document: Any = tomlkit.parse(rig.text)
    for name, address in addresses.items():
        document["instruments"][name]["address"] = address
    document["simulation"].update(hands)
    if rig.section:
        document["section"] = rig.section.name
    if rig.path and "fluid" in document and (rig.path.parent / document["fluid"]).is_file():
        document["fluid"] = str((rig.path.parent / document["fluid"]).resolve())
    document.pop("simulated", None)
    return f"{_MARK}\n{tomlkit.dumps(document)}"


def _write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with _writing(path):
        try:
            draft.write_bytes(text.encode())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _check_destinations(rig: Rig, rig_file: Path, truth_file: Path | None) -> None:
    if truth_file and truth_file.resolve() == rig_file.resolve():
        raise InputError("--write-rig and --truth need different files")
    if rig_file.exists() and not rig_file.is_file():
        raise InputError(f"{rig_file} is not a file; give --write-rig a name such as sim.toml")
    for path in filter(None, [rig_file, truth_file]):
        if (rig.path and path.resolve() == rig.path.resolve()) or _is_real_rig(path):
            raise InputError(f"{path} is a rig file that would be spoilt; choose another name")


def _is_real_rig(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        keys = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return False
    return "instruments" in keys and not keys.get("simulated")
