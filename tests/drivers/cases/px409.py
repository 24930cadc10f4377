from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

PX409 = Case(
    "px409",
    identity="PX409 482913, 0 to 206843 Pa absolute",
    inputs=[{"port": "pressure", "full_scale": 2e5, "reference": "absolute"}],
    signals={"pressure": 108_250.0},
    tolerance=1e-6,
    bad_sensors=[
        ("pressure", inf, 0, Quality.OVER_RANGE),
        ("pressure", nan, 0, Quality.OVER_RANGE),
    ],
    wrong_model={"serial_number": "111111"},
)
CASES = [PX409]
