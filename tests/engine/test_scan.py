import asyncio
import datetime
import math

import numpy as np
import pytest

from rigctl.config.calibrations import Calibration
from rigctl.config.rig_file import parse_rig
from rigctl.engine.scan import Scan
from rigctl_drivers import Block, Quality
from tests.rigs import rig_with, simulate

RIG = """
name = "bench"
instruments.daq = { driver = "keysight-34970a", address = "TCPIP0::127.0.0.1::1::SOCKET" }
[channels.t_block]
instrument = "daq"
input = { port = 101, thermocouple = "T" }
unit = "degC"
valid = ["0 degC", "50 degC"]
[channels.loop]
instrument = "daq"
input = { port = 102, range = "10 V" }
transducer = { signal = ["4 mA", "20 mA"], span = ["0 bar", "16 bar"], shunt = "250 ohm" }
unit = "bar"
[channels.volts]
instrument = "daq"
input = { port = 103, range = "10 V" }
transducer = { signal = ["0 V", "5 V"], span = ["0 Pa", "100 Pa"] }
unit = "Pa"
[channels.cold]
instrument = "daq"
input = { port = 104, range = "0.1 V" }
thermocouple = { type = "T", cold_junction = "t_block" }
unit = "K"
[channels.warming]
difference = ["t_block", "cold"]
unit = "K"
"""
GOOD_ROW = {"t_block": 298.15, "loop": 3.0, "volts": 2.5, "cold": -0.992e-3 - 5.5356e-3}


def scanned(*rows, calibrations=None):
    scan = Scan(parse_rig(RIG, calibrations=calibrations))
    values = np.array([[*(GOOD_ROW | row).values()] for row in rows])
    times = np.arange(len(rows), dtype=float)
    scan.publish("daq", Block(times, values, np.zeros(values.shape, np.uint8)))
    return scan.live


def test_signals_become_quantities():
    live = scanned({})
    assert live["loop"].value == pytest.approx(8e5)
    assert live["volts"].value == pytest.approx(50)
    assert live["cold"].value == pytest.approx(77.35, abs=0.04)  # the tables' 0.5 µV rounding
    assert live["warming"].value == pytest.approx(298.15 - 77.35, abs=0.04)


@pytest.mark.parametrize(
    ("milliamperes", "quality"),
    [
        (0, Quality.OPEN),
        (3.6, Quality.FAILED),
        (3.8, Quality.OVER_RANGE),
        (3.9, Quality.GOOD),
        (20.4, Quality.GOOD),
        (20.5, Quality.OVER_RANGE),
        (22, Quality.FAILED),
    ],
)
def test_namur_levels_are_flags_not_numbers(milliamperes, quality):
    live = scanned({"loop": milliamperes * 0.25})["loop"]
    assert live.quality == quality
    assert math.isnan(live.value) == (quality != Quality.GOOD)


@pytest.mark.parametrize(
    ("row", "flagged"),
    [
        ({"volts": 5.5}, {"volts"}),
        ({"cold": 0.08}, {"cold", "warming"}),
        ({"t_block": 400}, {"t_block", "cold", "warming"}),
    ],
)
def test_a_bad_reading_spoils_what_depends_on_it_and_no_more(row, flagged):
    assert {name for name, live in scanned(row).items() if live.quality} == flagged


def test_a_block_keeps_its_extremes_for_the_interlocks():
    live = scanned({"volts": 1}, {"volts": 4.5}, {"volts": 2})["volts"]
    assert (live.low, live.value, live.high) == pytest.approx((20, 50, 90))


def test_a_calibration_is_applied_after_the_transducer():
    errors = {"bias": 3, "precision": 4, "fit_error": 0}
    date = datetime.date(2026, 1, 1)
    record = Calibration(channel="volts", version=1, date=date, coefficients=(1, 2, 0.1), **errors)
    live = scanned({}, calibrations={"volts": record})["volts"]
    assert live.value == pytest.approx(1 + 2 * 50 + 0.1 * 50**2)
    assert live.channel.convert(np.array([2.5])) == pytest.approx(live.value)
    assert live.channel.bias(live.value) == 5


def test_dp_changes_transducer_with_hysteresis():
    scan, used = Scan(rig_with()), []
    for time, pascals in enumerate([2000, 2400, 2480, 2400, 2300, 2200, 2400, 4000, 1000]):
        row = np.array([[*[300.0] * 12, pascals / 250, (pascals + 7) / 950]])
        scan.publish("scanner", Block(np.array([float(time)]), row, np.zeros(row.shape, np.uint8)))
        used.append(round(scan.live["dp"].value - pascals))
    assert used == [0, 0, 7, 7, 7, 0, 0, 7, 0]


def test_a_hung_instrument_delays_no_other_and_leaves_a_gap():
    async def scenario(lab):
        times, flows = [], []
        lab.station.scan.live["t_body_1"].watchers.append(lambda time, _: times.append(time))
        lab.station.scan.live["mass_flow"].watchers.append(lambda _, value: flows.append(value))
        lab.bench.inject("timeout:flow_meter@0+1.5")
        await asyncio.sleep(10)
        assert np.diff(times) == pytest.approx(0.25, abs=0.001)
        assert np.isnan(flows).any()
        assert not np.isnan(flows[-1])
        assert "flow_meter" in lab.messages("gap")[0]
        assert lab.messages("instrument") == ["flow_meter is answering again"]

    simulate(scenario)


def test_a_frozen_reading_turns_stale_and_dp_changes_transducer():
    async def scenario(lab):
        live = lab.station.scan.live
        lab.bench.inject("stuck-reading:dp_low@0+30")
        await asyncio.sleep(19)
        assert live["dp"].value == live["dp_low"].value
        await asyncio.sleep(2)
        assert live["dp_low"].quality == Quality.STALE
        assert live["dp"].value == live["dp_high"].value
        await asyncio.sleep(10)
        assert live["dp"].value == live["dp_low"].value
        assert not lab.station.interlocks.trips

    simulate(scenario)
