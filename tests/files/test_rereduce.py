"""A short simulated run, through drivers and engine, reduced again."""

import json
import shutil
from pathlib import Path

import pytest

from rigctl.cli import main
from rigctl.config import load_rig
from rigctl.errors import InputError
from rigctl.files.export import load
from rigctl.files.report import render_report
from rigctl.files.rereduce import reduce_again
from rigctl.store import Store
from tests.store.made_up import DONE, header, point

PLAN = """
steps = [
    { do = "zero", channels = ["dp_low", "mass_flow"], duration = "4 s" },
    { do = "set", chiller = 1, mass_flux = "60 kg/m^2/s" },
    { do = "wait", channel = "mass_flux", near = "60 kg/m^2/s", within = "10 %" },
    { do = "set", heat_flux = "3 W/cm^2" },
    { do = "wait", duration = "20 s" },
    { do = "record", force = true, timeout = "15 s" },
]
"""
CALIBRATION = """
channel = "{}"
version = 1
date = 2026-01-01
coefficients = {}
bias = 0.05
precision = 0
fit_error = 0
"""


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    text = load_rig("boiling").text.replace('window = "100 s"', 'window = "10 s"')
    (folder / "rig.toml").write_text(text, encoding="utf-8")
    (folder / "plan.toml").write_text(PLAN)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.chdir(folder)
        patch.setenv("RIGCTL_STATE_DIR", str(folder / "state"))
        main(["run", "rig.toml", "plan.toml", "--sim"])
    assert stop.value.code == 0
    return folder


@pytest.fixture
def again(recorded):
    """Reduces the run with an edit of its rig file; gives the point before and after."""
    for name in ("rig.toml", "rigctl.db"):
        shutil.copy(recorded / name, name)

    def reduce(old="", new=""):
        text = Path("rig.toml").read_text(encoding="utf-8")
        assert old in text
        Path("rig.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
        with Store() as store:
            revision = reduce_again(store, "last", load_rig("rig.toml"))
            return store.points("last", 0)[0], store.points("last", revision)[0]

    return reduce


def calibrate(channel, coefficients):
    Path("calibrations").mkdir(exist_ok=True)
    Path("calibrations", f"{channel}.toml").write_text(CALIBRATION.format(channel, coefficients))


def test_the_same_rig_gives_the_same_point(again):
    before, after = again()
    assert before.reduced.values["heat_flux"] > 0
    assert after.reduced.values == pytest.approx(before.reduced.values)
    for name, u in before.reduced.u.items():
        assert after.reduced.u[name] == (u and pytest.approx(u, rel=1e-4)), name
    assert after.means.keys() == before.means.keys()
    for name, mean in before.means.items():
        assert after.means[name].value == pytest.approx(mean.value, rel=1e-6), name


def test_a_corrected_geometry_changes_results_and_derived_channels(again):
    before, after = again('meter_spacing = "15 mm"', 'meter_spacing = "30 mm"')
    assert after.reduced.values["heat_flux"] == pytest.approx(
        before.reduced.values["heat_flux"] / 2
    )
    assert after.means["heat_flux"].value == pytest.approx(before.means["heat_flux"].value / 2)
    assert after.means["t_body_1"] == pytest.approx(before.means["t_body_1"])


def test_a_new_calibration_brings_its_correction_and_its_uncertainty(again):
    calibrate("t_body_1", [0.5, 1.0])
    before, after = again()
    assert after.means["t_body_1"].value == pytest.approx(before.means["t_body_1"].value + 0.5)
    assert after.means["t_body_1"].bias == 0.05


def test_a_zero_is_converted_again_with_the_readings(again):
    """Zeroing cancels a calibration's offset, so only the gains are left."""
    calibrate("dp_low", [7.0, 1.5])
    calibrate("mass_flow", [0.003, 1.1])
    before, after = again('span = ["-2500 Pa", "2500 Pa"]', 'span = ["-5000 Pa", "5000 Pa"]')
    for name, gain in [("dp_low", 3), ("dp", 3), ("mass_flow", 1.1)]:
        assert after.means[name].value == pytest.approx(gain * before.means[name].value), name


def test_export_and_report_can_choose_a_revision(again, rigctl):
    code, out, _ = rigctl("reduce-run", "last", "--rig", "rig.toml", "--set", "section=pfhs4")
    assert (code, "Mass flux, most at point 1" in out) == (0, True)
    code, out, _ = rigctl("reduce-run", "last", "--note", "second try", "--json")
    [latest] = json.loads(out)["points"]
    fluxes = [load(revision=number)["mass_flux"][0] for number in (0, 1, 2, None)]
    assert fluxes[1:] == [latest["mass_flux"]] * 3
    assert fluxes[0] != pytest.approx(fluxes[1], rel=0.01)
    with Store() as store:
        assert "second try" not in render_report(store, ["last@0"])
        both = render_report(store, ["last@0", "last"])
    assert "second try" in both and "pfhs4, revision 2" in both


def test_another_rigs_file_is_refused():
    with Store() as store:
        recorder = store.record(header())
        with pytest.raises(InputError, match="no points"):
            reduce_again(store, "last", load_rig("boiling"))
        recorder.add_point(point(1))
        recorder.finish(DONE)
        with pytest.raises(InputError, match="few of the channels"):
            reduce_again(store, "last", load_rig("boiling"))
        assert store.revisions("last") == []
