import json
import re

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from rigctl.service.tokens import Tokens
from tests.service.serving import PATIENCE, refused, until

STOP = "/api/v1/stop"


def routes(served):
    paths = served.request("GET", "/openapi.json", who=None).json()["paths"]
    return [
        (method.upper(), re.sub(r"{.*?}", "last", path), operation)
        for path, methods in paths.items()
        for method, operation in methods.items()
    ]


def feed(served, **options):
    return connect(f"ws{served.url[4:]}/api/v1/live", proxy=None, **options)


def test_only_health_the_description_and_static_files_are_open(served):
    every = routes(served)
    assert len(every) > 30
    for who in (None, "rig_wrong"):
        for method, path, operation in every:
            status = served.request(method, path, who).status_code
            assert status == (200 if path == "/health" else 401), (method, path)
            assert ("security" in operation) == (path != "/health")
    for path in ("/", "/static/main.js", "/static/plotly/plotly.min.js"):
        assert served.request("GET", path, None).status_code == 200
    assert served.request("GET", "/a-route-added-later", None).status_code == 401
    with pytest.raises(InvalidStatus), feed(served):
        pass
    assert served.viewer.state().status == "idle"


def test_a_viewer_reads_everything_and_commands_only_the_stop(served):
    served.heat()
    for method, path, _ in routes(served):
        if path != STOP:
            status = served.request(method, path, "viewer").status_code
            assert status in ((200, 404, 422) if method == "GET" else (403,)), (method, path)
    assert served.watts > 0
    state = served.viewer.stop()
    assert [alarm.message for alarm in state.alarms] == ["emergency stop: pressed by viewer"]
    until(lambda: served.watts == 0)


def test_one_operator_holds_control_until_another_takes_over(served):
    assert served.ada.set("chiller", 1).control == "ada"
    for command in (served.bo.take_control, served.bo.start, lambda: served.bo.set("chiller", 0)):
        with refused(409, "ada holds control"):
            command()
    with refused(409, "you do not hold"):
        served.bo.release_control()
    served.bo.note("a note needs no control")
    assert served.bo.stop().control == "ada"
    assert served.bo.take_control(takeover=True).control == "bo"
    with refused(409, "bo holds control"):
        served.ada.reset()
    assert served.bo.release_control().control is None
    assert served.ada.reset().status == "idle"
    assert [(e.who, e.message) for e in served.viewer.log() if e.kind == "control"] == [
        ("ada", "took control"),
        ("bo", "took control from ada"),
        ("bo", "released control"),
        ("ada", "took control"),
    ]


def test_another_page_or_name_is_refused_even_with_a_token(serve):
    served = serve(allowed_hosts=["Rig.example"])
    foreign = ("http://other.example", "null", "http://127.0.0.1:1")
    for headers in (
        *({"Origin": origin} for origin in foreign),
        *({"Host": host} for host in ("other.example", "192.0.2.1", "[", "localhost.example")),
        {"Host": "other.example", "Origin": "http://other.example"},
    ):
        assert served.request("POST", "/api/v1/control", headers=headers).status_code == 403
    offer = {"subprotocols": ["rigctl", served.tokens["ada"]]}
    with pytest.raises(InvalidStatus), feed(served, origin=foreign[0], **offer):
        pass
    assert served.ada.state().control is None
    for headers in (
        {"Origin": served.url},
        {"Host": "localhost:9"},
        {"Host": "rig.example", "Origin": "https://rig.example"},
    ):
        assert served.request("POST", "/api/v1/control", headers=headers).status_code == 200
    assert "frame-ancestors 'none'" in served.request("GET", "/").headers["content-security-policy"]


def test_limits_on_size_and_rate_never_block_a_stop(serve):
    served = serve(request_rate=0.01)
    large = b" " * 100_000
    assert served.request("POST", "/api/v1/notes", content=iter([large])).status_code == 413
    assert served.request("POST", "/api/v1/notes", "bo", content=large).status_code == 413
    slowed = served.request("GET", "/api/v1/state")
    assert slowed.status_code == 429 and int(slowed.headers["retry-after"]) > 0
    assert [served.request("POST", STOP, None).status_code for _ in range(2)] == [401, 429]
    for who in ("ada", "bo") * 5:
        assert served.request("POST", STOP, who, content=large).json()["status"] == "tripped"
    assert [entry.who for entry in served.viewer.log() if entry.who] == ["ada", "bo"]


def test_a_revoked_token_stops_working_at_once(served, rigctl):
    with feed(served, subprotocols=["rigctl", served.tokens["bo"]]) as socket:
        assert socket.subprotocol == "rigctl"
        assert rigctl("token", "revoke", "bo")[0] == 0
        with refused(401, "token"):
            served.bo.state()
        with pytest.raises(ConnectionClosed, match="1008"):
            while True:
                socket.recv(PATIENCE)
    token = rigctl("token", "add", "wall", "--role", "viewer")[1].strip()
    assert served.request("GET", "/api/v1/me", token).json() == {"name": "wall", "role": "viewer"}
    served.service.tokens.path.write_text("damaged")
    assert served.viewer.stop().status == "tripped"


def test_tokens_are_stored_hashed_and_bad_ones_are_not_made(rigctl):
    token = rigctl("token", "add", "Zoë <b>")[1].strip()
    assert token[4:] not in Tokens().path.read_text(encoding="utf-8")
    assert Tokens().identify(token).name == "Zoë <b>"
    for arguments in (["Zoë <b>"], ["plan"], ["a\nb"], [""], ["x", "--role", "admin"]):
        assert rigctl("token", "add", *arguments)[0] == 2
    assert rigctl("token", "revoke", "nobody")[0] == 2
    listed = json.loads(rigctl("token", "list", "--json")[1])
    assert [(each["name"], each["role"]) for each in listed] == [("Zoë <b>", "operator")]
