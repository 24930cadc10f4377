from dataclasses import replace
from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

RTU = Case(
    "micro-motion",
    identity="Micro Motion",
    inputs=[{"port": "temperature"}, {"port": "mass_flow"}, {"port": "density"}],
    signals={"mass_flow": 0.0021, "density": 1672.0, "temperature": 301.4},
    tolerance=1e-6,
    bad_sensors=[
        ("mass_flow", nan, 1, Quality.FAILED),
        ("mass_flow", inf, 1, Quality.OVER_RANGE),
        ("density", inf, 2, Quality.OVER_RANGE),
        ("temperature", nan, 0, Quality.FAILED),
    ],
    wrong_model={"registers": {"byte_order": 39}},
    checksummed=True,
    variant="rtu",
)
TCP = replace(
    RTU,
    settings={"address": "tcp://127.0.0.1:502"},
    checksummed=False,
    notices_corruption=False,
    variant="tcp",
)
CASES = [RTU, TCP]
