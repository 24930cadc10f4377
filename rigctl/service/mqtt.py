"""Publishes a rig's news over MQTT, on the web thread, so that an outage never touches a run."""

import asyncio
import json
import logging
import math
import secrets
import time
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from rigctl.engine.tasks import cancel, first_of
from rigctl.errors import RigctlError
from rigctl.service.bridge import Bridge
from rigctl.service.broker import Broker
from rigctl.service.models.base import Document
from rigctl.service.models.records import Message, PointMessage, StateMessage
from rigctl.service.models.state import State
from rigctl.service.tokens import MQTT

log = logging.getLogger("rigctl.mqtt")
_library_log = logging.getLogger("rigctl.mqtt.library")
_library_log.propagate = False  # it would repeat each failed attempt
_library_log.addHandler(logging.NullHandler())

MOST_QUEUED = 1000
_ALARMS = ("trip", "alarm", "reset", "warning", "gap", "instrument", "dryout", "limit")
_TELEMETRY_EVERY = 1.0
_FIRST_BACK_OFF, _LONGEST_BACK_OFF = 0.25, 10.0
_FAREWELL_WITHIN = 3.0


class _Letter(NamedTuple):
    topic: str
    payload: str


class Publisher:
    def __init__(self, broker: Broker, key: str, simulated: bool, bridge: Bridge) -> None:
        self.connected = False
        self.dropped = 0
        self.queue: deque[_Letter] = deque(maxlen=MOST_QUEUED)  # points and alarms
        self._broker = broker
        self._prefix = broker.prefix or f"rigctl/{key}"
        self._simulated = simulated
        self._bridge = bridge
        self._offline = self._letter("status", {"online": False})
        self._status = self._offline
        self._telemetry: _Letter | None = None
        self._telemetry_at = -math.inf
        self._identifier = f"rigctl-{secrets.token_hex(8)}"
        self._leaving = asyncio.Event()
        self._news = asyncio.Event()

    def start(self) -> None:
        self._task = asyncio.create_task(self._supervise())

    async def close(self) -> None:
        """Deliver what is left if the broker is there, and leave an offline status."""
        self._leaving.set()
        self._news.set()
        await asyncio.wait([self._task], timeout=_FAREWELL_WITHIN)
        await cancel(self._task)

    def take(self, message: Message) -> None:
        if isinstance(message, StateMessage):
            self._take_state(message.state)
        elif isinstance(message, PointMessage):
            self._enqueue("points", message.point, run_id=message.run_id)
        elif message.entry.kind in _ALARMS:
            self._enqueue("alarms", message.entry)
        self._news.set()

    def _take_state(self, state: State) -> None:
        run_id = state.run.run_id if state.run else None
        summary = state.model_dump(include={"status", "control", "alarms", "last_run"})
        self._status = self._letter("status", {"online": True, "run_id": run_id, **summary})
        if time.monotonic() // _TELEMETRY_EVERY != self._telemetry_at:
            self._telemetry_at = time.monotonic() // _TELEMETRY_EVERY
            readings = state.channels.items()
            telemetry = {
                **state.model_dump(mode="json", include={"utc", "setpoints"}),
                "run_id": run_id,
                "steady": state.gate.steady,
                "channels": {name: reading.value for name, reading in readings},
                "faults": {name: each.quality for name, each in readings if each.value is None},
            }
            self._telemetry = self._letter("telemetry", telemetry)

    def _enqueue(self, topic: str, document: Document, **more: Any) -> None:
        self.dropped += len(self.queue) == self.queue.maxlen
        self.queue.append(self._letter(topic, more | document.model_dump(mode="json")))

    def _letter(self, topic: str, fields: dict[str, Any]) -> _Letter:
        payload = json.dumps({"simulated": self._simulated, **fields}, separators=(",", ":"))
        return _Letter(f"{self._prefix}/{topic}", payload)

    async def _supervise(self) -> None:
        broker, back_off, told = self._broker, _FIRST_BACK_OFF, ""
        while not self._leaving.is_set():
            try:
                async with self._client() as client:
                    if broker.commands:
                        # So that a command is seen as retained even if it is published live.
                        options = SubscribeOptions(qos=1, retainAsPublished=True)
                        await client.subscribe(f"{self._prefix}/command", options=options)
                    log.info("connected to %s:%d, as %s", broker.host, broker.port, self._prefix)
                    self.connected, back_off, told = True, _FIRST_BACK_OFF, ""
                    # Only the reader learns of a dead link while there is nothing to publish.
                    await first_of(self._listen(client), self._publish(client))
            except Exception as error:
                if told != (problem := str(error.__cause__ or error)):
                    log.warning("no link to %s:%d: %s", broker.host, broker.port, told := problem)
                self.connected = False
                await first_of(asyncio.sleep(back_off), self._leaving.wait())
                back_off = min(2 * back_off, _LONGEST_BACK_OFF)

    def _client(self) -> aiomqtt.Client:
        broker = self._broker
        return aiomqtt.Client(
            broker.host,
            broker.port,
            # Always the same, so that a dead link's will cannot come after the next link's status.
            identifier=self._identifier,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            protocol=aiomqtt.ProtocolVersion.V5,
            will=aiomqtt.Will(*self._offline, qos=1, retain=True),
            keepalive=broker.keepalive,
            timeout=broker.keepalive,
            max_queued_incoming_messages=100,
            logger=_library_log,
        )

    async def _publish(self, client: aiomqtt.Client) -> None:
        status = None
        while True:
            self._news.clear()
            while self.queue:
                letter = self.queue[0]  # it stays until the broker has it
                await client.publish(*letter, qos=1)
                if self.queue[0] is letter:
                    self.queue.popleft()
            if self._leaving.is_set():
                await client.publish(*self._offline, qos=1, retain=True)
                return
            if status != self._status:
                await client.publish(*(status := self._status), qos=1, retain=True)
            if telemetry := self._telemetry:
                self._telemetry = None
                await client.publish(*telemetry)
            await self._news.wait()

    async def _listen(self, client: aiomqtt.Client) -> None:
        bridge = self._bridge
        async for message in client.messages:
            word = message.payload.strip().lower()
            if message.retain or word not in (b"stop", b"abort"):
                why = "it is retained" if message.retain else "it is neither stop nor abort"
                log.warning("ignored the command %r: %s", word[:40], why)
                continue
            with suppress(RigctlError):  # there is no run to abort
                if word == b"stop":
                    await bridge.ask(bridge.desk.stop(MQTT))
                else:
                    await bridge.ask(bridge.desk.abort(MQTT, needs_control=False))
