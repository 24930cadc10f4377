"""rigctl reduce, correlations and fit."""

import json
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from rigctl import config
from rigctl.files.points import reading
from rigctl.store import Ending, Point, RunHeader, Store
from tests.analysis.apparatus import BOILING, means

load_rig = cache(config.load_rig)

READINGS = """\
t_meter_top (C),t_meter_mid (C),t_body_1 (C),T body 2 [K],t_fluid_in (C),t_plenum_in (C),\
p_in (kPa),dp (Pa),mass_flow (g/s),t_plenm_out (C)
70,78,64,338.15,48,50,104,2400,0.6,58
70,78,64,,48,50,104,4000,0.6,58
"""


def write(text, name="points.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.fixture(autouse=True)
def read_each_rig_once(monkeypatch):
    monkeypatch.setattr(reading, "load_rig", load_rig)


@pytest.fixture
def document(rigctl):
    def run(*arguments):
        code, out, err = rigctl(*arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    return run


def friction_table():
    rows = ["section,Re,f,noise"]
    rng = np.random.default_rng(0)
    for re in np.geomspace(10, 400, 20):
        bent = 5 * (re / 55) ** (-0.9 if re < 55 else -0.4) * rng.normal(1, 0.01)
        rows += [f"PFHS1,{re},{bent},{rng.uniform(1, 2)}", f"pfhs2,{re},{20.09 * re**-0.547},1"]
    return write("\n".join(rows))


def test_reduce_gives_what_a_run_would_with_the_rigs_uncertainties(document):
    first, second = document("reduce", "boiling", write(READINGS), "--set", "section=pfhs4")[
        "points"
    ]
    expected = load_rig("boiling", "pfhs4").reduction.reduce(BOILING)
    for key in ("heat_flux", "mass_flux", "subcooling", "h", "exit_quality", "pressure_drop"):
        assert first[key] == pytest.approx(expected.values[key])
        assert first["u"][key] == pytest.approx(expected.u[key], rel=1e-4)
    assert (second["h"], second["u"]["h"], second["reasons"]["h"]) == (None, None, "needs t_body_2")
    assert second["u"]["pressure_drop"] > 45.4 > first["u"]["pressure_drop"]


def test_reduce_shows_a_table_and_what_it_left_out(rigctl):
    code, out, err = rigctl(
        "reduce", "boiling", write(READINGS), "--show", "heat_flux", "--show", "h"
    )
    assert code == 0
    assert "9.07 ± 0.44  meter_conductivity 39 %" in out
    assert "line 3: no h: needs t_body_2" in out
    assert "'t_plenm_out' (is it t_plenum_out?)" in err


def test_direct_values_own_uncertainties_and_two_transducers(document):
    text = (
        "q (W/cm2),u_heat_flux (W/cm2),mass_flux (kg/m2s),subcooling (C),dp_low (Pa),dp_high (Pa)\n"
    )
    name = write(text + "9,0.3,60,12.5,900,950\n9,0.3,60,12.5,2500,3000\n")
    points = document("reduce", "boiling", name, "--map", "q=heat_flux", "--set", "section=pfhs3")[
        "points"
    ]
    assert points[0]["u"]["heat_flux"] == pytest.approx(3000)
    assert points[0]["exit_quality"] == pytest.approx(0.4, abs=0.005)
    assert points[0]["inlet_temperature"] is None
    name = write(text + "1,0.3,60,12.5,900,950\n1,0.3,60,12.5,2500,3000\n")
    points = document("reduce", "boiling", name, "--map", "q=heat_flux")["points"]
    assert [point["pressure_drop"] for point in points] == pytest.approx([900, 3000], abs=2)


@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
def test_written_results_can_be_read_again(document, name):
    first = document("reduce", "boiling", write(READINGS), "-o", name)["points"][0]
    again = document("reduce", "boiling", name)["points"][0]
    for key in ("heat_flux", "wall_temperature", "subcooling", "exit_quality"):
        assert again[key] == pytest.approx(first[key], rel=1e-5)
    assert again["u"]["heat_flux"] == pytest.approx(first["u"]["heat_flux"], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", [], "no column holds a channel"),
        ("t_fluid_in,dp (Pa)\n1,2\n", [], "'t_fluid_in' has no unit"),
        ("dp (Pa),heat_flux (W)\n1,2\n", [], "wrong dimension"),
        ("dp (Pa),dp (Pa)\n1,2\n", [], "two columns are named"),
        ("section,dp (Pa)\npfhs9,2\n", [], "line 2: unknown section"),
        (READINGS, ["--map", "dp=dpp"], "did you mean 'dp'"),
        (READINGS, ["--set", "mass_flux=1"], "only the section"),
        (READINGS, ["-o", "points.csv"], "would overwrite"),
        (READINGS, ["-o", "out.txt"], "must end in .csv"),
    ],
)
def test_reduce_explains_bad_input(rigctl, text, options, message):
    code, _, err = rigctl("reduce", "boiling", write(text), *options)
    assert code == 2
    assert message in err


def test_correlations_are_listed_and_described(rigctl, document):
    assert "zheng-wirtz" in rigctl("correlations")[1]
    assert "Range: reynolds 5-128" in rigctl("correlations", "--show", "kosar")[1]
    listed = {each["name"]: each for each in document("correlations")["correlations"]}
    assert listed["jakob"]["range"]["reynolds"] == [2000, None]


def test_correlations_are_ranked_against_a_table(rigctl, document):
    chosen = (friction_table(), "--rig", "boiling", "--where", "transverse_ratio<3")
    ranked = document("correlations", *chosen)["correlations"]
    errors = [each["mean_absolute_error"] for each in ranked]
    assert errors == sorted(errors)
    assert (ranked[0]["name"], errors[0]) == ("qu-siu-ho", pytest.approx(0, abs=1e-9))
    assert "reynolds" in ranked[0]["points"][0]["out_of_range"]
    assert "qu-siu-ho" in rigctl("correlations", *chosen)[1].splitlines()[1]
    assert "points.csv line 3" in rigctl("correlations", *chosen, "--show", "kosar")[1]


def test_fit_finds_the_change_of_slope_and_plots_it(rigctl, document):
    arguments = ("fit", friction_table(), "--rig", "boiling", "--target", "friction_factor")
    arguments += ("--term", "reynolds:-", "--term", "noise")
    bent = (*arguments, "--where", "transverse_ratio>3", "--split", "auto")
    result = document(*bent, "--plot", "parity.html")
    assert result["slope_break"]["at"] == pytest.approx(55, rel=0.05)
    exponents = [fit["exponents"]["reynolds"]["value"] for fit in result["fits"]]
    assert exponents == pytest.approx([-0.9, -0.4], abs=0.02)
    page = Path("parity.html").read_text(encoding="utf-8")
    assert "points.csv line 2" in page
    assert "<script src" not in page
    assert "dropped noise: p = " in rigctl(*bent)[1]
    for split, regimes in {
        "section": ["pfhs1", "pfhs2"],
        "shedding": ["shedding = 0", "shedding = 1"],
        "reynolds=100": ["reynolds < 100", "reynolds >= 100"],
    }.items():
        assert [fit["regime"] for fit in document(*arguments, "--split", split)["fits"]] == regimes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--term", "reynold"], "did you mean 'reynolds'"),
        (["--term", "nusselt"], "no point has a value for nusselt"),
        (["--term", "reynolds:up"], "the sign is + or -"),
        (["--term", "reynolds", "--where", "reynolds>1e6"], "no point is left"),
        (["--term", "reynolds", "--where", "big"], "write a test"),
        (["--term", "reynolds", "--split", "noise"], "write noise=LIMIT"),
        (["--term", "reynolds", "--plot", "a.png"], ".html"),
    ],
)
def test_fit_explains_bad_input(rigctl, options, message):
    code, _, err = rigctl("fit", friction_table(), "--target", "friction_factor", *options)
    assert code == 2
    assert message in err


