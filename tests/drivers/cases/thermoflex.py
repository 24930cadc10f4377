from dataclasses import replace
from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

CHILLER = Case(
    "thermoflex",
    identity="NESLAB",
    inputs=[{"port": "temperature"}, {"port": "flow"}, {"port": "pressure"}],
    signals={"temperature": 268.15, "flow": 1.5e-4, "pressure": 2.4e5},
    outputs=[{"port": "setpoint"}, {"port": "running"}],
    written=[288.65, 1.0],
    tolerance=1e-9,
    bad_sensors=[
        ("temperature", nan, 0, Quality.FAILED),
        ("pressure", inf, 2, Quality.OVER_RANGE),
    ],
    checksummed=True,
)
SETPOINT_ONLY = replace(
    CHILLER,
    settings={"device_id": 7},
    outputs=[{"port": "setpoint"}],
    written=[288.65],
    variant="rs485",
)
CASES = [CHILLER, SETPOINT_ONLY]
