import pytest

from rigctl_drivers import driver_names, load_driver
from rigctl_simulator.emulators import load_emulator


def test_another_package_adds_a_driver_and_its_emulator_by_entry_points(tmp_path, monkeypatch):
    package = tmp_path / "lab_drivers-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: lab-drivers\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text(
        "[rigctl.drivers]\nlab-scanner = rigctl_drivers.scanner:Scanner\n"
        "[rigctl.emulators]\nlab-scanner = rigctl_simulator.emulators.scanner:ScannerEmulator\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "lab-scanner" in driver_names()
    assert load_driver("lab-scanner") is load_driver("keysight-34970a")
    assert load_emulator("lab-scanner") is load_emulator("keysight-34970a")


@pytest.mark.parametrize("load", [load_driver, load_emulator])
def test_an_unknown_name_is_a_key_error(load):
    with pytest.raises(KeyError):
        load("no-such-driver")
