"""The parts of a running service, and how news flows between them."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from datetime import UTC, datetime

from rigctl.engine import Station
from rigctl.engine.steering import Operator
from rigctl.engine.tasks import cancel
from rigctl.service.bridge import Bridge
from rigctl.service.describing import describe_rig
from rigctl.service.downloads import Downloads
from rigctl.service.history import History
from rigctl.service.hub import Hub
from rigctl.service.logbook import Logbook, rig_key
from rigctl.service.metrics import Metrics
from rigctl.service.models.records import Entry, EntryMessage, Message, PointMessage, StateMessage
from rigctl.service.models.records import Point as PointDocument
from rigctl.service.mqtt import Publisher
from rigctl.service.settings import Settings
from rigctl.service.tokens import Tokens
from rigctl.store import Event, Point, Store, point_document
from rigctl.store.rows import plain


class Parts:
    """Made on the engine's loop, for use on `web`."""

    def __init__(
        self,
        station: Station,
        web: asyncio.AbstractEventLoop,
        store: Store,
        db: str,
        tokens: Tokens,
        settings: Settings,
        hands: Operator | None,
        speed: float | None,
    ) -> None:
        key, broker = rig_key(station.rig.name, station.simulated), settings.broker
        self.rig = station.rig
        self.description = describe_rig(station.rig, station.simulated, speed)
        self.store = store
        self.tokens = tokens
        self.settings = settings
        self.bridge = Bridge(station, store, hands)
        self.desk = self.bridge.desk
        self.hub = Hub()
        self.history = History(station.rig.channels)
        self.logbook = Logbook(key)
        self.downloads = Downloads(db)
        self._publisher = Publisher(broker, key, station.simulated, self.bridge) if broker else None
        self.metrics = Metrics(station, self.hub, self._publisher)
        self._web = web
        self.hub.messages.add(self._keep)
        self.desk.recorded.add(self._hear_point)
        if self._publisher:
            self.hub.messages.add(self._publisher.take)

    def hear(self, event: Event) -> None:
        """Called on the engine's loop."""
        entry = Entry(
            utc=datetime.now(UTC),
            kind=event.kind,
            message=plain(event.message),
            who=event.who,
            run_id=self._run_id(),
        )
        self._web.call_soon_threadsafe(self.hub.publish, EntryMessage(entry=entry))

    def _hear_point(self, point: Point) -> None:
        document = PointDocument(**point_document(point))
        message = PointMessage(run_id=self._run_id() or "", point=document)
        self._web.call_soon_threadsafe(self.hub.publish, message)

    def _run_id(self) -> str | None:
        return self.desk.sitting.journal.recorder.run_id if self.desk.sitting else None

    def _keep(self, message: Message) -> None:
        if isinstance(message, StateMessage):
            self.history.add(message.state)
        elif isinstance(message, EntryMessage):
            self.logbook.add(message.entry)

    @contextlib.asynccontextmanager
    async def working(self) -> AsyncIterator[None]:
        """Entered on the web thread."""
        async with contextlib.AsyncExitStack() as exits:
            exits.callback(self.logbook.close)
            await self.hub.take_frame(self.bridge)
            if self._publisher:
                self._publisher.start()
                exits.push_async_callback(self._publisher.close)
            exits.push_async_callback(cancel, asyncio.create_task(self.hub.follow(self.bridge)))
            yield
