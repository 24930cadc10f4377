import math

import pytest

from rigctl.analysis.results import Measured
from tests.analysis.apparatus import BOILING, SINGLE_PHASE, reducer


@pytest.mark.parametrize(
    ("kind", "meter", "readings"),
    [("boiling", "al-6061", BOILING), ("single-phase", "ss-316", SINGLE_PHASE)],
)
def test_every_uncertainty_is_within_a_tenth_of_monte_carlo(kind, meter, readings):
    reduction = reducer(kind, "pfhs3", meter=meter)
    u = {key: value for key, value in reduction.reduce(readings).u.items() if value}
    assert len(u) > 30
    assert reduction.monte_carlo(readings, trials=1000) == pytest.approx(u, rel=0.1)


def test_bias_precision_and_geometry_add_in_quadrature():
    reduction = reducer(
        "adiabatic", "pfhs3", uncertainty={"pin_diameter": 0, "pin_height": "1.69 um"}
    )
    point = reduction.reduce({"mass_flow": Measured(1e-3, 3e-6, 4e-6)})
    relative = point.u["mass_flux"] / point.values["mass_flux"]
    assert relative == pytest.approx(math.hypot(0.003, 0.004, 0.002), rel=1e-4)
    assert point.budget["mass_flux"] == pytest.approx(
        {"mass_flow": 25 / 29, "pin_height": 4 / 29}, abs=1e-4
    )


def test_an_error_that_two_terms_share_cancels():
    point = reducer("boiling", "pfhs3", meter="al-6061").reduce(BOILING)
    assert point.u["inlet_pressure"] > 699
    assert point.u["two_phase_pressure_drop"] < 40
