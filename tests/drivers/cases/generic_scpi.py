import math

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

CASES = [
    Case(
        "scpi",
        identity="DMM6500",
        variant=variant,
        settings={"identity": "DMM6500", "setup": ["SENS:FUNC 'VOLT'"], **settings},
        inputs=[
            {"port": "MEAS:VOLT?", "unit": "V"},
            {"port": "FETC? [3]", "unit": "K", "offset": 273.15},
            {"port": "FETC? [1]", "unit": "Pa", "scale": 100},
        ],
        signals={"MEAS:VOLT?": 1.234, "FETC? [3]": 301.5, "FETC? [1]": 98_700.0},
        outputs=[
            {
                "port": "CURR {value}",
                "unit": "A",
                "scale": 0.001,
                "read_back": "CURR?",
                "on": "OUTP ON",
                "off": "OUTP OFF",
            }
        ],
        written=[0.25],
        bad_sensors=[("FETC? [3]", math.inf, 1, Quality.OVER_RANGE)],
        wrong_model={"identity": "34465A"},
    )
    for variant, settings in [("", {}), ("bare", {"terminator": "\r", "error_queue": False})]
]
