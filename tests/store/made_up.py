"""Small made-up runs."""

import time
from datetime import UTC, datetime

import numpy as np

from rigctl.analysis.results import Measured, Reduced
from rigctl.store import ChannelInfo, Ending, Point, RunHeader

NAMES = ("t_wall", "dp")
DONE = Ending("completed", "the plan ended", 0.0)


def header(**changes):
    fields = {
        "rig": "boiling",
        "plan": "dryout",
        "started": datetime(2026, 3, 29, 0, 59, 30, tzinfo=UTC),
        "simulated": True,
        "version": "0.1.0",
        "channels": (ChannelInfo("t_wall", "degC", "Wall"), ChannelInfo("dp", "kPa")),
        "rig_file": 'name = "boiling"\n',
        "section": "pfhs4",
        "parameters": {"mass_flux": "30 kg/m^2/s"},
        "provenance": {"instruments": {"scanner": "34970A"}},
    }
    return RunHeader(**{**fields, **changes})


def point(index, **changes):
    reduced = Reduced(
        values={"heat_flux": 1e4 * index, "superheat": 2.0 + index, "h": None},
        u={"heat_flux": 250.0, "superheat": 0.25, "h": None},
        budget={"heat_flux": {"t_wall": 0.75, "dp": 0.25}},
        reasons={"h": "no fluid temperature"},
    )
    fields = {
        "step": f"ramp/{index}",
        "start": 10.0 * index - 5,
        "end": 10.0 * index,
        "setpoints": {"mass_flux": 30.0},
        "means": {"t_wall": Measured(300.0 + index, 0.1, 0.01)},
        "reduced": reduced,
    }
    return Point(index, **{**fields, **changes})


def rows(first, count, rate=4.0):
    """Rows whose values tell their number, so that one lost or doubled shows."""
    numbers = np.arange(first, first + count, dtype=float)
    values = np.column_stack([300 + numbers, -numbers])
    return NAMES, numbers / rate, values, np.zeros(values.shape, np.uint8)


def row_numbers(store, run="last"):
    return [int(-value) for block in store.samples(run, ["dp"]) for value in block.values[:, 0]]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
