from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

BALANCE = Case(
    "mt-sics",
    identity="B418270355",
    inputs=[{"port": "mass"}],
    signals={"mass": 0.0523417},
    tolerance=1e-9,
    bad_sensors=[
        ("mass", nan, 0, Quality.FAILED),
        ("mass", inf, 0, Quality.OVER_RANGE),
        ("mass", -inf, 0, Quality.OVER_RANGE),
    ],
    after_power_cycle={"mass": 2 * 0.0523417},  # it zeroes itself on what is in the pan
    wrong_model={"serial_number": "B000000001"},
)
CASES = [BALANCE]
