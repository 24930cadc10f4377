import pytest

from rigctl import units
from rigctl_drivers import ProtocolError, Quality, RefusedError
from rigctl_drivers.generic_scpi import GenericScpiInput, GenericScpiOutput
from tests.drivers.scripted import replaying, virtual

CONNECT = [(b"*IDN?\n", b"Maker,Model,0,1\n"), (b"*CLS\n", b"")]


@pytest.mark.parametrize(
    ("keys", "reading", "si"),
    [
        ({"unit": "degC"}, 25, 298.15),
        ({"unit": "mbar"}, 1013, 101_300),
        ({"unit": "degF", "scale": 0.1, "offset": 32}, 1800, 373.15),
    ],
)
def test_the_declared_unit_is_converted_to_si(keys, reading, si):
    terminal = GenericScpiInput.model_validate(
        {"port": "X?", **keys}, context={"parse": units.parse}
    )
    assert reading * terminal.scale + terminal.offset == pytest.approx(si)


@virtual
async def test_inputs_share_a_query_and_any_overload_code_is_a_flag():
    transcript = [*CONNECT, (b"FETC?\n", b"199.999e99, +1.5E+00\r\n"), (b"FETC?\n", b"1.5\n")]
    inputs = [{"port": f"FETC? [{field}]", "unit": "V"} for field in (1, 2)]
    driver = replaying(transcript, "scpi", {}, inputs)
    await driver.connect()
    block = await driver.read()
    assert (block.quality[0, 0], block.values[0, 1]) == (Quality.OVER_RANGE, 1.5)
    with pytest.raises(ProtocolError, match="no field 2"):
        await driver.read()


@pytest.mark.parametrize("reply", [b"\n", b"nan\n", b"1_0\n", b"1,5\n", b"1.5 V\n"])
@virtual
async def test_what_is_not_plainly_a_number_is_an_error(reply):
    driver = replaying([*CONNECT, (b"X?\n", reply)], "scpi", {}, [{"port": "X?", "unit": "V"}])
    await driver.connect()
    with pytest.raises(ProtocolError):
        await driver.read()


@virtual
async def test_a_setting_that_the_instrument_clips_is_never_switched_on():
    output = {"port": "VOLT {value}", "unit": "V", "read_back": "VOLT?", "on": "OUTP ON"}
    transcript = [*CONNECT, (b"VOLT 50\n", b""), (b"VOLT?\n", b"30.0\n")]
    driver = replaying(transcript, "scpi", {"error_queue": False}, outputs=[output])
    await driver.connect()
    with pytest.raises(RefusedError, match="gives 30, not 50"):
        await driver.write(driver.outputs[0], 50)


@pytest.mark.parametrize(
    ("port", "advice"), [("VOLT", "place for the value"), ("VOLT {value}\nX", "one line")]
)
def test_impossible_commands_are_explained(port, advice):
    with pytest.raises(ValueError, match=advice):
        GenericScpiOutput(port=port, unit="V", read_back="VOLT?")
