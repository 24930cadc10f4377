"""Starts what the service benchmarks need, all on loopback, and stops it afterwards."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.servers.mosquitto import Mosquitto


@contextlib.contextmanager
def scratch_with_broker() -> Iterator[tuple[Path, int]]:
    """A folder to work in, and the port of a private Mosquitto."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RIGCTL_STATE_DIR"] = folder
        broker = Mosquitto(Path(folder))
        broker.start()
        try:
            yield Path(folder), broker.port
        finally:
            broker.stop()


@contextlib.contextmanager
def serving(folder: Path, *arguments: str) -> Iterator[tuple[int, str]]:
    """The process id and the link of a `rigctl serve`."""
    command = [sys.executable, "-m", "rigctl", "serve", *arguments, "--port", "0"]
    with (
        (folder / "serve.log").open("a") as log,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True) as job,
    ):
        try:
            links = (found[0] for line in job.stdout if (found := re.search(r"http://\S+", line)))
            link = next(links, None)
            assert link, (folder / "serve.log").read_text()
            yield job.pid, link
        finally:
            job.terminate()
