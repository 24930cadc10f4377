import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_NO_RECORDINGS = "the third-party recordings are not beside this checkout"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """Each test works in its own folder, and keeps locks and spools out of the user's."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RIGCTL_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture
def rigctl(capsys):
    """Runs a command in this process and returns (exit code, stdout, stderr)."""
    from rigctl.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def recordings():
    """Other people's logs, which are not distributed with the project."""
    folder = Path(__file__).parents[2] / "shared" / "data" / "logs"
    if not folder.is_dir():
        pytest.skip(_NO_RECORDINGS)
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Under RIGCTL_NO_SKIPS, as in CI, a missing server or browser must not pass unnoticed."""
    report = yield
    if report.skipped and os.environ.get("RIGCTL_NO_SKIPS"):
        reason = str(report.longrepr)
        if _NO_RECORDINGS not in reason:
            report.outcome, report.longrepr = "failed", f"skipped, which CI forbids: {reason}"
    return report
