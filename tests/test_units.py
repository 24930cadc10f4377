import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl import units
from rigctl.errors import InputError


@pytest.mark.parametrize(
    ("text", "like", "expected"),
    [
        ("6 W/cm^2", "W/m^2", 6e4),
        ("6 W/cm2", "W/m^2", 6e4),
        ("6W/cm²", "W/m^2", 6e4),
        ("30 kg/m2s", "kg/m^2/s", 30),
        ("30 kg/(m² s)", "kg/m^2/s", 30),
        ("30 kg m-2 s-1", "kg/m^2/s", 30),
        ("5 W/m2K", "W/m^2/K", 5),
        ("8 bar", "Pa", 8e5),
        ("1 mmH2O", "Pa", 9.80665),
        ("400 µm", "m", 4e-4),
        ("60 rpm", "Hz", 1),
        ("3 %", "", 0.03),
        (0.03, "", 0.03),
        (0, "W", 0),
        ("20 °C", "K", 293.15),
        ("68 F", "K", 293.15),
        ("20 degC", "delta_K", 20),
        ("9 degF", "delta_K", 5),
        ("6 K/min", "K/s", 0.1),
    ],
)
def test_quantities_as_people_write_them(text, like, expected):
    assert units.parse(text, like) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "like", "cause"),
    [
        ("3 W", "W/cm^2", "wrong dimension"),
        ("3 delta_degC", "K", "wrong dimension"),
        (3, "s", "needs a unit"),
        (0, "K", "needs a unit"),
        ("nan W", "W", "not a finite number"),
        ("1e999 W", "W", "not a finite number"),
        ("1e308 MW", "W", "too large"),
        ("1,5 W", "W", "comma"),
        ("3 wats", "W", "unknown unit"),
        ("1 m^9^9^9", "m", "unknown unit"),
        (True, "", "expected a quantity"),
    ],
)
def test_bad_quantities_say_why(text, like, cause):
    with pytest.raises(InputError, match=cause):
        units.parse(text, like)


def test_values_are_shown_in_lab_units():
    assert units.unit("degC").show(343.15) == "70 °C"
    assert units.unit("degC").difference.show(0.5) == "0.5 K"
    assert units.unit("W/cm^2").show(61300) == "6.13 W/cm²"


@given(st.text("0123456789 .e-+*/^()Wkgms%°C", max_size=14))
def test_any_text_is_a_finite_number_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert abs(units.parse(text, "W")) < float("inf")
