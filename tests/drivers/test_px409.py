import pytest

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.readings import Quality
from tests.drivers.bench import Bench
from tests.drivers.cases.px409 import PX409
from tests.drivers.scripted import replaying, say, virtual

PUBLISHED = bytes.fromhex("2D 30 2E 30 31 36 20 50 53 49 20 47 0D 0A 3E")  # -0.016 PSI G


def gauge(span, first, second, model=b"USBPX2", **keys):
    transcript = [
        (b"PS\r", b""),
        (b"ENQ\r", model + b"\r\n1.02.03.0004\r\n" + span + b"\r\n>"),
        *[(b"SNR\r", b"SERIAL NUMBER = 45AB12\r\n>")] * (model == b"USBPX2"),
        (b"P\r", first),
        (b"P\r", second),
    ]
    return replaying(transcript, "px409", {}, [{"port": "pressure", **keys}])


@pytest.mark.parametrize(
    ("model", "span", "reply", "pascals"),
    [
        (b"USBPX2", b"0.000 to 15.000 PSI G", PUBLISHED, -110.316),
        (b"USBPX1", b"0.000 to 15.000", PUBLISHED, -110.316),
        (b"USBPX2", b"0 to 10 in H2O D", b"4.000 in H2O D\r\n>", 996.33),
        (b"USBPX2", b"0.0 to 3.5 bar A", b"1.0132 bar A\r\n>", 101320),
        (b"USBPX2", b"0.0 to 100 kPa", b"50.0 kPa\r\n>", 50000),
    ],
)
@virtual
async def test_it_reads_in_the_transducers_own_unit(model, span, reply, pascals):
    driver = gauge(span, reply, reply, model)
    await driver.connect()
    assert (await driver.read()).values[0, 0] == pytest.approx(pascals, rel=1e-5)


@virtual
async def test_well_past_its_range_is_not_a_measurement():
    driver = gauge(b"0.000 to 15.000 PSI G", PUBLISHED, b"17.000 PSI G\r\n>")
    await driver.connect()
    assert (await driver.read()).quality[0, 0] == Quality.OVER_RANGE


@pytest.mark.parametrize("reply", [b"1.0 bar G\r\n>", b"\r\n@P unsupported\r\n>", b"\r\n>"])
@virtual
async def test_anything_but_a_pressure_in_that_unit_is_an_error(reply):
    driver = gauge(b"0.000 to 15.000 PSI G", PUBLISHED, reply)
    await driver.connect()
    with pytest.raises(ProtocolError):
        await driver.read()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [({"reference": "absolute"}, "not absolute"), ({"full_scale": 2e5}, "does not reach")],
)
@virtual
async def test_swapped_transducers_are_refused(keys, complaint):
    with pytest.raises(RefusedError, match=complaint):
        await gauge(b"0.000 to 15.000 PSI G", PUBLISHED, PUBLISHED, **keys).connect()


@virtual
async def test_the_emulator_keeps_its_options_and_refuses_the_rest():
    emulator = Bench(PX409).emulator
    assert say(emulator, b"RATE 3\r\nRATE\r") == b"RATE =3\r\n>" * 2
    assert say(emulator, b"AVG 3\r") == b"\r\n@AVG 3 unsupported\r\n>"
    assert say(emulator, b"p\r") == b"\r\n@p unsupported\r\n>"
