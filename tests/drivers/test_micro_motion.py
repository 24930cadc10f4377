import asyncio
import math
from dataclasses import replace

import pytest
from pymodbus.framer import FramerRTU

from rigctl_drivers.errors import LinkError, ProtocolError, RefusedError
from rigctl_drivers.readings import Quality
from rigctl_simulator.emulators import Reply
from tests.drivers.bench import Bench
from tests.drivers.cases.micro_motion import RTU, TCP
from tests.drivers.scripted import replaying, say, tap, virtual

hexa = bytes.fromhex
READ_ORDER, READ_FLOW = hexa("01 03 02 08 00 01 04 70"), hexa("01 03 00 F6 00 02 24 39")
FLOW_REPLIES = [  # 12.345 in each byte order
    "01 03 04 41 45 85 1F DC 82",
    "01 03 04 85 1F 41 45 13 5A",
    "01 03 04 45 41 1F 85 76 B8",
    "01 03 04 1F 85 45 41 1E AE",
]
ORDER_REPLIES = [
    "01 03 02 00 00 B8 44",
    "01 03 02 00 01 79 84",
    "01 03 02 00 02 39 85",
    "01 03 02 00 03 F8 45",
]


def bare_meter(order, flow_reply):
    """Asks for nothing but the registers that are confirmed."""
    transcript = [(READ_ORDER, hexa(ORDER_REPLIES[order])), (READ_FLOW, hexa(flow_reply))]
    inputs = [{"port": "mass_flow", "unit_code": 70}]
    return replaying(transcript, "micro-motion", {"alarms": []}, inputs)


@pytest.mark.parametrize("order", range(4))
@virtual
async def test_driver_and_emulator_agree_with_reference_frames(order):
    meter = bare_meter(order, FLOW_REPLIES[order])
    await meter.connect()
    assert (await meter.read()).values[0, 0] == pytest.approx(0.012345)

    emulator = Bench(replace(RTU, signals={"mass_flow": 0.012345})).emulator
    emulator.byte_order = order
    assert say(emulator, READ_ORDER) == hexa(ORDER_REPLIES[order])
    assert say(emulator, READ_FLOW) == hexa(FLOW_REPLIES[order])


@virtual
async def test_an_exception_reply_names_the_register():
    meter = bare_meter(1, "01 83 02 C0 F1")
    await meter.connect()
    with pytest.raises(RefusedError, match="247: it has no such register"):
        await meter.read()


@virtual
async def test_the_byte_order_is_read_again_at_each_connection():
    bench = await Bench(RTU).start()
    bench.emulator.byte_order = 0
    assert (await bench.recover()).values[0] == pytest.approx(RTU.expected_readings)


@pytest.mark.parametrize(
    "units", [(71, 92, 33), (72, 91, 35), (73, 92, 32), (75, 92, 32), (81, 92, 32)]
)
@virtual
async def test_units_changed_at_the_display_are_followed_at_once(units):
    bench = await Bench(RTU).start()
    await bench.latest()
    bench.emulator.units = dict(zip(bench.emulator.units, units, strict=True))
    assert (await bench.latest())[0] == pytest.approx(RTU.expected_readings)


@virtual
async def test_a_volume_unit_for_mass_flow_is_refused():
    bench = Bench(RTU)
    bench.emulator.units["mass_flow"] = 17
    with pytest.raises(RefusedError, match="mass_flow has unit code 17"):
        await bench.driver.connect()


@pytest.mark.parametrize(
    ("fault_value", "polls"), [(0.0, 1), (math.nan, 1), (5000.0, 1), (2.1, 4)], ids=str
)
@virtual
async def test_no_fault_action_hides_a_fault(fault_value, polls):
    """The last one repeats the good reading, so it shows only when the status is next due."""
    bench = await Bench(replace(RTU, inputs=[{"port": "mass_flow"}])).start()
    await bench.latest()
    bench.emulator.fault_value = fault_value
    bench.terminals.signals["mass_flow"] = math.nan
    qualities = [(await bench.latest())[1] for _ in range(polls)]
    assert qualities[-1] == [Quality.FAILED]


