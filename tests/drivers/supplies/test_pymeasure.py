"""PyMeasure's drivers, written against real supplies, accept the emulated ones."""

import asyncio
import warnings

import pytest
import serial

from rigctl_simulator.wires import serve
from tests.drivers.bench import Bench
from tests.drivers.cases.supplies import GENESYS, SCPI
from tests.drivers.scripted import real_time

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    adapters = pytest.importorskip("pymeasure.adapters")
    from pymeasure.instruments import keysight, tdk

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


async def use(case, client):
    bench = Bench(case)
    async with serve(bench.wire) as address:
        await asyncio.to_thread(client, address)
    assert ("power", pytest.approx(2.5)) in bench.terminals.history
    assert bench.terminals.driven["power"] == 0


@real_time
async def test_n5700():
    def client(address):
        # Its constructor fails on a VISA adapter.
        _, host, port, _ = address.split("::")
        with serial.serial_for_url(f"socket://{host}:{port}", timeout=5) as connection:
            ends = {"write_termination": "\n", "read_termination": "\n"}
            supply = keysight.KeysightN5767A(adapters.SerialAdapter(connection, **ends))
            supply.voltage_range, supply.current_range = 5, 1
            supply.enable()
            assert (supply.is_enabled(), supply.voltage, supply.current) == (True, 5, 0.5)
            supply.disable()
            assert not supply.is_enabled()
            assert supply.check_errors() == []

    await use(SCPI["n5700"], client)


@real_time
async def test_e36312a():
    def client(address):
        ends = {"write_termination": "\n", "read_termination": "\n"}
        supply = keysight.KeysightE36312A(address, visa_library="@py", **ends)
        try:
            channel = supply.ch_2
            channel.voltage_setpoint, channel.current_limit, channel.output_enabled = 5, 1, True
            assert (channel.voltage, channel.current, supply.ch_1.voltage) == (5, 0.5, 0)
            channel.output_enabled = False
            assert supply.check_errors() == []
        finally:
            supply.adapter.close()

    await use(SCPI["e36300"], client)


@real_time
async def test_genesys():
    def client(address):
        supply = tdk.TDK_Gen40_38(f"ASRL{address}::INSTR", address=6, visa_library="@py")
        try:
            supply.remote, supply.over_voltage = "REM", 10
            supply.voltage_setpoint, supply.current_setpoint, supply.output_enabled = 5, 1, True
            assert (supply.voltage, supply.current, supply.mode) == (5, 0.5, "CV")
            assert supply.display == [5, 5, 0.5, 1, 10, 0]
            supply.output_enabled = False
            assert supply.output_enabled is False
        finally:
            supply.adapter.close()

    await use(GENESYS, client)
