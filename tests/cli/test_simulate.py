import asyncio
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rigctl.config import load_rig
from rigctl.physics import fluids
from rigctl_drivers import Links
from tests.simulator.plants.by_hand import boiling_rig


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def truth():
    return [json.loads(line) for line in Path("truth.jsonl").read_text().split("\n")[:-1]]


async def heat_and_read(rig):
    links, blocks = Links(), {}
    for name in rig.instruments:
        driver = rig.build_driver(name, links)
        try:
            await driver.connect()
            if name == "heater_supply":
                await driver.write(rig.outputs["heater"].output, 25.0)
                await asyncio.sleep(0.3)
            blocks[name] = await driver.read()
        finally:
            await driver.close()
    return blocks


@pytest.mark.skipif(sys.platform == "win32", reason="stops the command with a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_the_written_rig_reaches_one_plant_over_real_wires(stop):
    Path("lab").mkdir()
    shutil.copy(Path(fluids.__file__).with_name("pf-5060.toml"), "lab/ours.toml")
    Path("lab/rig.toml").write_text(
        boiling_rig().text.replace('"pf-5060"', '"ours.toml"'), encoding="utf-8"
    )
    options = (
        "--write-rig sim.toml --truth truth.jsonl --set section=pfhs4 --fault overload:t_body_2"
    )
    command = [sys.executable, "-m", "rigctl", "simulate", "lab", *options.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            wait_for(lambda: Path("sim.toml").exists() or process.poll() is not None)
            rig = load_rig("sim.toml")
            assert (rig.simulated, rig.section.name) == (True, "pfhs4")
            assert "# Four 100 W cartridges" in rig.text
            scanned = asyncio.run(heat_and_read(rig))["scanner"]
            assert scanned.values[0, 0] == pytest.approx(295.15, abs=3)
            assert scanned.quality[0].nonzero()[0].tolist() == [4]
            wait_for(lambda: truth()[-1]["t_meter_bottom"] > 295.16)
        finally:
            process.send_signal(stop)
            output, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (0, b"")
    assert b"rigctl check sim.toml --connect" in output
    assert not Path(rig.instruments["flow_meter"].settings.address).exists()
    assert max(line["heater_power"] for line in truth()) == pytest.approx(25, rel=0.01)
    assert truth()[-1]["time"] == pytest.approx(time.time(), abs=60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("real.toml --write-rig real.toml", "would be spoilt"),
        ("boiling --write-rig real.toml", "would be spoilt"),
        ("boiling --write-rig sim.toml --truth real.toml", "would be spoilt"),
        ("boiling --write-rig sim.toml --truth sim.toml", "different files"),
        ("boiling --write-rig .", "not a file"),
        ("boiling --write-rig nowhere/sim.toml", "cannot write nowhere"),
        ("boiling --write-rig sim.toml --truth nowhere/truth", "cannot write nowhere"),
        ("boiling --write-rig sim.toml --set step=1", "sets only section"),
        ("boiling --write-rig sim.toml --fault timeout:scaner@1", "did you mean 'scanner'"),
    ],
)
def test_bad_input_writes_nothing(rigctl, arguments, message):
    Path("real.toml").write_text(boiling_rig().text, encoding="utf-8")
    code, _, errors = rigctl("simulate", *arguments.split())
    assert code == 2
    assert message in errors
    assert [path.name for path in Path().glob("*.toml*")] == ["real.toml"]
    assert Path("real.toml").read_text(encoding="utf-8") == boiling_rig().text
