"""A simulated rig and its service, in threads of the test's own process."""

import asyncio
import contextlib
import copy
import itertools
import time
from concurrent.futures import Future, ThreadPoolExecutor

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from rigctl.client import Client, RefusedError
from rigctl.config import load_rig
from rigctl.service.server import Service
from rigctl.service.settings import Settings
from rigctl_simulator.clock import run_virtual
from tests.rigs import LAX_GATE, SLOW_SCAN, open_lab, rig_text

PATIENCE = 60  # seconds; only a failing test waits that long
GENTLE_RAMP = {"mass_flux": "60 kg/m^2/s", "start": "1 W/cm^2", "step": "0.01 W/cm^2"}
_SPEED = 20
_ROLES = {"ada": "operator", "bo": "operator", "viewer": "viewer"}


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


@contextlib.contextmanager
def refused(status, reason):
    with pytest.raises(RefusedError, match=reason) as caught:
        yield
    assert caught.value.status == status


def write_rig(folder, changes=None, plans=None):
    """By default, a boiling rig that gives a point every ten seconds or so."""
    (folder / "plans").mkdir(exist_ok=True)
    for plan, text in (plans or {}).items():
        (folder / "plans" / f"{plan}.toml").write_text(text, encoding="utf-8")
    quick = copy.deepcopy(SLOW_SCAN | LAX_GATE)  # a dotted key would change the table that it is in
    (folder / "rig.toml").write_text(rig_text(quick | (changes or {})), encoding="utf-8")
    return load_rig(folder / "rig.toml")


class Served:
    """Has a client for two operators, `ada` and `bo`, and for a `viewer`."""

    def __init__(self, rig, tokens, hands=None, db="sqlite:///rigctl.db", **settings):
        self.tokens = tokens
        settings = Settings(**{"port": 0, "request_rate": 1e6} | settings)
        with contextlib.ExitStack() as exits:
            self.service = exits.enter_context(Service(db, settings))
            self.url = self.service.url
            for name in _ROLES.keys() - tokens.keys():
                tokens[name] = self.service.tokens.add(name, _ROLES[name])
            ready = Future()
            engine = exits.enter_context(ThreadPoolExecutor(1))
            ended = engine.submit(run_virtual, self._main(rig, hands, ready), _SPEED)
            ended.add_done_callback(lambda _: ready.done() or ready.set_result(None))
            exits.callback(ended.result, PATIENCE)
            if ready.result(PATIENCE):
                exits.callback(self._loop.call_soon_threadsafe, self._leave.set)
            self.ada, self.bo, self.viewer = (
                exits.enter_context(Client(self.url, tokens[name])) for name in _ROLES
            )
            self._http = exits.enter_context(
                httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False, verify=False)
            )
            self.close = exits.pop_all().close

    async def _main(self, rig, hands, ready):
        self._loop, self._leave = asyncio.get_running_loop(), asyncio.Event()
        async with (
            open_lab(rig) as self.lab,
            self.service.serving(self.lab.station, hands=hands, speed=_SPEED),
        ):
            ready.set_result(True)
            await self._leave.wait()

    def in_engine(self, function):
        async def call():
            return function()

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result(PATIENCE)

    @property
    def watts(self):
        """What the heaters really deliver."""
        return self.in_engine(lambda: self.lab.watts)

    @contextlib.contextmanager
    def feed(self):
        """The viewer's live feed, which here ends if a test waits on it for too long."""
        deadline = time.monotonic() + 2 * PATIENCE
        with contextlib.closing(self.viewer.live()) as messages:
            yield itertools.takewhile(lambda _: time.monotonic() < deadline, messages)

    def inject(self, fault):
        self.in_engine(lambda: self.lab.bench.inject(fault))

    def heat(self):
        self.ada.set("mass_flux", "60 kg/m^2/s")
        until(lambda: (self.ada.read("mass_flux") or 0) > 40)
        self.ada.set("heat_flux", "2 W/cm^2")
        until(lambda: self.watts > 0)

    def request(self, method, path, who="ada", headers=None, **options):
        token = {"Authorization": f"Bearer {self.tokens.get(who, who)}"} if who else {}
        return self._http.request(method, path, headers=token | (headers or {}), **options)

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.request("GET", "/metrics", "viewer").text)
        samples = (sample for family in families for sample in family.samples)
        return next(s.value for s in samples if (s.name, s.labels) == (name, labels))
