import re
from pathlib import Path

from rigctl_drivers import Links, Quality, SerialSettings
from rigctl_simulator.emulators import Reply
from rigctl_simulator.wires import MemoryConnector, Wire
from tests.drivers.scripted import Scripted, virtual

PAGE = Path(__file__).parents[2] / "docs" / "how-to" / "add-a-driver.md"


@virtual
async def test_the_driver_in_the_manual_works():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], names)
    answers = {b"ID\r": b"GAUGE 2\r", b"P1\r": b"1013.5\r", b"P2\r": b"OVER\r"}
    wire = Wire(Scripted(lambda request: [Reply(0.01, answers[request])]))
    inputs = [names["GaugeInput"](port=port) for port in (1, 2)]
    links = Links(MemoryConnector({"COM1": wire}))
    gauge = names["Gauge"](SerialSettings(address="COM1"), inputs, [], links)
    assert await gauge.connect() == "GAUGE 2"
    block = await gauge.read()
    assert (block.values[0, 0], block.quality[0, 1]) == (101_350, Quality.OVER_RANGE)
