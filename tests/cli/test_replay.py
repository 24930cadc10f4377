import json
from pathlib import Path

import numpy as np
import pytest

from rigctl.files.importing.drawing import Sketch
from rigctl.files.tables import grid, open_table

TIMES = np.arange(0.0, 1500, 2)
NOISE = np.random.default_rng(0).normal(0, 0.01, len(TIMES))
TWO_LEVELS = 50 + 5 * -np.expm1(-np.maximum(TIMES - 600, 0) / 30) + NOISE


def write(wall, other=20 + NOISE, unit="C"):
    rows = zip(TIMES + 30, wall, other, strict=False)
    body = "".join(f"{time},{a:.4f},{b:.4f},ok\n" for time, a, b in rows).replace("nan", "")
    Path("log.csv").write_text(f"time (s),Wall ({unit}),inlet (C),state\n{body}")


@pytest.fixture
def replay(rigctl):
    def run(*arguments, file="log.csv"):
        code, out, err = rigctl("replay", file, "--json", *arguments)
        assert code == 0, err
        return json.loads(out)

    return run


def test_each_plateau_is_one_stretch(replay):
    write(TWO_LEVELS)
    result = replay("--channel", "Wall (C)", "--channel", "inlet", "--tolerance", 0.1)
    first, second = result["steady"]
    assert result["dryout"] is None
    assert 150 <= first["declared"] < 200 and 590 < first["end"] <= 606
    assert 750 < second["declared"] < 900 and second["end"] > 1490
    window = (second["declared"] - 100 <= TIMES) & (second["declared"] >= TIMES)
    expected = {"Wall (C)": TWO_LEVELS[window].mean(), "inlet": 20 + NOISE[window].mean()}
    assert second["mean"] == pytest.approx(expected, abs=2e-3)
    assert replay("--channel", "Wall (C)", "inlet", "--tolerance", 0.1) == result


def test_it_sees_only_the_past_however_the_file_is_cut_up(replay, monkeypatch):
    arguments = ("--channel", "wall", "--tolerance", 0.1)
    write(TWO_LEVELS)
    whole = replay(*arguments)["steady"]
    monkeypatch.setattr(grid, "BLOCK_CELLS", 28)
    write(TWO_LEVELS[whole[1]["declared"] >= TIMES])
    assert replay(*arguments)["steady"] == [whole[0], whole[1] | {"end": whole[1]["declared"]}]


@pytest.mark.parametrize("upset", [np.nan, -25, np.sin(TIMES * np.pi / 25)], ids=range(3))
def test_no_stretch_runs_through_an_upset(replay, upset):
    write(50 + NOISE + np.where((TIMES >= 500) & (TIMES < 600), upset, 0))
    before, after = replay("--channel", "wall", "--tolerance", 0.1)["steady"]
    assert before["end"] <= 504 and after["declared"] >= 690


def test_a_channel_that_is_logged_less_often(replay):
    write(TWO_LEVELS, np.where(TIMES % 10 == 0, 20 + NOISE, np.nan))
    assert len(replay("--channel", "wall", "inlet", "--tolerance", 0.1)["steady"]) == 2


def test_a_channel_may_have_its_own_tolerance(replay):
    write(TWO_LEVELS, 20 + np.sin(TIMES / 9) / 2)
    arguments = ("--channel", "wall", "inlet", "--tolerance", 0.1)
    assert replay(*arguments)["steady"] == []
    assert len(replay(*arguments, "--tolerance", "inlet=2")["steady"]) == 2


@pytest.mark.parametrize(("unit", "scale", "zero"), [("C", 1, 0), ("°F", 1.8, 32)])
def test_dryout_in_the_files_units(replay, unit, scale, zero):
    write(zero + scale * (62 + 0.04 * np.maximum(TIMES - 600, 0) + NOISE), unit=unit)
    result = replay("--channel", "wall", "--tolerance", 1, "--dryout-above", zero + scale * 70)
    assert 800 <= result["dryout"]["time"] <= 806


