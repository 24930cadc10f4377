from dataclasses import replace
from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

TENTHS_OF_CELSIUS = {"type": "int16", "unit": "K", "scale": 0.1, "offset": 273.15}
RTU = Case(
    "modbus",
    identity="Modbus device 3, register 900 = 4321",
    settings={"device_id": 3, "byte_order": "3412", "identity": {"port": 900, "equals": 4321}},
    inputs=[
        {"port": 1, "invalid": [32767], **TENTHS_OF_CELSIUS},
        {"port": 2, "type": "float32", "unit": "Pa", "scale": 1000},
        {"port": "input:2", "type": "int32"},
        {"port": "discrete:9"},
    ],
    signals={"1": 260.05, "2": 151_300.0, "input:2": -70_000, "discrete:9": 1},
    outputs=[
        {"port": 20, "off": 0, **TENTHS_OF_CELSIUS},
        {"port": 21, "type": "float32", "unit": "W"},
        {"port": "coil:1"},
    ],
    written=[310.15, 12.3, 1.0],
    tolerance=1e-6,
    bad_sensors=[
        ("1", nan, 0, Quality.FAILED),
        ("2", nan, 1, Quality.FAILED),
        ("2", inf, 1, Quality.OVER_RANGE),
    ],
    wrong_model={"identity": {"port": 900, "equals": 1}},
    checksummed=True,
    variant="rtu",
)
TCP = replace(
    RTU,
    settings={**RTU.settings, "address": "tcp://127.0.0.1:502"},
    checksummed=False,
    notices_corruption=False,
    variant="tcp",
)
CASES = [RTU, TCP]
