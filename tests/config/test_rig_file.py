from pathlib import Path

import pytest

from rigctl.config import load_rig
from rigctl.config.finding import find_rig
from rigctl.errors import InputError
from tests.rigs import REMOVE, rig_text, rig_with


def test_quantities_are_si_and_heat_flux_is_power_over_the_plan_area():
    rig = load_rig("boiling", "pfhs4")
    assert rig.section.name == "pfhs4"
    assert rig.interlocks["meter_too_hot"].above == pytest.approx(398.15)
    assert rig.loops["subcooling"].max == 30
    assert rig.channels["mass_flow"].bias(1e-3) == pytest.approx(1.2e-6)
    assert rig.targets["heat_flux"].scale == pytest.approx(0.018**2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fluids": "water"}, "fluids: unknown key 'fluids'; did you mean 'fluid'?"),
        ({"section": "pfsh4"}, "section: unknown section 'pfsh4'; did you mean 'pfhs4'?"),
        (
            {"instruments.scanner.driver": "keysight-3497a"},
            "instruments.scanner.driver: unknown driver 'keysight-3497a'; did you mean",
        ),
        (
            {"instruments.scanner.adress": "x", "instruments.scanner.address": REMOVE},
            "instruments.scanner.adress: unknown key 'adress'; did you mean 'address'?",
        ),
        (
            {"channels.p_in.instrument": "inlet_gage"},
            "p_in.instrument: unknown instrument 'inlet_gage'; did you mean 'inlet_gauge'?",
        ),
        ({"channels.p_in.unit": "degC"}, "channels.p_in.unit: wrong dimension"),
        (
            {"channels.t_body_1.input.thermocuple": "T"},
            "channels.t_body_1.input.thermocuple: unknown key 'thermocuple'; did you mean",
        ),
        ({"channels.dp.select.down": "3000 Pa"}, "'down' must be less than 'up'"),
        ({"channels.heat_flux.formula": "heatflux"}, "did you mean 'heat_flux'?"),
        ({"outputs.heater.max": "400 V"}, "outputs.heater.max: wrong dimension"),
        ({"outputs.heater.max": 400}, 'outputs.heater.max: 400 needs a unit, such as "400 W"'),
        ({"outputs.heater.safe": "5 W"}, "outputs.heater: a heater goes to zero at once"),
        ({"loops.mass_flux.gain": "6 rpm"}, "loops.mass_flux.gain: write the output's change"),
        (
            {"interlocks.meter_too_hot.channels": ["t_meter_tip"]},
            "channels[1]: unknown channel 't_meter_tip'; did you mean 't_meter_top'?",
        ),
        ({"interlocks.meter_too_hot.above": "125 W"}, "meter_too_hot.above: wrong dimension"),
        ({"interlocks.meter_too_hot.above": REMOVE}, "meter_too_hot: needs 'above' or 'below'"),
        ({"interlocks.meter_too_hot.kind": "levl"}, "unknown value 'levl'; did you mean 'level'?"),
        ({"interlocks.meter_too_hot.channels": ["t_body_1", "dp"]}, "measure different things"),
        ({"steady.method": "procent"}, "steady.method: unknown value 'procent'; did you mean"),
        ({"steady.tolerances.t_body_3": "0.1 K"}, "steady.tolerances: unknown channel 't_body_3'"),
    ],
)
def test_a_mistake_is_reported_once_with_file_key_and_cause(changes, message):
    Path("mine.toml").write_text(rig_text(changes), encoding="utf-8")
    with pytest.raises(InputError) as error:
        load_rig("mine.toml")
    assert str(error.value).startswith("mine.toml: ")
    assert message in str(error.value)
    assert "\n" not in str(error.value)


def test_independent_mistakes_are_reported_together():
    with pytest.raises(InputError) as error:
        rig_with({"channels.t_chiller.unit": "Pa", "outputs.immersion.max": "3 m"})
    assert [line.split(": ")[1] for line in str(error.value).splitlines()] == [
        "channels.t_chiller.unit",
        "outputs.immersion.max",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_rig_file_survives_windows_editors(encoding):
    text = find_rig("boiling").read_text(encoding="utf-8").replace('"125 degC"', '"121 °C"')
    Path("mine.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding, "replace"))
    assert load_rig("mine.toml").interlocks["meter_too_hot"].above == pytest.approx(394.15)


@pytest.mark.parametrize(
    ("line", "hint"), [("name = “x”", "straight quotes"), ("stale_after = 3 s", "in quotes")]
)
def test_broken_toml_gets_its_line_and_a_hint(line, hint):
    Path("mine.toml").write_text(f"# mine\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)mine.toml: not valid TOML.*line 2.*{hint}"):
        load_rig("mine.toml")
