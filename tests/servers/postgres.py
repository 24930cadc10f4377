"""A private PostgreSQL server on a free loopback port, which a test may kill, freeze or restart.

Import both fixtures, `postgres_server` and `postgres`, into a conftest.py, and use `postgres`.
"""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

PASSWORD = "not-a-secret"


def find_programs():
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or (installed and installed[-1])
    return Path(initdb).resolve().parent if initdb and os.name == "posix" else None


class PostgresServer:
    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self._numbers = itertools.count()
        self._process = None
        self._as_user = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            self._as_user = {"user": "nobody", "extra_groups": []}
            shutil.chown(folder, "nobody")
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        options = "-D data -U rigctl --pwfile password -A password -E UTF8 --no-locale --no-sync"
        command = [programs / "initdb", *options.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, **self._as_user)

    def url(self, database="postgres"):
        return f"postgresql://rigctl:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty database."""
        import psycopg

        name = f"test{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        import psycopg

        deadline = time.monotonic() + 60
        while True:
            # It exits if processes of a server that was killed still hold its shared memory.
            if self._process is None or self._process.poll() is not None:
                self._launch()
            try:
                return psycopg.connect(self.url(), connect_timeout=5).close()
            except psycopg.OperationalError:
                assert time.monotonic() < deadline, (self._folder / "log").read_text()
                time.sleep(0.05)

    def _launch(self):
        # Without fsync a commit still survives the death of the server, if not of the computer.
        settings = "listen_addresses=127.0.0.1 unix_socket_directories= fsync=off autovacuum=off"
        command = [self._programs / "postgres", "-D", "data", "-p", str(self.port)]
        command += [word for setting in settings.split() for word in ("-c", setting)]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                command, cwd=self._folder, stdout=log, stderr=log, **self._as_user
            )

    def _signal(self, number):
        """Each of the server's children has a process group of its own, so find them by parent."""
        if self._process is None:
            return
        self._process.send_signal(signal.SIGSTOP)  # so that it makes no more
        table = subprocess.run(["ps", "-Ao", "pid=,ppid="], capture_output=True, check=True)
        for pid, parent in (map(int, line.split()) for line in table.stdout.splitlines()):
            if parent == self._process.pid:
                with suppress(ProcessLookupError):
                    os.kill(pid, number)
        self._process.send_signal(number)

    def freeze(self):
        self._signal(signal.SIGSTOP)

    def thaw(self):
        self._signal(signal.SIGCONT)

    def kill(self):
        self._signal(signal.SIGKILL)
        self._process.wait()
        self._process = None

    def stop(self):
        if self._process:
            self.thaw()
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()


@contextmanager
def private_server(programs):
    with tempfile.TemporaryDirectory(prefix="rigctl-postgres-") as folder:
        server = PostgresServer(programs, Path(folder))
        try:
            yield server
        finally:
            server.stop()


@pytest.fixture(scope="session")
def postgres_server():
    pytest.importorskip("psycopg", reason="psycopg is not installed")
    if not (programs := find_programs()):
        pytest.skip("the PostgreSQL server is not installed")
    with private_server(programs) as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    """The server, running, whatever the last test did to it."""
    postgres_server.thaw()
    postgres_server.start()
    return postgres_server
