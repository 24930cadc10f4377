import struct
from dataclasses import replace
from functools import reduce
from operator import xor

import pytest

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.gas_flow import GASES, density
from rigctl_drivers.links import Links
from rigctl_drivers.readings import Quality
from rigctl_simulator.wires import MemoryConnector
from tests.drivers.bench import Bench
from tests.drivers.cases.gas_meters import ALICAT, ALICAT_CONTROLLER, BROOKS, BROOKS_CONTROLLER
from tests.drivers.scripted import replaying, say, virtual


def hart(text):
    return b"\xff" * 5 + bytes.fromhex(text)


def sealed(text, data=b""):
    body = bytes.fromhex(text) + data
    return b"\xff" * 5 + body + bytes([reduce(xor, body)])


# The first pair and the two replies were captured from a meter.
FIND = (
    hart("82 80 00 00 00 00 0B 06 D3 0C F0 C3 4C 71 DE"),
    hart("86 80 00 00 00 00 0B 0E 00 20 FE 0A 64 05 05 01 01 08 01 66 EF 7B 48"),
)
SETTINGS = sealed("82 8A 64 66 EF 7B C1 00"), hart("86 0A 64 66 EF 7B C1 06 00 00 01 02 AB 20 55")
FLOW = sealed("82 8A 64 66 EF 7B 01 00"), hart("86 0A 64 66 EF 7B 01 07 00 00 AB C4 27 BF 33 D8")
KEYS = {"tag": "40300411", "standard_density": 1.2}


def test_gas_densities_agree_with_coolprop():
    from CoolProp.CoolProp import PropsSI

    for formula, (name, *_) in GASES.items():
        fluid = name.title().replace(" ", "")
        for kelvin, pascals in ((273.15, 101325), (294.26, 101325), (298.15, 1e5), (288.15, 1e5)):
            true = PropsSI("D", "T", kelvin, "P", pascals, fluid)
            assert density(formula, kelvin, pascals) == pytest.approx(true, rel=3e-4)


@pytest.mark.parametrize(("gas", "kelvin"), [("C-25", 298.15), ("N2", 25.0)])
def test_a_density_is_never_guessed(gas, kelvin):
    with pytest.raises(RefusedError, match="standard_density"):
        density(gas, kelvin, 101325)


@virtual
async def test_brooks_reads_captured_frames():
    meter = replaying([FIND, SETTINGS, FLOW], "brooks", KEYS, BROOKS.inputs)
    assert "66EF7B" in await meter.connect()
    assert (await meter.read()).values[0, 0] == pytest.approx(-670.99e-6 / 60 * 1.2, rel=1e-5)


@virtual
async def test_brooks_emulator_gives_reference_frames():
    emulator = Bench(BROOKS).emulator
    assert say(emulator, FIND[0]) == FIND[1]
    refusal = say(emulator, hart("82 8A 64 66 EF 7B EB 00 75"))
    assert refusal == hart("86 8A 64 66 EF 7B EB 02 40 00 33")
    emulator.unit = 171
    assert say(emulator, sealed("82 0A 64 66 EF 7B C1 00")) == SETTINGS[1]


@virtual
async def test_brooks_takes_the_device_type_from_the_device_and_accepts_a_captured_setpoint():
    write = sealed("82 8A 32 7E 37 72 EC 05 FA", struct.pack(">f", 2.6))
    transcript = [
        (FIND[0], sealed("86 80 00 00 00 00 0B 0E 00 00 FE 0A 32 05 05 01 01 08 01 7E 37 72")),
        (sealed("82 8A 32 7E 37 72 C1 00"), sealed("86 8A 32 7E 37 72 C1 06 00 00 01 02 11 20")),
        (write, hart("86 0A 32 7E 37 72 EC 0C 00 50 39 41 A0 00 00 11 40 26 66 67 9B")),
        (sealed("82 8A 32 7E 37 72 D8 01 03"), sealed("86 8A 32 7E 37 72 D8 03 00 40 03")),
    ]
    controller = replaying(transcript, "brooks", KEYS, outputs=BROOKS_CONTROLLER.outputs)
    await controller.connect()
    await controller.write(controller.outputs[0], 2.6e-3 / 60 * 1.2)
    assert not transcript


@pytest.mark.parametrize("reference", [0, 1, 2], ids=["normal", "standard", "as calibrated"])
@pytest.mark.parametrize("unit", [17, 19, 171, 57, 71])
@virtual
async def test_brooks_mass_flow_is_the_same_whatever_litre_it_counts_in(reference, unit):
    bench = Bench(BROOKS_CONTROLLER)
    bench.emulator.reference, bench.emulator.unit = reference, unit
    await bench.start()
    tolerance = 4e-4  # the emulator moves between references as an ideal gas
    assert (await bench.latest())[0] == pytest.approx([0.0017], rel=tolerance)
    assert bench.terminals.driven["setpoint"] == pytest.approx(0.002, rel=tolerance)


