"""Stated uncertainties against the simulator's true values, over many sets of sensors.

The plant settles once. Each seed then draws every sensor's bias and noise, as a bench would.
With `-s` it prints the table in docs/explanation/reduction.md.
"""

from functools import cache

import numpy as np
import pytest

from rigctl.analysis.reduction import Reducer
from rigctl.engine.window import means_of
from rigctl_simulator.sensors import Sensor
from tests.simulator.plants.by_hand import ByHand

SEEDS = 200
TIMES = np.arange(400) / 4
RESULTS = ("heat_flux", "mass_flux", "exit_quality", "subcooling", "wall_temperature")


def measure(rig, plant, seed):
    series = {}
    for name, channel in rig.channels.items():
        if channel.input and name in plant.probes:
            sensor = Sensor(channel, plant.probes[name], plant.signals[name], plant.ambient, seed)
            series[name] = TIMES, channel.convert(sensor.read_many(len(TIMES)))
    means = means_of(series, rig, {})
    in_range = means["dp_low"].value < rig.channels["dp"].derivation.up
    return means | {"dp": means["dp_low" if in_range else "dp_high"]}


@cache
def coverage(section, mass_flux, subcooling, heat_flux):
    """The simulator's geometry and properties are exact, so only sensors may count."""
    bench = ByHand(section, mass_flux, subcooling)
    truth = bench.hold(heat_flux, seconds=1500)
    reducer = Reducer("boiling", bench.rig.reduction.apparatus, {})
    points = [reducer.reduce(measure(bench.rig, bench.plant, seed)) for seed in range(SEEDS)]
    return {
        name: np.mean([abs(p.values[name] - truth[name]) <= p.u[name] for p in points])
        for name in RESULTS
    }


@pytest.mark.parametrize("state", [("pfhs3", 30, 12.5, 6), ("pfhs4", 60, 12.5, 12)])
@pytest.mark.parametrize("name", RESULTS)
def test_the_true_value_is_covered_nine_times_in_ten_but_not_always(state, name):
    print(state, name, share := coverage(*state)[name])
    assert 0.90 <= share < 0.995