@virtual
async def test_a_steady_meter_is_asked_for_its_status_once_a_second():
    bench = await Bench(RTU).start()
    await bench.latest()
    heard = tap(bench.emulator)
    for _ in range(8):
        await bench.latest()
    assert len(heard) == 8 + 2


@virtual
async def test_a_lab_can_move_the_registers():
    moved = {"mass_flow": 1001, "density": 1003, "temperature": 1005, "byte_order": 77}
    bench = Bench(replace(RTU, settings={"registers": moved}))
    heard = tap(bench.emulator)
    await bench.start()
    assert (await bench.latest())[0] == pytest.approx(RTU.expected_readings)
    assert {76, 1000} <= {int.from_bytes(request[2:4]) for request in heard}
    with pytest.raises(ValueError, match="too far apart"):
        Bench(replace(RTU, settings={"registers": {"density": 1003}}))


@pytest.mark.parametrize("case", [RTU, TCP], ids=["rtu", "tcp"])
@pytest.mark.parametrize("lag", [1.01, 1.5, 1.99, 2.01, 2.5, 3.2])
@virtual
async def test_a_late_register_range_is_not_taken_for_another(case, lag):
    """The units and the status are three registers each, and RTU does not number its replies."""
    bench = await Bench(case).start()
    receive = bench.emulator.receive
    late = [lag]

    def lagging(request):
        asks_for_units = request.endswith(hexa("00 26 00 03"), 0, 6 if case is RTU else None)
        extra = late.pop() if asks_for_units and late else 0
        return [Reply(delay + extra, data) for delay, data in receive(request)]

    bench.emulator.receive = lagging
    with pytest.raises(LinkError):
        await bench.driver.read()
    good = 0
    for _ in range(6):
        try:
            block = await bench.driver.read()
        except (LinkError, ProtocolError):
            continue
        assert block.values[0] == pytest.approx(case.expected_readings)
        good += 1
    assert good


@pytest.mark.parametrize(
    ("case", "at", "replacement"),
    [(RTU, 0, 2), (RTU, 1, 4), (RTU, 5, 4), (TCP, 1, 0), (TCP, 7, 4), (TCP, 11, 4)],
    ids=["rtu id", "rtu function", "rtu length", "tcp number", "tcp function", "tcp length"],
)
@virtual
async def test_a_sound_answer_to_another_question_is_rejected(case, at, replacement):
    bench = await Bench(case).start()
    device_id = replacement if (case, at) == (RTU, 0) else 1
    other = Bench(replace(case, settings={**case.settings, "device_id": device_id})).emulator

    def answer_another(request):
        changed = request[:at] + bytes([replacement]) + request[at + 1 :]
        if case is RTU:
            changed = changed[:-2] + FramerRTU.compute_CRC(changed[:-2]).to_bytes(2)
        return other.receive(changed)

    bench.emulator.receive = answer_another
    with pytest.raises(ProtocolError):
        await bench.driver.read()


@virtual
async def test_rtu_frames_are_parted_by_silence():
    bench = Bench(RTU)
    now, receive, gaps, quiet_from = asyncio.get_running_loop().time, bench.emulator.receive, [], []

    def timing(request):
        gaps.extend(now() - end for end in quiet_from)
        [reply] = receive(request)
        quiet_from[:] = [now() + reply.delay]
        return [reply]

    bench.emulator.receive = timing
    await bench.start()
    await bench.driver.read()
    assert min(gaps) == pytest.approx(3.5 * 11 / 9600)


@pytest.mark.parametrize(("rtu_over_tcp", "length"), [(True, 8), (False, 12)])
@virtual
async def test_a_serial_device_works_behind_either_kind_of_gateway(rtu_over_tcp, length):
    bench = Bench(TCP, rtu_over_tcp=rtu_over_tcp)
    bench.wire.emulator = Bench(RTU).emulator
    heard = tap(bench.wire.emulator)
    await bench.start()
    assert (await bench.latest())[0] == pytest.approx(RTU.expected_readings)
    assert {len(request) for request in heard} == {length}
