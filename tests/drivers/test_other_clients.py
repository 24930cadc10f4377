"""Other people's clients against our emulators, over real terminals and sockets."""

import asyncio
import contextlib
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import serial
from pymodbus.client import AsyncModbusTcpClient, ModbusSerialClient

from rigctl_simulator.wires import serve
from tests.drivers.bench import Bench
from tests.drivers.cases import gas_meters, generic_modbus, micro_motion, thermoflex
from tests.drivers.scripted import real_time, say, virtual

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


async def on_terminal(bench, client):
    """Runs a blocking client, given the emulator's port."""
    async with serve(bench.wire) as port:
        return await asyncio.to_thread(client, port)


class InstantPort:
    """Stands in for pyserial under a client that sleeps a fixed time and then reads just once."""

    is_open = True

    def __init__(self, emulator):
        self._emulator = emulator

    def write(self, data):
        self._reply = say(self._emulator, bytes(data))
        self._emulator.hang_up()  # the silence between frames

    def read_all(self):
        return self._reply


@needs_terminal
@real_time
async def test_minimalmodbus_reads_the_coriolis_meter_in_every_byte_order():
    import minimalmodbus as mm

    bench = Bench(micro_motion.RTU)
    orders = [
        mm.BYTEORDER_BIG,
        mm.BYTEORDER_LITTLE_SWAP,
        mm.BYTEORDER_BIG_SWAP,
        mm.BYTEORDER_LITTLE,
    ]

    def client(port):
        with serial.Serial(port, timeout=5) as line:
            meter = mm.Instrument(line, 1)
            for code, order in enumerate(orders):
                bench.emulator.byte_order = code
                assert meter.read_register(520) == code
                assert meter.read_float(246, byteorder=order) == pytest.approx(2.1)
            assert meter.read_float(250, functioncode=4, byteorder=order) == pytest.approx(28.25)
            line.timeout = 1  # it waits for the length of a normal reply
            with pytest.raises(mm.IllegalRequestError):
                meter.read_register(9000)

    await on_terminal(bench, client)


@needs_terminal
@real_time
async def test_pymodbus_reads_and_writes_the_generic_device_over_rtu():
    bench = Bench(generic_modbus.RTU)

    def client(port):
        with ModbusSerialClient(port, timeout=5) as device:
            assert device.read_holding_registers(0, device_id=3).registers == [65536 - 131]
            assert device.read_discrete_inputs(8, device_id=3).bits[0]
            words = device.convert_to_registers(7.5, device.DATATYPE.FLOAT32, word_order="little")
            device.write_registers(20, words, device_id=3)
            device.write_register(19, 250, device_id=3)
            device.write_coil(0, True, device_id=3)
            assert device.write_register(0, 1, device_id=3).exception_code == 2

    await on_terminal(bench, client)
    assert bench.terminals.driven == pytest.approx({"20": 298.15, "21": 7.5, "coil:1": 1})


@real_time
async def test_pymodbus_reads_the_coriolis_meter_over_tcp():
    async with serve(Bench(micro_motion.TCP).wire) as address:
        host, port = address.removeprefix("tcp://").split(":")
        async with AsyncModbusTcpClient(host, port=int(port), timeout=5) as meter:
            words = (await meter.read_holding_registers(246, count=8)).registers
    values = meter.convert_from_registers(words, meter.DATATYPE.FLOAT32, word_order="little")
    assert values == pytest.approx([2.1, 1.672, 28.25, 2.1 / 1672])


@virtual
async def test_sprotocol_finds_reads_and_sets_the_brooks(monkeypatch):
    from sprotocol import device

    monkeypatch.setattr(device, "sleep", lambda seconds: None)
    bench = Bench(gas_meters.BROOKS_CONTROLLER)
    controller = device.mfc(InstantPort(bench.emulator))
    assert controller.get_address().hex() == "8a6466ef7b"
    assert controller.read_flow_rate() == (pytest.approx(87.9, abs=0.01), "Litres/minute")
    assert controller.read_full_scale_flow_rate() == (200, "Litres/minute")
    conditions = controller.read_standard_temperature_and_pressure()
    assert conditions == (25, "Degrees Celsius", pytest.approx(101.325), "kPa")
    assert controller.write_setpoint(20) == controller.read_setpoint() == (20, 40, "Litres/minute")


@needs_terminal
@real_time
async def test_hart_protocol_finds_and_reads_the_brooks():
    import hart_protocol as hart

    def client(port):
        with serial.Serial(port, timeout=5) as line:
            messages = hart.Unpacker(line)

            def ask(request):
                line.write(request)
                for _ in range(500):
                    with contextlib.suppress(StopIteration):
                        return next(messages)
                    time.sleep(0.01)
                raise TimeoutError

            tag = hart.tools.pack_ascii("40300411")
            found = ask(hart.universal.read_unique_identifier_associated_with_tag(tag))
            address = hart.tools.calculate_long_address(
                found.manufacturer_id, found.manufacturer_device_type, found.device_id.to_bytes(3)
            )
            return ask(hart.universal.read_primary_variable(address))

    flow = await on_terminal(Bench(gas_meters.BROOKS), client)
    assert (flow.primary_variable_units, round(flow.primary_variable, 1)) == (17, 87.9)


@needs_terminal
@real_time
async def test_the_alicat_package_reads_the_alicat():
    import alicat

    async with serve(Bench(gas_meters.ALICAT).wire) as port:
        meter = alicat.FlowMeter(str(Path(port).resolve()), timeout=5)
        state = await meter.get()
        await meter.close()
    assert (state["mass_flow"], state["gas"]) == (pytest.approx(86.127), "Air")


@needs_terminal
@real_time
async def test_dvg_devices_runs_the_chiller():
    from dvg_devices import ThermoFlex_chiller_protocol_RS232 as protocol

    signals = {**thermoflex.CHILLER.signals, "temperature": 291.55}  # it cannot read below 0 °C
    bench = Bench(replace(thermoflex.CHILLER, signals=signals))
    chiller = protocol.ThermoFlex_chiller()
    chiller.set_read_termination(None, query_wait_time=0.25)

    def client(port):
        assert chiller.connect_at_port(port)
        with contextlib.closing(chiller):
            assert chiller.send_setpoint(22.5)
            assert chiller.turn_on()
            assert chiller.query_status_bits() and chiller.query_temp() and chiller.query_flow()

    await on_terminal(bench, client)
    assert chiller.status_bits.running and not chiller.status_bits.fault_tripped
    assert (chiller.state.temp, chiller.state.flow) == pytest.approx((18.4, 9.0))
    assert bench.terminals.driven == pytest.approx({"setpoint": 295.65, "running": 1})