@virtual
async def test_brooks_follows_a_change_of_unit():
    bench = await Bench(BROOKS).start()
    bench.emulator.unit = 171
    assert (await bench.latest())[0] == pytest.approx([0.0017], rel=BROOKS.tolerance)


@virtual
async def test_brooks_meters_share_a_bus_by_tag():
    benches = [
        Bench(replace(BROOKS, settings={"tag": tag}, signals={"mass_flow": flow}))
        for tag, flow in (("FT-1", 0.001), ("12345678", 0.002))
    ]
    links = Links(MemoryConnector({"COM1": [bench.wire for bench in benches]}))
    for bench in benches:
        bench.driver = bench.new_driver(links)
        await bench.start()
    flows = [(await bench.latest())[0][0] for bench in benches]
    assert flows == pytest.approx([0.001, 0.002], rel=BROOKS.tolerance)


@pytest.mark.parametrize("case", [BROOKS_CONTROLLER, ALICAT_CONTROLLER], ids=lambda c: c.driver)
@virtual
async def test_a_setpoint_beyond_full_scale_is_refused_and_the_old_one_stays(case):
    bench = await Bench(case).start()
    with pytest.raises(RefusedError):
        await bench.driver.write(bench.outputs[0], 0.02)
    assert bench.terminals.driven["setpoint"] == pytest.approx(0.002, rel=case.tolerance)


@pytest.mark.parametrize("case", [BROOKS_CONTROLLER, ALICAT_CONTROLLER], ids=lambda c: c.driver)
@virtual
async def test_a_meter_is_no_controller(case):
    bench = Bench(case)
    bench.wire.emulator = Bench(replace(case, outputs=[])).emulator
    with pytest.raises(RefusedError, match="control"):
        await bench.start()


METER_FRAME = b"A +14.633 +022.97 -00.034 -00.034    Air\r"  # captured, as is the next
CONTROLLER_FRAME = b"A +014.62 +021.89 +000.00 +000.00 +078.95     N2\r"
VERSION = b"AVE\r", b"A   10v20.0-R24 Jan  9 2025,15:04:07\r"


async def old_alicat(first, then):
    transcript = [VERSION, (b"A\r", first), (b"A\r", then)]
    keys = {"flow_unit": "SLPM", "standard_density": 1.2}
    meter = replaying(transcript, "alicat", keys, ALICAT.inputs)
    await meter.connect()
    return meter


@pytest.mark.parametrize(("frame", "slpm"), [(METER_FRAME, -0.034), (CONTROLLER_FRAME, 0.0)])
@virtual
async def test_alicat_reads_captured_frames(frame, slpm):
    meter = await old_alicat(frame, frame)
    assert (await meter.read()).values[0, 0] == pytest.approx(slpm / 60_000 * 1.2)


@pytest.mark.parametrize(
    ("words", "quality"),
    [
        (b" LCK", Quality.GOOD),
        (b" P2O COM", Quality.GOOD),
        (b" MOV LCK", Quality.OVER_RANGE),
        (b" ADC MOV", Quality.FAILED),
    ],
)
@virtual
async def test_alicat_status_words(words, quality):
    meter = await old_alicat(METER_FRAME, METER_FRAME[:-1] + words + b"\r")
    assert (await meter.read()).quality[0, 0] == quality


@pytest.mark.parametrize(
    ("frame", "error"),
    [
        (b"B" + METER_FRAME[1:], ProtocolError),
        (METER_FRAME.replace(b"+022.97", b"+022 .97"), ProtocolError),
        (METER_FRAME.replace(b"+022.97", b"+022 97"), ProtocolError),
        (METER_FRAME.replace(b"Air", b" He"), RefusedError),
    ],
)
@virtual
async def test_alicat_rejects_another_unit_shifted_columns_and_a_changed_gas(frame, error):
    meter = await old_alicat(METER_FRAME, frame)
    with pytest.raises(error):
        await meter.read()


@pytest.mark.parametrize(("gas", "celsius"), [("Air", 0.0), ("N2", 21.11), ("CO2", 25.0)])
@virtual
async def test_alicat_converts_by_its_own_gas_and_reference(gas, celsius):
    bench = Bench(ALICAT)
    bench.emulator.gas, bench.emulator.standard_celsius = gas, celsius
    await bench.start()
    assert (await bench.latest())[0] == pytest.approx([0.0017], rel=4e-4)


@virtual
async def test_alicat_that_cannot_tell_its_reference_is_not_assumed_to_have_the_usual_one():
    transcript = [VERSION, (b"A\r", METER_FRAME), (b"ADCFRT S\r", b"?\r")]
    with pytest.raises(RefusedError, match="give standard_density"):
        await replaying(transcript, "alicat", {"flow_unit": "SLPM"}, ALICAT.inputs).connect()


@virtual
async def test_alicat_reports_a_held_valve():
    bench = await Bench(ALICAT_CONTROLLER).start()
    bench.emulator.held = True
    with pytest.raises(RefusedError, match="held"):
        await bench.driver.read()