def test_a_stored_run_brings_its_own_geometry(document):
    rig = load_rig("boiling", "pfhs2")
    header = RunHeader(
        "boiling", "sweep", datetime.now(UTC), True, "0", (), rig.text, section="pfhs2"
    )
    with Store() as store:
        recorder = store.record(header)
        for index, re in enumerate((20, 40, 80, 160), 1):
            readings = means(reynolds=re, friction_factor=21.575 * re**-0.394)
            reduced = rig.reduction.reduce(readings)
            recorder.add_point(Point(index, "", 0, 1, {}, readings, reduced, forced=index == 4))
        recorder.finish(Ending("completed", "", 1))
    result = document("fit", "last", "--target", "friction_factor", "--term", "reynolds_channel")
    assert result["simulated"]
    unforced = document("fit", "last", "--target", "f", "--term", "re", "--where", "flagged=0")
    assert (result["fits"][0]["points"], unforced["fits"][0]["points"]) == (4, 3)
    assert result["fits"][0]["exponents"]["reynolds_channel"]["value"] == pytest.approx(-0.394)
    assert len(document("correlations", "last", "--show", "kosar")["correlations"]) == 1


def test_published_tables_are_read_as_they_are(document):
    tables = Path(__file__).parents[1] / "published" / "tables"
    first = document("reduce", "boiling", tables / "rasouli_plenum_pfhs3.csv")["points"][0]
    assert (first["mass_flow"], first["heat"]) == pytest.approx((0.000297, 3.6))
    assert first["inlet_temperature"] == pytest.approx(273.15 + 23.1, abs=0.3)
    law = ("--target", "f_measured", "--term", "re", "--map", "device=section")
    fit = ("fit", tables / "kosar_2005_friction.csv", *law)
    counts = {e["regime"]: e["points"] for e in document(*fit, "--split", "section")["fits"]}
    assert counts == {"1SDS": 14, "2SCL": 14, "3SCS": 15, "4ICL": 13}
    assert document(*fit, "--where", "section=3scs")["fits"][0]["points"] == 15
