import json
from pathlib import Path

import numpy as np
import pytest

from rigctl.analysis.results import Measured
from rigctl.config import load_rig
from rigctl.files.tables import grid
from rigctl.store import Store

LOG = "when;T (°C);p (psig);state\n04.03.2024 10:00:00;20,5;;ok\n04.03.2024 10:00:03;9,9E+37;;ok\n"
LOG += "04.03.2024 10:00:07;21,5;;ok\n"


def test_the_summary_is_in_the_files_units_and_the_run_in_si(rigctl):
    Path("log.csv").write_text(LOG, encoding="utf-16")
    code, out, err = rigctl("import", "log.csv", "--json")
    with Store() as store:
        run = store.run("last")
        (block,) = store.samples("last")
    assert (code, err) == (0, "note: left out columns of text: state\n")
    assert json.loads(out) == {
        "run_id": run.id,
        "rows": 3,
        "duration": 7,
        "channels": [
            {"name": "T", "unit": "degC", "valid": 2, "mean": 21},
            {"name": "p", "unit": "psig", "valid": 0, "mean": None},
        ],
    }
    assert run.header.started.isoformat() == "2024-03-04T10:00:00+00:00"
    assert block.values[:, 0] == pytest.approx([293.65, np.nan, 294.65], nan_ok=True)
    assert (block.quality[:, 0] != 0).tolist() == [False, True, False]


def test_a_late_mistake_leaves_nothing_stored(rigctl, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_CELLS", 20)
    Path("log.csv").write_text("time,x\n" + "".join(f"{n % 90},1\n" for n in range(100)))
    code, out, err = rigctl("import", "log.csv", "--json")
    assert (code, out) == (2, "") and "line 92" in err
    with Store() as store:
        assert store.runs() == []
    assert json.loads(rigctl("import", "log.csv", "--json", "--segment", 2)[1])["rows"] == 10


def write_two_steps():
    """A boiling rig whose block settles at one level, and from 900 s at another."""
    time = np.arange(0.0, 1800, 2)
    level = 1 + (time > 900) * -np.expm1(-np.maximum(time - 900, 0) / 40)
    noise = np.random.default_rng(1).normal(0, 0.01, len(time))
    columns = {
        "time (s)": time,
        "TC 4 (C)": 60 + 5 * level + noise,
        "T_BODY_2 (K)": 333.15 + 5 * level + noise,
        "t_meter_top (C)": 62 + 8 * level,
        "t_meter_mid (C)": 62 + 12 * level,
        "t_meter_bottom (C)": 62 + 16 * level,
        "dp_low (kPa)": 1.2 + noise / 10,
        "t_fluid_out (C)": np.where(time % 10 == 0, 56 + noise, np.nan),  # logged less often
        "room (C)": 22 + time / 100,
    }
    values = np.column_stack(list(columns.values()))
    np.savetxt("log.csv", values, "%.4f", ",", header=",".join(columns), comments="")


def test_steady_stretches_become_reduced_points(rigctl, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_CELLS", 240)  # so that a window spans several chunks
    write_two_steps()
    code, _, err = rigctl("import", "log.csv", "--rig", "boiling", "--map", "tc4=t_body_1")
    assert code == 0 and "the gate did without t_fluid_in;" in err
    with Store() as store:
        points = store.points("last")
    rig = load_rig("boiling")
    for point, level in zip(points, (1, 2), strict=True):
        assert point.end - point.start == rig.steady.window
        wall, dp = point.means["t_body_1"], point.means["dp"]
        assert wall.value == pytest.approx(
            333.15 + 5 * level, abs=rig.steady.tolerances["t_body_1"]
        )
        assert (dp.value, dp.bias) == (pytest.approx(1200, abs=1), rig.channels["dp_low"].bias(0))
        assert wall.precision > 0
        assert point.means["t_fluid_out"].value == pytest.approx(329.15, abs=0.01)
        meter = {"t_meter_top": 8, "t_meter_mid": 12, "t_meter_bottom": 16}
        exact = {name: Measured(335.15 + rise * level) for name, rise in meter.items()}
        expected = rig.reduction.reduce(exact).values["heat_flux"]
        assert point.reduced.values["heat_flux"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rig", "boiling"], "--map COLUMN=CHANNEL"),
        (["--map", "T=t_body_1"], "give --rig"),
        (["--rig", "boiling", "--map", "T=t_body1"], "did you mean 't_body_1'"),
        (["--rig", "boiling", "--map", "T=dp"], "wrong dimension"),
        (["--interval", "0"], "more than zero"),
        (["--timezone", "Mars"], "unknown time zone"),
        (["--encoding", "rot13"], "unknown encoding"),
    ],
)
def test_bad_options(rigctl, arguments, cause):
    Path("log.csv").write_text(LOG, encoding="utf-8")
    code, _, err = rigctl("import", "log.csv", *arguments)
    assert code == 2 and cause in err


def test_an_imported_run_is_exported_and_reported_like_any_other(rigctl):
    Path("log.csv").write_text(LOG, encoding="utf-8")
    assert rigctl("import", "log.csv")[0] == 0
    assert json.loads(rigctl("runs", "--json")[1])[0]["outcome"] == "completed"
    assert rigctl("report", "last")[0] == 0
    assert "imported from log.csv" in next(Path().glob("*.html")).read_text(encoding="utf-8")
    assert rigctl("export", "last", "--what", "samples", "--output", "again.csv")[0] == 0
    again = json.loads(rigctl("import", "again.csv", "--json")[1])
    assert (again["rows"], again["duration"]) == (3, 7)
    assert again["channels"][0] == {"name": "T", "unit": "degC", "valid": 2, "mean": 21}
