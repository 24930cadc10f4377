import math

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

CHASSIS = Case(
    "ni-daqmx",
    identity="cDAQ1Mod1 NI 9213",
    settings={"address": "cDAQ1"},
    inputs=[
        {"port": "cDAQ1Mod1/ai0", "thermocouple": "T"},
        {"port": "cDAQ1Mod2/ai3", "range": 10, "wiring": "differential"},
        {"port": "cDAQ1Mod3/ai7", "current_range": 0.02},
        {"port": "cDAQ1Mod1/ai1", "range": 0.078},
    ],
    signals={
        "cDAQ1Mod1/ai0": 77.35,
        "cDAQ1Mod2/ai3": -4.321,
        "cDAQ1Mod3/ai7": 0.0204,
        "cDAQ1Mod1/ai1": 0.0042,
    },
    outputs=[{"port": "cDAQ1Mod4/ao1"}, {"port": "cDAQ1Mod5/port0/line2"}],
    written=[3.3, 1.0],
    bad_sensors=[
        ("cDAQ1Mod1/ai0", math.nan, 0, Quality.OPEN),
        ("cDAQ1Mod1/ai0", 900.0, 0, Quality.OVER_RANGE),
        ("cDAQ1Mod1/ai1", math.nan, 3, Quality.OPEN),
        ("cDAQ1Mod2/ai3", -math.inf, 1, Quality.OVER_RANGE),
        ("cDAQ1Mod3/ai7", 0.022, 2, Quality.OVER_RANGE),
    ],
)

CASES = [CHASSIS]
