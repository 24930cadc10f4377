"""What Prometheus scrapes."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from rigctl.engine import Station
from rigctl.engine.poller import Poller
from rigctl.service.hub import Hub
from rigctl.service.models.state import State, Status
from rigctl.service.mqtt import Publisher

_LATENESS_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)


def _observe(histogram: Histogram, poller: Poller, time: float, value: float) -> None:
    histogram.observe(max(poller.lateness, 0.0))


def _gauges(name: str, about: str, label: str, values: Mapping[str, float | None]) -> Metric:
    family = GaugeMetricFamily(f"rigctl_{name}", about, labels=[label])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key], value)
    return family


class Metrics:
    """Made on the engine's loop, where every scan is counted."""

    def __init__(self, station: Station, hub: Hub, publisher: Publisher | None) -> None:
        self._hub = hub
        self._publisher = publisher
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        lateness = Histogram(
            "rigctl_scan_lateness_seconds",
            "How long after it was due each scan began.",
            ["instrument"],
            buckets=_LATENESS_BUCKETS,
            registry=self._registry,
        )
        for name, poller in station.pollers.items():
            for channel in station.rig.channels_of(name)[:1]:
                observe = partial(_observe, lateness.labels(name), poller)
                station.scan.live[channel.name].watchers.append(observe)
        self._registry.register(self)

    def render(self, state: State) -> bytes:
        self._state = state
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        state = self._state
        errors = CounterMetricFamily(
            "rigctl_instrument_errors", "Failed reads and writes.", labels=["instrument"]
        )
        for name, instrument in state.instruments.items():
            errors.add_metric([name], instrument.errors)
        yield errors
        up = {name: each.problem is None for name, each in state.instruments.items()}
        yield _gauges("instrument_up", "1 while it answers.", "instrument", up)
        status = {each: each == state.status for each in get_args(Status)}
        yield _gauges("status", "1 for the rig's present status.", "status", status)
        values = {name: reading.value for name, reading in state.channels.items()}
        yield _gauges("channel_value", "In SI; absent while bad or stale.", "channel", values)
        levels = {name: output.level for name, output in state.outputs.items()}
        yield _gauges("output_level", "As last commanded, in SI.", "output", levels)
        plain = {
            "simulated": ("1 if the rig is simulated.", state.simulated),
            "alarms": ("Trips and alarms that stand.", len(state.alarms)),
            "spool_depth": ("Batches that wait on disk for the database.", state.spool_depth),
            "run_points": ("Points of the present run.", state.run.points if state.run else 0),
            "feed_clients": ("Clients of the live feed.", len(self._hub.mailboxes)),
        }
        if mqtt := self._publisher:
            plain["mqtt_connected"] = ("1 while the broker is connected.", mqtt.connected)
            plain["mqtt_queued"] = ("Points and alarms that wait for the broker.", len(mqtt.queue))
            yield CounterMetricFamily("rigctl_mqtt_dropped", "Lost to a full queue.", mqtt.dropped)
        for name, (about, value) in plain.items():
            yield GaugeMetricFamily(f"rigctl_{name}", about, value)
