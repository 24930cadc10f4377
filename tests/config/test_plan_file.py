import pytest

from rigctl.config import load_plan, load_rig, steps
from rigctl.config.plan_file import parse_plan
from rigctl.errors import InputError


@pytest.fixture(scope="module")
def rig():
    return load_rig("boiling")


def setpoints(plan):
    return [step.setpoints for _, step in plan.steps if isinstance(step, steps.Set)]


def test_nested_sweeps_unroll_with_a_place_for_each_step(rig):
    plan = parse_plan(
        """
        [[steps]]
        do = "sweep"
        over = "mass_flux"
        values = ["30 kg/m^2/s", "60 kg/m^2/s"]

        [[steps.steps]]
        do = "sweep"
        over = "heater"
        start = "3 W"
        stop = "1 W"
        step = "2000 mW"
        steps = [{ do = "record" }]
        """,
        rig,
    )
    heats = [{"heater": 3}, {"heater": 1}]
    assert setpoints(plan) == [{"mass_flux": 30}, *heats, {"mass_flux": 60}, *heats]
    records = [place for place, step in plan.steps if isinstance(step, steps.Record)]
    assert records == ["1.1.1.1.1", "1.1.1.2.1", "1.2.1.1.1", "1.2.1.2.1"]


def test_cases_set_their_setpoints_and_lend_their_other_names(rig):
    plan = parse_plan(
        """
        [[steps]]
        do = "sweep"
        cases = [{ mass_flux = "30 kg/m^2/s", name = "slow" }]
        steps = [{ do = "prompt", message = "Film the $name case at $mass_flux" }]
        """,
        rig,
    )
    assert setpoints(plan) == [{"mass_flux": 30}]
    assert plan.steps[1].step.message == "Film the slow case at 30 kg/m^2/s"


def test_a_list_parameter_is_given_with_commas(rig):
    text = """
        parameters.levels.default = ["1 W"]
        steps = [{ do = "sweep", over = "heater", values = "$levels", steps = [{ do = "steady" }] }]
        """
    plan = parse_plan(text, rig, {"levels": "2 W, 4 W"})
    assert setpoints(plan) == [{"heater": 2}, {"heater": 4}]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('do = "recrod"', "steps[1].do: unknown value 'recrod'; did you mean 'record'?"),
        ('do = "set", heatflux = "1 W"', "unknown setpoint 'heatflux'; did you mean 'heat_flux'?"),
        ('do = "set", heat_flux = "1 W"', "steps[1].heat_flux: wrong dimension"),
        ('do = "set", heater = "401 W"', "401 W is outside the limits of heater, 0 W to 400 W"),
        ('do = "set", heater = "-1 W"', "outside the limits"),
        ('do = "set", heater = "$power"', "steps[1].heater: unknown parameter 'power'"),
        ('do = "wait"', "needs a 'duration'"),
        ('do = "wait", channel = "dp"', "needs 'above', 'below' or 'near'"),
        ('do = "wait", channel = "pd", above = "1 Pa"', "steps[1].channel: unknown channel 'pd'"),
        ('do = "wait", duraton = "1 s"', "unknown key 'duraton'; did you mean 'duration'?"),
        ('do = "pulse", output = "heater"', "cannot be a heater"),
        ('do = "zero", channels = ["dp"]', "dp is derived"),
        (
            'do = "sweep", over = "heater", values = ["1 W", "1 kW"], steps = [{ do = "record" }]',
            "1000 W is outside the limits",
        ),
        (
            'do = "sweep", over = "heatr", values = ["1 W"], steps = [{ do = "record" }]',
            "unknown setpoint 'heatr'; did you mean 'heater'?",
        ),
        (
            'do = "sweep", over = "heater", start = "0 W", stop = "9 W", step = "1 nW", '
            'steps = [{ do = "record" }]',
            "'step' is too small",
        ),
    ],
)
def test_a_mistake_names_its_step_and_cause(rig, step, message):
    with pytest.raises(InputError) as error:
        parse_plan(f"steps = [{{ {step} }}]", rig, name="mine.toml")
    assert str(error.value).startswith("mine.toml: steps[1]")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"massflux": "30 kg/m^2/s"}, "unknown parameter 'massflux'; did you mean 'mass_flux'?"),
        ({"subcooling": "3 bar"}, "expected a unit like K (with subcooling = 3 bar)"),
        ({"stop": "500 W/cm^2"}, "outside the limits of heat_flux"),
        ({"step": "0 W/cm^2"}, "must be more than zero"),
        ({"start": "9 W/cm^2", "stop": "2 W/cm^2"}, "'stop' must not be less than 'start'"),
    ],
)
def test_a_bad_parameter_is_traced_to_its_value(rig, parameters, message):
    with pytest.raises(InputError) as error:
        load_plan("dryout", rig, parameters)
    assert message in str(error.value)
