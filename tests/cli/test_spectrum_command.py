import json
from pathlib import Path

import numpy as np
import pytest

from rigctl_simulator.terminals import PlantTerminals
from tests.bundled.sweeping import events, run, variant
from tests.rigs import REMOVE

PFHS1 = ("--rig", "boiling", "--set", "section=pfhs1", "--reynolds", 80)


def write_film(amplitude=0.2, first="frame"):
    frames = np.arange(49)
    noise = 0.08 * np.random.default_rng(0).standard_normal(49)
    cell = 31 + amplitude * np.sin(2 * np.pi * 41 * frames / 120) + noise
    rows = np.column_stack([frames if first == "frame" else frames / 120, cell])
    np.savetxt("cell.csv", rows, "%.4g", ",", header=f"{first},cell (degC)", comments="")


def spectra(rigctl, *arguments):
    code, output, errors = rigctl("spectrum", *arguments, "--json")
    assert code == 0, errors
    return json.loads(output)["spectra"]


def test_a_cell_of_an_infrared_film_gives_rasoulis_strouhal_number(rigctl):
    write_film()
    (found,) = spectra(rigctl, "cell.csv", "--rate", "120 Hz", *PFHS1)
    assert found["peak"]["frequency"] == pytest.approx(41, abs=2)
    assert found["peak"]["strouhal"] == pytest.approx(0.227, rel=0.1)
    _, output, _ = rigctl("spectrum", "cell.csv", "--rate", "120 Hz", *PFHS1, "-o", "out.csv")
    assert "± 1.2 Hz" in output and "St = 0.2" in output
    frequencies, amplitudes = np.loadtxt("out.csv", delimiter=",", skiprows=1).T
    assert frequencies[amplitudes.argmax()] == pytest.approx(41, abs=0.6)
    assert amplitudes.max() == pytest.approx(0.2, abs=0.04)


def test_noise_alone_gives_no_peak(rigctl):
    write_film(amplitude=0)
    code, output, _ = rigctl("spectrum", "cell.csv", "--rate", "120 Hz")
    assert code == 0
    assert "No significant peak in 49 samples" in output


def test_an_imported_series(rigctl):
    write_film(first="time (s)")
    assert rigctl("import", "cell.csv")[0] == 0
    (found,) = spectra(rigctl, "last", "--diameter", "0.4 mm", "--velocity", "8 cm/s")
    assert found["peak"]["strouhal"] == pytest.approx(0.205, abs=0.003)
    assert spectra(rigctl, "last", "--start", "0.099 s")[0]["samples"] == 37
    assert "has no point 3" in rigctl("spectrum", "last", "--point", 3)[2]
    assert "did you mean 'cell'" in rigctl("spectrum", "last", "--channel", "cel")[2]


def test_a_fast_ni_channel_gives_each_points_strouhal_number(rigctl, monkeypatch):
    """The water rig on NI-DAQmx. No plant sheds vortices, so they are added at the terminals."""
    pytest.importorskip("nidaqmx")
    sense_at = PlantTerminals.sense_at

    def shedding(terminals, port, times):
        truth = terminals._plant.truth()
        frequency = 0.21 * round(truth["reynolds"], 1) * 0.9566e-6 / 100e-6**2
        volts = 0.002 * np.sin(2 * np.pi * frequency * times) * (truth["reynolds"] > 35)
        return sense_at(terminals, port, times) + volts

    monkeypatch.setattr(PlantTerminals, "sense_at", shedding)
    changes = {
        "instruments.inlet_gauge": REMOVE,
        "interlocks.instrument_lost.instruments": ["daq"],
        "instruments.daq": {"driver": "ni-daqmx", "address": "cDAQ1", "rate": "2500 Hz"},
        "channels.dp.input": {"port": "cDAQ1Mod1/ai0", "range": "10 V"},
        "channels.dp.transducer": {"signal": ["0 V", "10 V"], "span": ["0 kPa", "350 kPa"]},
        "outputs.pressure.output": "cDAQ1Mod2/ao0",
        "outputs.pressure.drive": {"signal": ["0 V", "10 V"], "span": ["0 kPa", "1200 kPa"]},
        "outputs.valve.output": "cDAQ1Mod3/port0/line0",
        "outputs.camera.output": "cDAQ1Mod3/port0/line1",
        "steady.window": "6 s",
    }
    for name in ("channels.dp", "outputs.pressure", "outputs.valve", "outputs.camera"):
        changes[f"{name}.instrument"] = "daq"
    pressures = "180 kPa, 260 kPa, 340 kPa"
    run(rigctl, variant("water", changes), plan="film", pressures=pressures, filming="2 s")
    steady, shed, fastest = spectra(rigctl, "last", "--channel", "dp")
    assert steady["peak"] is None
    for found in (shed, fastest):
        assert found["peak"]["strouhal"] == pytest.approx(0.21, rel=0.015)
        assert found["peak"]["amplitude"] == pytest.approx(70, rel=0.1)
    assert not shed["warnings"]
    assert "near the Nyquist limit of 1250 Hz" in fastest["warnings"][0]
    trigger = events("trigger")[1].time
    filming = ("--point", 2, "--start", f"{trigger} s", "--end", f"{trigger + 1} s")
    (filmed,) = spectra(rigctl, "last", "--channel", "dp", *filming)
    assert filmed["peak"]["strouhal"] == pytest.approx(shed["peak"]["strouhal"], rel=0.002)
    table = rigctl("spectrum", "last", "--channel", "dp")[1]
    assert table.startswith("SIMULATED") and "none" in table and "warning: point 3" in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cell.csv", "--interval"),
        ("cell.csv --rate 120", "--rate: 120 needs a unit"),
        ("cell.csv --rate 0Hz", "above zero"),
        ("cell.csv --rate 120Hz --end 0.1s", "needs 24 good samples"),
        ("cell.csv --rate 120Hz --point 1", "stored run"),
        ("cell.csv --rate 120Hz --reynolds 80", "need --rig"),
        ("cell.csv --rate 120Hz --rig boiling --reynolds nan", "above zero"),
        ("cell.csv --rate 120Hz --rig boiling --reynolds 80 --temperature 900K", "--temperature"),
        ("cell.csv --rate 120Hz -o cell.csv", "would overwrite"),
        ("missing.csv", "missing.csv"),
        ("last", "rigctl.db"),
    ],
)
def test_bad_input(rigctl, arguments, message):
    write_film()
    before = Path("cell.csv").read_bytes()
    code, _, errors = rigctl("spectrum", *arguments.split())
    assert (code, Path("cell.csv").read_bytes()) == (2, before)
    assert message in errors
