import math
from dataclasses import replace

import pytest

from rigctl.units import parse
from rigctl_drivers.errors import RefusedError
from rigctl_drivers.generic_modbus import ModbusInput, ModbusOutput
from tests.drivers.bench import Bench
from tests.drivers.cases.generic_modbus import RTU
from tests.drivers.scripted import replaying, tap, virtual
from tests.drivers.test_micro_motion import FLOW_REPLIES, READ_FLOW


@pytest.mark.parametrize(("code", "order"), list(enumerate(["1234", "3412", "2143", "4321"])))
@virtual
async def test_byte_orders_against_reference_frames(code, order):
    transcript = [(READ_FLOW, bytes.fromhex(FLOW_REPLIES[code]))] * 2
    device = replaying(
        transcript, "modbus", {"byte_order": order}, [{"port": 247, "type": "float32"}]
    )
    await device.connect()
    assert (await device.read()).values[0, 0] == pytest.approx(12.345)


@virtual
async def test_a_coil_is_written_with_the_reference_frame():
    bench = Bench(replace(RTU, settings={}, inputs=[], outputs=[{"port": "coil:5"}], written=[1]))
    heard = tap(bench.emulator)
    await bench.start()
    assert bytes.fromhex("01 05 00 04 FF 00 CD FB") in heard


def test_a_rig_files_unit_becomes_si():
    keys = {"port": 1, "type": "int16", "unit": "degF", "scale": 0.1}
    point = ModbusInput.model_validate(keys, context={"parse": parse})
    assert 2120 * point.scale + point.offset == pytest.approx(373.15)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"port": 0}, "counted from 1"),
        ({"port": "register 5"}, "counted from 1"),
        ({"port": "input:5"}, "read-only"),
        ({"port": "coil:5", "type": "float32"}, "is a bit"),
    ],
)
def test_impossible_outputs_are_refused(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        ModbusOutput(**keys)


@virtual
async def test_neighbours_share_a_request_and_gaps_are_never_read():
    bench = await Bench(RTU).start()
    heard = tap(bench.emulator)
    await bench.latest()
    asked = {(frame[1], int.from_bytes(frame[2:4]), frame[5]) for frame in heard}
    assert asked == {(3, 0, 3), (3, 19, 3), (4, 1, 2), (2, 8, 1), (1, 0, 1)}


@virtual
async def test_a_write_that_is_acknowledged_but_not_taken_is_refused():
    bench = await Bench(RTU).start()
    bench.emulator.write_registers = lambda address, data: None
    with pytest.raises(RefusedError, match=r"port 21 holds 12\.3, not the 0 "):
        await bench.driver.write(bench.outputs[1], 0.0)


@virtual
async def test_a_failed_sensor_with_no_code_of_its_own_is_an_error():
    bench = await Bench(RTU).start()
    bench.terminals.signals["input:2"] = math.nan
    with pytest.raises(RefusedError, match="it has failed"):
        await bench.driver.read()
