import subprocess
import sys
from pathlib import Path

import pytest

from rigctl.errors import InputError
from rigctl.physics import fluids
from rigctl.physics.fluids import load_fluid
from rigctl.physics.ranges import OutOfRangeError
from rigctl.physics.solids import load_solid

BUNDLED = Path(fluids.__file__).with_name("pf-5060.toml").read_text(encoding="utf-8")
DENSITY = "polynomial = [1740, -2.61]\nrange = [-20, 120]"


def own_fluid(old, new):
    assert old in BUNDLED
    Path("own.toml").write_text(BUNDLED.replace(old, new), encoding="utf-8-sig")
    return load_fluid("own.toml")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("density", 1594),
        ("specific_heat", 1101),
        ("conductivity", 0.0538),
        ("viscosity", 0.456e-3),
        ("latent_heat", 88_000),
        ("surface_tension", 8.32e-3),
        ("vapour_density", 13.1),
    ],
)
def test_pf_5060_at_its_boiling_point(name, expected):
    assert getattr(load_fluid("FC-72"), name)(329.15) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("name", ["pf-5060", "water"])
def test_saturation_inverts_and_nothing_is_extrapolated(name):
    fluid = load_fluid(name)
    assert fluid.saturation_temperature(fluid.saturation_pressure(340)) == pytest.approx(340)
    for call, argument in ((fluid.viscosity, 200), (fluid.saturation_temperature, -1)):
        for value in (argument, float("nan")):
            with pytest.raises(OutOfRangeError, match="is known from"):
                call(value)


def test_a_liquid_just_past_saturation_stays_liquid_and_a_gas_is_a_gas():
    assert load_fluid("water").density(374) == pytest.approx(958, abs=1)
    assert load_fluid("water").latent_heat(373.15) == pytest.approx(2.256e6, rel=0.001)
    assert load_fluid("air").density(300, 2e5) == pytest.approx(2e5 / 287.05 / 300, rel=0.002)


def test_pf_5060_does_not_import_coolprop():
    code = "import sys, rigctl.physics.fluids as f; f.load_fluid('pf-5060'); print(*sys.modules)"
    assert "CoolProp" not in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_a_lab_can_give_a_table():
    fluid = own_fluid(DENSITY, "table = [[0, 1700], [50, 1600], [100, 1400]]")
    assert [fluid.density(t + 273.15) for t in (0, 25, 75)] == pytest.approx([1700, 1650, 1500])
    with pytest.raises(OutOfRangeError):
        fluid.density(374)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("polynomial = [1740]", "density: give polynomial and range"),
        ("table = [[50, 1], [0, 2]]", "rising temperature"),
        ("polynomial = [10, -1]\nrange = [0, 100]", "above zero"),
        ("polynomial = ", "not UTF-8 TOML"),
    ],
)
def test_a_mistake_in_a_fluid_file_is_named(new, message):
    with pytest.raises(InputError, match=message):
        own_fluid(DENSITY, new)


def test_unknown_names_get_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'water'"):
        load_fluid("watr")
    with pytest.raises(InputError, match="cannot read"):
        load_fluid("absent.toml")
    with pytest.raises(InputError, match="did you mean 'al-6061'"):
        load_solid("al6061")


@pytest.mark.parametrize(
    ("name", "kelvin", "expected"),
    [
        ("al-6061-cryogenic", 77, 83.53),
        ("al-6061-cryogenic", 300, 155.3),
        ("ss-316-cryogenic", 4, 0.272),
        ("ss-316-cryogenic", 77, 7.921),
        ("al-6061", 333.15, 169),
        ("ss-316", 373.15, 14.8),
        ("390 W/m/K", 900, 390),
    ],
)
def test_conductivity(name, kelvin, expected):
    assert load_solid(name).conductivity(kelvin) == pytest.approx(expected, rel=0.002)


def test_cryogenic_and_room_temperature_data_are_kept_apart():
    for name, kelvin in (("ss-316-cryogenic", 350), ("ss-316", 77)):
        with pytest.raises(OutOfRangeError):
            load_solid(name).conductivity(kelvin)
