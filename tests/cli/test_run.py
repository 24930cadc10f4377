import json
from pathlib import Path

import pytest

from tests.rigs import LAX_GATE, SLOW_SCAN, rig_text

POINT_KEYS = {
    *("heat_flux", "mass_flux", "subcooling", "inlet_temperature", "outlet_temperature"),
    *("wall_temperature", "exit_quality", "h", "reynolds", "nusselt", "friction_factor"),
}


@pytest.fixture
def quick_rig():
    Path("quick.toml").write_text(rig_text(LAX_GATE | SLOW_SCAN), encoding="utf-8")
    return "quick.toml"


def test_run_prints_one_json_document_in_si(rigctl, quick_rig):
    code, out, err = rigctl("run", quick_rig, "dryout", "--sim", "--json", "--set", "stop=2 W/cm2")
    result = json.loads(out)
    assert (code, result["outcome"], result["dryout"]) == (0, "completed", None)
    assert {"run_id", "reason", "rig_seconds", "wall_seconds"} <= result.keys()
    for point in result["points"]:
        assert point.keys() & point["u"].keys() >= POINT_KEYS
        assert point["mass_flux"] == pytest.approx(30, rel=0.05)
        assert 290 < point["inlet_temperature"] < 330
    assert "SIMULATED" in err
    (listed,) = json.loads(rigctl("runs", "--json")[1])
    assert (listed["run_id"], listed["points"]) == (result["run_id"], 2)


def test_a_trip_exits_1_and_can_be_resumed(rigctl, quick_rig):
    arguments = ("run", quick_rig, "dryout", "--sim", "--set", "stop=2 W/cm2")
    code, out, _ = rigctl(*arguments, "--fault", "pump-stall@25")
    assert code == 1
    assert "Outcome: tripped (no_flow" in out
    code, out, _ = rigctl("resume", "last")
    assert code == 0
    assert "2 points" in out
    assert "W/cm²" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["boilng", "hold"], "unknown rig 'boilng'; did you mean 'boiling'?"),
        (["boiling", "hodl"], "unknown plan 'hodl'; did you mean 'hold'?"),
        (["boiling", "none.toml"], "none.toml: no such plan file"),
        (["boiling", "hold", "--set", "heat_flux=999 W/cm2"], "outside the limits"),
        (["boiling", "hold", "--set", "heat_flux"], "write KEY=VALUE"),
        (["boiling", "hold", "--fault", "timeout:scaner@1"], "did you mean 'scanner'?"),
    ],
)
def test_bad_input_exits_2_before_anything_is_stored(rigctl, arguments, message):
    code, out, err = rigctl("run", *arguments, "--sim")
    assert (code, out) == (2, "")
    assert message in err
    assert not Path("rigctl.db").exists()


def test_init_copies_a_rig_that_checks_and_never_overwrites(rigctl):
    assert rigctl("init", "boiling", "mine")[0] == 0
    assert rigctl("check", "mine", "mine/plans/dryout.toml")[0] == 0
    Path("mine/plans/hold.toml").write_text("steps = []")
    assert "hold.toml: steps: the plan has none" in rigctl("check", "mine/rig.toml", "hold")[2]
    code, _, err = rigctl("init", "boiling", "mine")
    assert (code, Path("mine/plans/hold.toml").read_text()) == (2, "steps = []")
    assert "already exists" in err


def test_check_connect_lists_identities_and_readings(rigctl):
    code, out, _ = rigctl("check", "boiling", "--connect", "--sim")
    assert code == 0
    assert "34972A" in out
    assert "kPa" in out
