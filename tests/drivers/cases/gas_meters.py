from dataclasses import replace
from math import inf, nan

from rigctl_drivers.readings import Quality
from tests.drivers.bench import Case

BROOKS = Case(
    "brooks",
    identity=r"Brooks type 100, id 66EF7B, N2 referred to 294\.26 K and 101325 Pa",
    inputs=[{"port": "mass_flow"}],
    signals={"mass_flow": 0.0017},
    tolerance=2e-4,  # the emulators have densities of their own, to five digits
    bad_sensors=[("mass_flow", nan, 0, Quality.FAILED), ("mass_flow", inf, 0, Quality.OVER_RANGE)],
    wrong_model={"gas": "argon"},
    checksummed=True,
    variant="meter",
)
ALICAT = replace(
    BROOKS,
    driver="alicat",
    identity=r"Alicat A, firmware 10v20\S*, Air in SLPM referred to 298\.15 K and 101325 Pa",
    checksummed=False,
)
CONTROL = {"outputs": [{"port": "setpoint"}], "written": [0.002], "variant": "controller"}
BROOKS_CONTROLLER = replace(BROOKS, settings={"tag": "40300411"}, **CONTROL)
ALICAT_CONTROLLER = replace(ALICAT, **CONTROL)
CASES = [BROOKS, BROOKS_CONTROLLER, ALICAT, ALICAT_CONTROLLER]
