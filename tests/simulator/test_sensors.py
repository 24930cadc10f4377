import datetime
import math
from dataclasses import replace

import numpy as np
import pytest

from rigctl.config.calibrations import Calibration
from rigctl.config.conversions import Thermocouple
from rigctl_simulator.plants import STEP, THERMOCOUPLE, Probe
from rigctl_simulator.sensors import Sensor
from tests.simulator.plants.by_hand import boiling_rig

ROOM = 295.0


def sensor(name="t_body_1", value=330.0, probe=THERMOCOUPLE, seed=0, **changes):
    channel = replace(boiling_rig().channels[name], **changes)
    return Sensor(channel, probe, value, ROOM, seed)


@pytest.mark.parametrize(
    ("name", "value", "stated"), [("t_body_1", 330, 0.21), ("mass_flow", 1e-3, 1.2e-6)]
)
def test_bias_is_within_the_stated_uncertainty_for_95_in_100_seeds(name, value, stated):
    errors = [sensor(name, value, Probe(""), seed).read() - value for seed in range(400)]
    assert 0.92 < np.mean(np.abs(errors) < stated) < 0.98


def test_channels_have_their_own_errors():
    assert sensor("t_body_1").read() != sensor("t_body_2").read()


def test_readings_are_noisy_and_coarse_whether_taken_singly_or_together():
    coarse = sensor(probe=Probe("K", noise=0.02, resolution=0.01))
    singly, together = np.array([coarse.read() for _ in range(2000)]), coarse.read_many(2000)
    assert singly.mean() == pytest.approx(together.mean(), abs=0.003)
    for readings in (singly, together):
        assert readings.std() == pytest.approx(0.02, rel=0.1)
        assert np.allclose(readings * 100, np.round(readings * 100), rtol=0, atol=1e-6)


def test_a_step_is_followed_with_the_probes_lag():
    slow = sensor(probe=Probe("K", lag=2.0))
    before = slow.read()
    for _ in range(round(2 / STEP)):
        slow.follow(340.0)
    assert slow.read() - before == pytest.approx(10 * (1 - 1 / math.e))


def test_a_transducer_gives_volts():
    assert sensor("dp_low", 1250, Probe("Pa")).read() == pytest.approx(5, abs=0.2)
    assert sensor("dp_low", 1250, Probe("Pa")).read_many(2) == pytest.approx([5, 5], abs=0.2)


def test_a_raw_thermocouple_gives_volts_and_overloads_beyond_its_table():
    raw = Thermocouple("T", 273.15)
    assert sensor(value=373.15, conversion=raw).read() == pytest.approx(4.279e-3, abs=2e-5)
    assert sensor(value=900, conversion=raw).read() == math.inf
    assert np.isinf(sensor(value=900, conversion=raw).read_many(3)).all()


def test_a_calibrated_channel_reads_true_once_its_calibration_is_applied():
    calibration = Calibration(
        channel="t_body_1",
        version=1,
        date=datetime.date(2026, 1, 1),
        coefficients=(-8.0, 1.01, 5e-5),
        bias=0,
        precision=0,
        fit_error=0,
    )
    indicated = sensor(probe=Probe("K"), calibration=calibration).read()
    assert np.polynomial.polynomial.polyval(indicated, calibration.coefficients) == (
        pytest.approx(330)
    )
