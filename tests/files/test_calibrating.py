import io
import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from rigctl.analysis.calibration import Comparison
from rigctl.config import load_rig
from rigctl.config.finding import find_rig
from rigctl.files.report import render_report
from rigctl.store import Store
from rigctl_simulator import Bench
from tests.rigs import run_plan

TABLE = ("--table", "bath.csv")


@pytest.fixture(autouse=True)
def rig_and_table(private_folders):
    shutil.copy(find_rig("boiling"), "rig.toml")
    rows = "".join(f"{t};{t * 1.01 + 0.5:.2f};{t + 273.05:.2f}\n" for t in (0, 40, 80))
    Path("bath.csv").write_text(
        "Reference (C);t_body_1 (C);T body 2 (K)\n" + rows.replace(".", ",")
    )


def test_a_record_is_versioned_applied_and_expires(rigctl):
    terms = ("--bias", "0.05 K", "--date", "2024-01-01", "--valid-days", 30)
    assert rigctl("calibrate", "rig.toml", "t_body_1", *TABLE, "--degree", 0)[0] == 0
    code, out, err = rigctl("calibrate", "rig.toml", "t_body_1", "t_body_2", *TABLE, *terms)
    assert (code, err) == (0, "") and "version 2" in out
    assert len(list(Path("calibrations").iterdir())) == 3
    rig = load_rig("rig.toml")
    first, second = rig.channels["t_body_1"], rig.channels["t_body_2"]
    assert first.convert(np.array([273.15 + 61.1])) == pytest.approx(273.15 + 60)
    assert second.convert(np.array([300.0])) == pytest.approx(300.1)
    assert first.bias(300) == pytest.approx(0.05)
    assert rig.expired_calibrations(date(2024, 1, 31)) == []
    assert len(rig.expired_calibrations(date(2024, 2, 1))) == 2


def test_a_run_keeps_its_calibrations_and_warns_of_an_expired_one(rigctl):
    rigctl("calibrate", "rig.toml", "t_body_1", *TABLE, "--bias", "0.05 K", "--date", "2024-01-01")
    plan = 'steps = [{ do = "wait", duration = "5 s" }, { do = "record", force = true }]'
    result = run_plan(plan, load_rig("rig.toml"))
    assert result.points[0].means["t_body_1"].bias == pytest.approx(0.05)
    shutil.rmtree("calibrations")
    with Store() as store:
        warnings = [event.message for event in store.events("last") if event.kind == "warning"]
        page = render_report(store, ["last"])
    assert "the calibration of t_body_1 expired on 2024-12-31" in " ".join(warnings)
    assert "version 1 of 2024-01-01, ± 0.05 K, EXPIRED on 2024-12-31" in page


def test_a_rehearsal_finds_the_sensors_bias_and_doubts_an_unsettled_point(rigctl, monkeypatch):
    rehearse = ("calibrate", "boiling", "t_body_1", "--sim", "--average", 5, "--json")
    monkeypatch.setattr("sys.stdin", io.StringIO("20\n60\n100\n"))
    code, out, err = rigctl(*rehearse)
    (record,) = json.loads(out)["calibrations"]
    errors = np.subtract(record["indicated"], record["reference"])
    assert (code, "it moved" in err) == (0, False)
    assert 0 < np.ptp(errors) < 0.03 < abs(errors.mean())
    monkeypatch.setattr("rigctl.cli.calibration_dialogue._SETTLING", 0)
    monkeypatch.setattr("sys.stdin", io.StringIO("60\n"))
    assert "if it had not settled, type undo" in rigctl(*rehearse)[2]


def test_readings_of_served_emulators_never_calibrate_the_real_rig(rigctl, monkeypatch):
    Path("served.toml").write_text(
        "simulated = true\n" + Path("rig.toml").read_text("utf-8"), "utf-8"
    )
    monkeypatch.setattr(
        "rigctl.cli.calibration_dialogue._measure",
        lambda _hookup, _channels, reference, *_: {"t_body_1": Comparison(reference, 300.0)},
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("27\n27\n"))
    assert "Simulated" in rigctl("calibrate", "served.toml", "t_body_1", "--degree", 0)[1]
    assert load_rig("rig.toml").channels["t_body_1"].calibration is None


def test_many_readings_at_one_value_give_a_precision(rigctl):
    noise = np.random.default_rng(0).normal(0, 0.1, (3, 64))
    rows = [
        f"{t},{t + each}\n" for t, many in zip((0, 40, 80), noise, strict=True) for each in many
    ]
    Path("bath.csv").write_text("ref (C),reading (C)\n" + "".join(rows) + "90,\n")
    _, out, err = rigctl("calibrate", "boiling", "t_body_1", *TABLE, "--dry-run", "--json")
    (record,) = json.loads(out)["calibrations"]
    assert (len(record["reference"]), record["file"]) == (3, None)
    assert 0.7 < record["precision"] / (2 * 0.1 / 8) < 2
    assert "--bias" in err and "want of a value: 1" in err


def test_live_reads_past_the_old_calibration_and_a_rehearsal_is_not_applied(rigctl, monkeypatch):
    truth = Bench(load_rig("rig.toml")).truth()["t_body_1"]
    rigctl("calibrate", "rig.toml", "t_body_1", *TABLE)
    before = load_rig("rig.toml").channels["t_body_1"]
    typed = f"99\nundo\nwarm\n{truth - 273.15}\n\n{truth} K\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    live = ("--sim", "--degree", 0, "--average", 3, "--json")
    code, out, err = rigctl("calibrate", "rig.toml", "t_body_1", *live)
    (record,) = json.loads(out)["calibrations"]
    assert code == 0 and "'warm' is not" in err and "needs 2 points" in err
    assert record["reference"] == pytest.approx([truth, truth])
    assert record["indicated"] == pytest.approx([truth, truth], abs=0.3)
    assert record["precision"] > 0 and Path(record["file"]).parent.name == "simulated"
    assert load_rig("rig.toml").channels["t_body_1"] == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["boiling", "t_body_1"], "rigctl init boiling"),
        (["rig.toml", "dp"], "dp_low, dp_high"),
        (["rig.toml", "t_body_1", "p_in"], "separately"),
        (["rig.toml", "t_body_1", "--bias", "2 Pa"], "--bias: wrong dimension"),
        (["rig.toml", "t_body_1", "t_reservoir"], "unknown column 't_reservoir'"),
        (["rig.toml", "t_body_1", "--degree", 2], "needs 4 points"),
    ],
)
def test_a_refusal_stores_nothing(rigctl, arguments, cause):
    code, _, err = rigctl("calibrate", *arguments, *TABLE)
    assert code == 2 and cause in err
    assert not Path("calibrations").exists()
