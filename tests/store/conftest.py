import subprocess
import sys
from pathlib import Path

import pytest

from rigctl.store import Store, outbox
from tests.servers.postgres import postgres, postgres_server

__all__ = ["postgres", "postgres_server"]


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'runs.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def store(url):
    with Store(url) as opened:
        yield opened


@pytest.fixture
def short_waits(monkeypatch):
    monkeypatch.setattr(outbox, "PATIENCE", 0.1)
    monkeypatch.setattr(outbox, "SLOW", 0.2)
    monkeypatch.setattr(outbox, "RETRY", 0.05)


@pytest.fixture
def recording_process():
    """Starts a process that records, and runs each line that `process.do` sends it."""
    started = []

    def start(url):
        script = (
            "import sys\nfrom tests.store.made_up import *\nfrom rigctl.store import *\n"
            "recorder = Store(sys.argv[1]).record(header())\n"
            "for line in sys.stdin: exec(line); print(flush=True)"
        )
        process = subprocess.Popen(
            [sys.executable, "-c", script, url],
            cwd=Path(__file__).parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        started.append(process)

        def do(line):
            print(line, file=process.stdin, flush=True)
            assert process.stdout.readline(), "the recording process died"

        process.do = do
        do("pass")
        return process

    yield start
    for process in started:
        with process:
            process.kill()
