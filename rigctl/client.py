"""A typed client of `rigctl serve`, for notebooks and scripts.

with Client("http://127.0.0.1:8750/#token=...") as rig:
    rig.start("dryout", mass_flux="30 kg/m^2/s")
    rig.wait()
    print([point.heat_flux for point in rig.points()])
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import TypeAdapter
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from rigctl.errors import InputError, RigctlError, unknown
from rigctl.files.saving import save
from rigctl.service.models.description import Plan, Rig
from rigctl.service.models.records import Entry, Event, Message, Point, Run, Trace
from rigctl.service.models.state import EndedRun, State

__all__ = ["Client", "RefusedError"]

T = TypeVar("T")

_LOOK_EVERY = 0.25


class RefusedError(RigctlError):
    """The service said no. `status` is 409 for a conflict, and 422 for a wrong value."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Client:
    """Answers are in SI. Values in commands are text with a unit, such as "6 W/cm^2".

    The token is `token`, or the one in a link that rigctl printed, or RIGCTL_TOKEN.
    """

    def __init__(self, url: str = "http://127.0.0.1:8750", token: str | None = None) -> None:
        address, _, linked = url.partition("#token=")
        if not (token := token or linked or os.environ.get("RIGCTL_TOKEN")):
            raise InputError("a token is needed; make one with `rigctl token add NAME`")
        self._api = f"{address.rstrip('/')}/api/v1"
        self._headers = {"Authorization": f"Bearer {token}"}
        # Commands to a rig in the lab must not go by way of the environment's proxy.
        self._http = httpx.Client(
            base_url=self._api, headers=self._headers, timeout=120, transport=httpx.HTTPTransport()
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """A run goes on, and control stays where it is."""
        self._http.close()

    def rig(self) -> Rig:
        return self._get(Rig, "/rig")

    def state(self) -> State:
        return self._get(State, "/state")

    def read(self, channel: str) -> float | None:
        """None if it is bad or stale."""
        if channel not in (readings := self.state().channels):
            raise InputError(unknown("channel", channel, readings))
        return readings[channel].value

    def plans(self) -> list[Plan]:
        return self._get(list[Plan], "/plans")

    def log(self, limit: int = 100) -> list[Entry]:
        return self._get(list[Entry], "/log", limit=limit)

    def live(self) -> Iterator[Message]:
        """States, points and logbook entries as they come. Raises if the link is lost."""
        url, messages = f"ws{self._api.removeprefix('http')}/live", TypeAdapter[Message](Message)
        try:
            with connect(
                url, additional_headers=self._headers, proxy=None, close_timeout=1
            ) as feed:
                while True:
                    yield messages.validate_json(feed.recv())
        except (OSError, WebSocketException) as error:
            raise RigctlError(f"no live feed from {url}: {error}") from error

    def stop(self) -> State:
        """The emergency stop."""
        return self._command("/stop")

    def reset(self) -> State:
        return self._command("/reset")

    def take_control(self, *, takeover: bool = False) -> State:
        return self._command("/control", takeover=takeover)

    def release_control(self) -> State:
        return self._command("/control", "DELETE")

    def set(self, name: str, value: str | float) -> State:
        """Set an output or a loop, or turn it "off"."""
        text = value if isinstance(value, str) else str(value)  # so that NaN gets its reason
        return self._command(f"/setpoints/{quote(name, safe='')}", "PUT", value=text)

    def note(self, text: str) -> State:
        return self._command("/notes", text=text)

    def start(self, plan: str | None = None, /, **parameters: object) -> State:
        """Start a plan, or with none, a manual run."""
        return self._command("/run", plan=plan, parameters=parameters)

    def pause(self) -> State:
        return self._command("/run/pause")

    def resume(self, run: str | None = None) -> State:
        """End a pause, or go on with a stored run that stopped early."""
        return self._command(f"{_stored(run)}/resume" if run else "/run/resume")

    def skip(self) -> State:
        return self._command("/run/skip")

    def abort(self) -> State:
        return self._command("/run/abort")

    def finish(self) -> State:
        """End a manual run."""
        return self._command("/run/finish")

    def answer(self, prompt: int) -> State:
        """`prompt` is `state().run.prompt.id`."""
        return self._command("/run/answer", prompt=prompt)

    def record(self, *, force: bool = False) -> Point:
        """Wait for the gate and record a point; or with `force`, take one now, flagged."""
        before = len(self.points())
        self._command("/run/record", force=force)
        self.wait_until(lambda state: not (state.run and state.run.recording))
        if not (taken := [point for point in self.points()[before:] if point.forced == force]):
            raise RigctlError("no point was recorded; log() says why")
        return taken[-1]

    def wait_until(self, condition: Callable[[State], object], timeout: float = math.inf) -> State:
        """`timeout` is in seconds of real time, and raises TimeoutError."""
        deadline = time.monotonic() + timeout
        while not condition(state := self.state()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout:g} s; the rig is {state.status}")
            time.sleep(_LOOK_EVERY)
        return state

    def wait(self, timeout: float = math.inf) -> EndedRun:
        """Wait for the run to end."""
        if ended := self.wait_until(lambda state: state.run is None, timeout).last_run:
            return ended
        raise RigctlError("no run has been started")

    def runs(self, limit: int = 200) -> list[Run]:
        """The newest first."""
        return self._get(list[Run], "/runs", limit=limit)

    def points(self, run: str | None = None) -> list[Point]:
        """By default, those of the run that is going on or has just ended."""
        return self._get(list[Point], f"{_stored(run)}/points" if run else "/run/points")

    def events(self, run: str = "last") -> list[Event]:
        return self._get(list[Event], f"{_stored(run)}/events")

    def trace(
        self,
        channel: str,
        run: str = "last",
        *,
        start: float | None = None,
        end: float | None = None,
        max_points: int = 2000,
    ) -> Trace:
        span = {"start": start, "end": end, "max_points": max_points}
        return self._get(Trace, f"{_stored(run)}/trace", channel=channel, **span)

    def export(self, path: str | Path, run: str = "last", what: str = "points") -> Path:
        """Save points, samples or events. The suffix, csv, parquet or xlsx, is the format."""
        options = {"what": what, "format": Path(path).suffix[1:].lower()}
        return self._download(f"{_stored(run)}/export", Path(path), options)

    def report(self, path: str | Path, run: str = "last") -> Path:
        return self._download(f"{_stored(run)}/report", Path(path), {})

    def _get(self, kind: type[T], path: str, **query: Any) -> T:
        given = {key: value for key, value in query.items() if value is not None}
        return TypeAdapter(kind).validate_json(b"".join(self._request("GET", path, params=given)))

    def _command(self, path: str, method: str = "POST", **body: object) -> State:
        return State.model_validate_json(b"".join(self._request(method, path, json=body or None)))

    def _download(self, path: str, file: Path, query: dict[str, str]) -> Path:
        save(file, self._request("GET", path, params=query))
        return file

    def _request(self, method: str, path: str, **options: Any) -> Iterator[bytes]:
        try:
            with self._http.stream(method, path, **options) as response:
                if not response.is_success:
                    response.read()
                    is_ours = response.headers.get("content-type") == "application/json"
                    reason = response.json()["detail"] if is_ours else response.reason_phrase
                    raise RefusedError(response.status_code, reason)
                yield from response.iter_bytes()
        except httpx.TransportError as error:
            raise RigctlError(f"no answer from {self._api}: {error}") from error


def _stored(run: str) -> str:
    return f"/runs/{quote(run, safe='')}"
