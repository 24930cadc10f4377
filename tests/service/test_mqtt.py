import gc

import pytest

from rigctl.errors import InputError
from rigctl.service import mqtt
from rigctl.service.broker import Broker
from tests.servers.mosquitto import PASSWORD, USER
from tests.service.listening import Listener
from tests.service.serving import GENTLE_RAMP, PATIENCE, until


def broker(mosquitto, **options):
    return Broker("127.0.0.1", mosquitto.port, **options)


def until_connected(served, connected=True):
    until(lambda: served.metric("rigctl_mqtt_connected") == connected)


def test_topics_and_no_commands_by_default(mosquitto, serve):
    served = serve(broker=broker(mosquitto))
    with Listener(mosquitto.port) as listener:
        until(lambda: listener.status.get("online"))
        listener.command("stop")
        run_id = served.ada.start().run.run_id
        served.heat()
        point = served.ada.record(force=True)
        assert until(lambda: listener.heard("points")) == [
            {"simulated": True, "run_id": run_id, **point.model_dump()}
        ]
        telemetry = until(lambda: listener.heard("telemetry"))[-1]
        assert 280 < telemetry["channels"]["t_body_1"] < 340
        assert served.ada.state().status == "running"
        served.viewer.stop()
        alarm = until(lambda: listener.heard("alarms"))[0]
        assert (alarm["kind"], alarm["who"]) == ("trip", "viewer")
        until(lambda: listener.status["status"] == "tripped")
        served.close()
        qualities = {each.topic.rpartition("/")[2]: each.qos for each in listener.messages}
        assert qualities == {"status": 1, "telemetry": 0, "points": 1, "alarms": 1, "command": 1}
    with Listener(mosquitto.port) as latecomer:
        assert until(lambda: latecomer.status) == {"simulated": True, "online": False}


def test_only_a_fresh_stop_or_abort_is_obeyed(mosquitto, serve, caplog):
    with Listener(mosquitto.port) as listener:
        listener.command("stop", retain=True)
        served = serve(broker=broker(mosquitto, commands=True))
        until_connected(served)
        listener.command("stop", retain=True)
        for word in ("reset", b"\xff", '{"set": "heater"}'):
            listener.command(word)
        until(lambda: caplog.text.count("ignored the command") == 5)
        assert served.ada.start().status == "running"
        listener.command("abort")
        assert served.ada.wait(PATIENCE).reason == "aborted by MQTT"
        served.heat()
        listener.command("abort")
        listener.command("STOP\n")
        until(lambda: served.watts == 0)
        assert served.ada.state().alarms[0].message == "emergency stop: pressed by MQTT"


def test_a_broker_restart_loses_no_point_and_never_touches_the_run(mosquitto, serve):
    served = serve(broker=broker(mosquitto, commands=True))
    with Listener(mosquitto.port, session="archive") as listener:
        served.ada.start("dryout", **GENTLE_RAMP)
        until(lambda: listener.heard("points"))
        mosquitto.stop()
        until(lambda: served.metric("rigctl_mqtt_queued") >= 2)
        state = served.ada.state()
        assert state.status == "running" and not state.alarms and served.watts > 0
        mosquitto.start()
        taken = set(range(1, state.run.points + 2))
        until(lambda: {point["index"] for point in listener.heard("points")} >= taken)
        until(lambda: listener.status["online"])
        listener.command("stop")
        until(lambda: served.watts == 0)


def test_a_link_that_dies_while_nothing_is_published_is_made_again(mosquitto, serve, monkeypatch):
    monkeypatch.setattr(mqtt.Publisher, "take", lambda *_: None)
    with Listener(mosquitto.port) as listener:
        served = serve(broker=broker(mosquitto, commands=True, keepalive=2))
        until(lambda: listener.status)
        mosquitto.freeze()
        until_connected(served, False)
        mosquitto.thaw()
        until_connected(served)
        listener.command("stop")
        served.ada.wait_until(lambda state: state.status == "tripped", PATIENCE)


def test_the_queue_is_bounded_and_keeps_the_newest(mosquitto, serve, monkeypatch):
    monkeypatch.setattr(mqtt, "MOST_QUEUED", 5)
    with Listener(mosquitto.port, session="archive") as listener:
        mosquitto.stop()
        served = serve(broker=broker(mosquitto))
        served.in_engine(lambda: [served.lab.station.events.emit("warning", n) for n in "abcdefgh"])
        until(lambda: served.metric("rigctl_mqtt_dropped_total") == 3)
        mosquitto.start()
        until(lambda: "".join(each["message"] for each in listener.heard("alarms")) == "defgh")


# paho leaves the socket of a failed handshake to the garbage collector.
@pytest.mark.filterwarnings("ignore:unclosed <ssl.SSLSocket:ResourceWarning")
def test_tls_and_a_password(mosquitto, serve, caplog):
    mosquitto.stop()
    ca = mosquitto.secure()
    mosquitto.start()
    url = f"mqtts://{USER}@127.0.0.1:{mosquitto.port}"
    for options, complaint in [
        ({"password": PASSWORD}, "certificate verify failed"),
        ({"password": "wrong", "ca": ca}, "Not authorized"),
    ]:
        served = serve(broker=Broker.from_url(url, **options))
        until(lambda complaint=complaint: complaint in caplog.text)
        served.close()
    gc.collect()
    until_connected(serve(broker=Broker.from_url(url, password=PASSWORD, ca=ca)))
    assert PASSWORD not in caplog.text


def test_a_brokers_address_is_read_or_refused(tmp_path):
    read = Broker.from_url("mqtt://a%40b:p%2Fw@localhost/lab/rig1/")
    assert read == Broker("localhost", 1883, "lab/rig1", "a@b", "p/w")
    assert "p/w" not in repr(read)
    for url, options in [
        ("localhost", {}),
        ("http://localhost:1883", {}),
        ("mqtt://localhost:port", {}),
        ("mqtt://localhost/lab/#", {}),
        ("mqtt://localhost/lab/+/x", {}),
        ("mqtt://localhost", {"password": "no user"}),
        ("mqtt://localhost", {"ca": tmp_path}),
        ("mqtts://localhost", {"ca": tmp_path / "missing"}),
    ]:
        with pytest.raises(InputError):
            Broker.from_url(url, **options)
