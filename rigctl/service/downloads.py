"""Streams exports and reports from a process of their own.

In a thread they would hold the interpreter's lock for long enough to delay a scan.
"""

import asyncio
import json
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from rigctl.errors import InputError, RigctlError

_MOST_AT_ONCE = 3
_CHUNK = 1 << 18


class Download(Response):
    """The process lives only while the response is being sent."""

    def __init__(self, job: dict[str, Any], slots: asyncio.Semaphore) -> None:
        super().__init__()
        self._job = job
        self._slots = slots

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._slots.locked():
            raise HTTPException(429, "other downloads are going on", {"Retry-After": "5"})
        # -P: a file in the working folder must not be taken for a module.
        command = [sys.executable, "-P", "-m", "rigctl.service.rendering"]
        async with self._slots:
            pipe = subprocess.PIPE
            with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as job:
                try:
                    await (await self._response(job))(scope, receive, send)
                finally:
                    job.kill()

    async def _response(self, job: subprocess.Popen[bytes]) -> Response:
        assert job.stdin and job.stdout
        with suppress(OSError), job.stdin:  # not as an argument: the URL may hold a password
            job.stdin.write(json.dumps(self._job).encode())
        about = json.loads(await asyncio.to_thread(job.stdout.readline) or "{}")
        if "name" not in about:
            kind = InputError if about.get("bad_input") else RigctlError
            raise kind(about.get("error", "the file could not be made; see the service's log"))
        headers = {"Content-Disposition": f'attachment; filename="{about["name"]}"'}
        return StreamingResponse(_content(job), 200, headers, about["media_type"])


async def _content(job: subprocess.Popen[bytes]) -> AsyncIterator[bytes]:
    assert job.stdout
    while chunk := await asyncio.to_thread(job.stdout.read, _CHUNK):
        yield chunk
    if await asyncio.to_thread(job.wait):
        raise OSError("a download failed part-way")  # breaks the connection, so the client knows


class Downloads:
    def __init__(self, db: str) -> None:
        self._db = db
        self._slots = asyncio.Semaphore(_MOST_AT_ONCE)

    def of(self, **job: Any) -> Download:
        return Download({"db": self._db, **job}, self._slots)
