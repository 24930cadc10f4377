import math

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

CASES = [
    Case(
        "keysight-34970a",
        identity=model,
        variant=model,
        settings={"address": address, "model": model, "nplc": 0.2},
        # Not in ascending order, which is how the instrument scans.
        inputs=[
            {"port": 113, "range": 10},
            {"port": 102, "thermocouple": "T"},
            {"port": 201, "range": 0.1},
            {"port": 101, "thermocouple": "K"},
        ],
        signals={"113": -4.321, "102": 77.35, "201": 0.0123, "101": 412.6},
        bad_sensors=[
            ("102", math.nan, 1, Quality.OPEN),
            ("113", -math.inf, 0, Quality.OVER_RANGE),
            ("201", 0.13, 2, Quality.OVER_RANGE),
        ],
        wrong_model={"model": "34970A" if model == "DAQ970A" else "DAQ970A"},
    )
    for model, address in [
        ("34970A", "COM1"),
        ("34972A", "TCPIP0::127.0.0.1::5025::SOCKET"),
        ("DAQ970A", "TCPIP0::127.0.0.1::5025::SOCKET"),
    ]
]