def test_it_prints_and_draws(rigctl):
    write(TWO_LEVELS)
    arguments = ("replay", "log.csv", "--channel", "wall", "--tolerance", 0.1)
    code, out, _ = rigctl(*arguments, "--dryout-above", 70, "--plot", "log.html")
    assert code == 0 and "steady at (s)" in out and "No dryout." in out
    page = Path("log.html").read_text(encoding="utf-8")
    assert "Replay of log.csv" in page and '"name":"recorded"' in page
    assert "<script src" not in page[:2000]
    out = rigctl(*arguments, "--window", "1 h")[1]
    assert out == "The log is never steady; at its end, wall is still filling its window.\n"


def test_a_long_log_is_drawn_from_few_samples_that_keep_its_peaks_and_gaps():
    times = np.arange(200_000.0)
    values = np.sin(times)
    values[[777, 150_001]], values[50_000:51_000] = (9, -9), np.nan
    sketch = Sketch()
    for part in np.array_split(np.arange(len(times)), 20):
        sketch.add(times[part], values[part])
    assert len(sketch.times) <= 8000 and {777, 150_001} <= set(sketch.times)
    assert np.isnan(sketch.values).any()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--tolerance 1", "give --channel, from 'Wall (C)', 'inlet (C)'"),
        ("--channel wall", "give --tolerance"),
        ("--channel inlt --tolerance 1", "did you mean 'inlet (C)'"),
        ("--channel state --tolerance 1", "does not hold measurements"),
        ("--channel wall --tolerance 0", "above zero"),
        ("--channel wall --tolerance 0,1", "such as 0.25"),
        ("--channel wall --tolerance 1 --tolerance 2", "twice"),
        ("--channel wall --tolerance inlet=1", "not given as a --channel"),
        ("--channel wall --tolerance 1 --window 5kg", "--window"),
        ("--channel wall --tolerance 1 --method best", "unknown steady method"),
        ("--channel wall --tolerance 1 --dryout-rate 1", "needs --dryout-above"),
        ("--channel wall --tolerance 1 --plot log.csv", ".html"),
    ],
)
def test_bad_options(rigctl, arguments, cause):
    write(TWO_LEVELS[:5])
    code, out, err = rigctl("replay", "log.csv", *arguments.split())
    assert (code, out) == (2, "") and cause in err


def test_real_boiling_steps(replay, recordings):
    names, declared = ["T5cal (C)", "T1cal (C)"], 0
    for path in recordings.glob("boilerdata/*.csv"):
        stretches = replay("--channel", *names, "--tolerance", 0.25, file=path)["steady"]
        table = open_table(path)
        rows = table.read(timed=True)
        for first in stretches[:1]:
            declared += 1
            after = (rows.times > first["declared"]) & (rows.times <= first["declared"] + 180)
            following = {name: rows.values(table.column(name))[after].mean() for name in names}
            assert first["mean"] == pytest.approx(following, abs=0.35), path.name
        if "12-09-46" in path.name:  # the probes are out from 1170 s to 1650 s
            assert all(each["end"] < 1170 or each["declared"] > 1650 for each in stretches)
    assert declared >= 9


def test_a_real_quantised_step(replay, recordings):
    path = recordings / "tclab_dowling/tclab_step_test.csv"
    assert replay("--channel", "T1", "--tolerance", 0.5, file=path)["steady"][0]["declared"] >= 550


@pytest.mark.parametrize(("run", "passed"), [(416, 154.5), (417, 126.0)])
def test_real_spikes(replay, recordings, run, passed):
    result = replay(
        *("--channel", "surface_temperature_C", "--tolerance", 0.5, "--dryout-above", 150),
        *("--segment", f"Boiling-{run}"),
        file=recordings / "ned3_boilinglab/curves.csv",
    )
    assert result["steady"] == [] and 0 <= result["dryout"]["time"] - passed <= 5
