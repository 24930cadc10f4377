import socket
import threading
from datetime import UTC, datetime
from types import SimpleNamespace

from rigctl.service import hub
from rigctl.service.history import LONGEST, History
from rigctl.service.models.state import Reading
from tests.service.serving import GENTLE_RAMP, PATIENCE, until

HANDSHAKE = (
    "GET /api/v1/live HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
    "Authorization: Bearer {}\r\n\r\n"
)


def test_the_feed_carries_states_entries_and_points_and_leaving_it_disturbs_nothing(served):
    with served.feed() as feed:
        state = next(message for message in feed if message.type == "state").state
        assert state.simulated and abs((datetime.now(UTC) - state.utc).total_seconds()) < PATIENCE
        run_id = served.ada.start("dryout", **GENTLE_RAMP).run.run_id
        entries = (message.entry for message in feed if message.type == "entry")
        assert next(e for e in entries if e.message == "started plan dryout").who == "ada"
        message = next(message for message in feed if message.type == "point")
        assert (message.run_id, message.point) == (run_id, served.ada.points()[0])
    until(lambda: served.metric("rigctl_feed_clients") == 0)
    assert served.ada.wait_until(lambda state: state.run.points > 1, PATIENCE).status == "running"


def test_a_client_that_stops_reading_slows_nobody(served):
    def tell(number):
        for part in range(10):
            served.lab.station.events.emit("note", f"{number}.{part} {'x' * 4000}")

    served.ada.start("dryout", **GENTLE_RAMP)
    with socket.socket() as deaf, served.feed() as feed:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", int(served.url.rpartition(":")[2])))
        deaf.sendall(HANDSHAKE.format(served.tokens["viewer"]).encode())
        next(feed)
        until(lambda: served.metric("rigctl_feed_clients") == 2)
        notes = (m.entry.message for m in feed if m.type == "entry" and m.entry.kind == "note")
        # Until its socket and its mailbox are both full, and it is dropped.
        for number in range(2000):
            served.in_engine(lambda number=number: tell(number))
            assert [next(notes).split()[0] for _ in range(10)] == [
                f"{number}.{part}" for part in range(10)
            ]
            if number % 20 == 0:
                served.ada.note("commands are still answered")
                next(notes)
                if served.metric("rigctl_feed_clients") == 1:
                    break
        else:
            raise AssertionError("the client was never dropped")
        points = served.ada.state().run.points
        assert next(m for m in feed if m.type == "point" and m.point.index > points)


def test_health_tells_when_the_engine_has_stalled(served, monkeypatch):
    def health():
        return served.request("GET", "/health", None).status_code

    monkeypatch.setattr(hub, "_STALLED_AFTER", 0.5)
    release = threading.Event()
    blocker = threading.Thread(target=served.in_engine, args=[lambda: release.wait(PATIENCE)])
    blocker.start()
    until(lambda: health() == 503)
    release.set()
    blocker.join()
    until(lambda: health() == 200)


def test_a_frame_has_the_peaks_since_the_one_before(served):
    live = served.lab.station.scan.live["t_chiller"]

    def spike():
        for value in (400.0, live.value):
            live.update(live.time, value, value, value, live.quality)

    with served.feed() as feed:
        next(feed)
        served.in_engine(spike)
        history = "/api/v1/channels/t_chiller/history?max_points=5"
        until(lambda: 400 in served.request("GET", history).json()["values"])
        since = served.ada.state().time
        states = (message.state for message in feed if message.type == "state")
        assert (
            next(state for state in states if state.time > since).channels["t_chiller"].high < 400
        )


def test_the_history_wraps_round_and_keeps_peaks_and_gaps():
    history = History(["a"])
    for second in range(LONGEST + 100):
        value = {50: 99.0, LONGEST: -7.0, LONGEST + 50: None}.get(second, 1.0)
        reading = Reading(value=value, quality="", low=value, high=value)
        history.add(SimpleNamespace(time=second, channels={"a": reading}))
    trace = history.trace("a", LONGEST, 50)
    assert trace.times == sorted(trace.times) and len(trace.times) <= 50
    assert (trace.times[0], trace.times[-1]) == (100, LONGEST + 99)
    assert set(trace.values) == {1.0, -7.0, None}
    assert set(history.trace("a", 10, 50).values) == {1.0}
