"""A private Mosquitto on a free loopback port, which a test may freeze or restart."""

import os
import shutil
import signal
import socket
import subprocess
import time

import pytest

USER, PASSWORD = "rig", "not-a-secret"


def _program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if not found or os.name != "posix":
        pytest.skip(f"{name} is not installed")
    return found


class Mosquitto:
    def __init__(self, folder):
        self.folder = folder
        self._program = _program("mosquitto")
        self._process = None
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.settings = ["allow_anonymous true"]

    def secure(self):
        """From its next start, ask for TLS and a password. Returns the certificate to trust."""
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
        subject = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert"
        for command in (
            [_program("openssl"), *request.split(), *subject.split()],
            [_program("mosquitto_passwd"), "-c", "-b", "passwords", USER, PASSWORD],
        ):
            subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        self.settings = ["certfile cert", "keyfile key", "password_file passwords"]
        return self.folder / "cert"

    def start(self):
        # As root it would otherwise become a user who cannot read this folder.
        own = [f"listener {self.port} 127.0.0.1", "user root", "persistence true"]
        (self.folder / "conf").write_text("\n".join([*own, *self.settings, ""]))
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [self._program, "-c", "conf"], cwd=self.folder, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 60
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            alive = self._process.poll() is None and time.monotonic() < deadline
            assert alive, (self.folder / "log").read_text()
            time.sleep(0.02)

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def stop(self):
        """It keeps its sessions and retained messages for the next start."""
        if self._process:
            self.thaw()
            self._process.terminate()
            self._process.wait()
            self._process = None


@pytest.fixture
def mosquitto(tmp_path):
    (tmp_path / "mosquitto").mkdir()
    server = Mosquitto(tmp_path / "mosquitto")
    try:
        server.start()
        yield server
    finally:
        server.stop()
