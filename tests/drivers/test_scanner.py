import asyncio
import math
from dataclasses import replace

import pytest

from rigctl_drivers import ProtocolError, Quality, RefusedError
from rigctl_drivers.scanner import ScannerInput
from tests.drivers.bench import Bench
from tests.drivers.cases.scanner import CASES
from tests.drivers.scripted import replaying, say, virtual

NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\r\n')


@virtual
async def test_the_exchanges_of_the_users_guide():
    set_up = [
        "CONF:TEMP TC,T,(@101,102)",
        "UNIT:TEMP C,(@101,102)",
        "TEMP:TRAN:TC:RJUN:TYPE INT,(@101,102)",
        "TEMP:TRAN:TC:CHEC ON,(@101,102)",
        "TEMP:NPLC 1,(@101,102)",
        "CONF:VOLT:DC 10,(@109)",
        "VOLT:DC:NPLC 1,(@109)",
        "ROUT:SCAN (@101,102,109)",
        "TRIG:SOUR IMM",
        "TRIG:COUN 1",
        "FORM:READ:CHAN ON",
    ]
    transcript = [
        (b"*IDN?\n", b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"),
        (b"ABOR;*CLS\n", b""),
        *(step for command in set_up for step in ((f"{command}\n".encode(), b""), NO_ERROR)),
        (b"READ?\n", b"+2.61400000E+01,101,+9.90000000E+37,102,-9.90000000E+37,109\r\n"),
    ]
    thermocouples = [{"port": port, "thermocouple": "T"} for port in (101, 102)]
    driver = replaying(
        transcript, "keysight-34970a", {}, [{"port": 109, "range": 10}, *thermocouples]
    )
    assert await driver.connect() == "HEWLETT-PACKARD,34970A,0,13-2-2"
    block = await driver.read()
    assert block.values[0].tolist() == pytest.approx([math.nan, 299.29, math.nan], nan_ok=True)
    assert block.quality[0].tolist() == [Quality.OVER_RANGE, Quality.GOOD, Quality.OPEN]
    assert not transcript


@virtual
async def test_fourteen_channels_fit_in_a_quarter_second_and_a_slow_scan_is_awaited():
    inputs = [{"port": port, "thermocouple": "T"} for port in range(101, 115)]
    now = asyncio.get_running_loop().time
    for nplc, shortest, longest in [(0.2, 14 / 250, 0.25), (10, 14 * 10 / 50, 4)]:
        bench = await Bench(replace(CASES[0], inputs=inputs), nplc=nplc).start()
        before = now()
        await bench.driver.read()
        assert shortest < now() - before < longest


@virtual
async def test_a_scan_list_that_someone_changed_is_not_taken_for_ours():
    bench = await Bench(CASES[0]).start()
    say(bench.emulator, b"ROUT:SCAN (@101,102,103,201)\n")
    with pytest.raises(ProtocolError, match="nothing else is using"):
        await bench.driver.read()


@virtual
async def test_a_channel_that_the_card_lacks_is_refused_on_connecting():
    bench = Bench(CASES[0])
    bench.inputs = [ScannerInput(port=133, range=10)]
    with pytest.raises(RefusedError, match=r"\(@133\).*-222"):
        await bench.new_driver(bench.links()).connect()


@virtual
async def test_the_emulator_forgets_options_at_each_configure_as_the_instrument_does():
    bench = await Bench(CASES[0]).start()
    bench.terminals.signals["102"] = math.nan
    reply = say(bench.emulator, b"configure:temperature tc,t,(@102,101);:rout:scan?;:read?\n")
    assert reply == b"#210(@101,102);+1.39450000E+02,+2.30000000E+01\n"


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"port": 1, "range": 10}, "such as 101"),
        ({"port": 101}, "either"),
        ({"port": 101, "range": 10, "thermocouple": "T"}, "either"),
        ({"port": 101, "range": 5}, "one of 0.1, 1, 10"),
    ],
)
def test_impossible_inputs_are_explained(keys, advice):
    with pytest.raises(ValueError, match=advice):
        ScannerInput(**keys)
