"""Everything that happens on a rig and who did it, kept between runs and across restarts."""

import logging
import os
import re
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from pydantic import ValidationError

from rigctl.service.models.records import Entry
from rigctl.state import state_folder

log = logging.getLogger("rigctl.logbook")

REMEMBERED = 1000


def rig_key(name: str, simulated: bool) -> str:
    """Names a rig in a path or a topic. A simulation never passes for the rig itself."""
    return re.sub(r"[^\w-]", "_", name) + ("-simulated" if simulated else "")


class Logbook:
    """A file of JSON lines for each month, only ever added to. No caller waits for the disk."""

    def __init__(self, key: str) -> None:
        self.folder = state_folder(f"logbook/{key}")
        self.latest: deque[Entry] = deque(maxlen=REMEMBERED)
        self._unwritten: deque[Entry] = deque()
        self._writer = ThreadPoolExecutor(1, "rigctl-logbook")
        lines: list[bytes] = []
        for path in sorted(self.folder.glob("*.jsonl"), reverse=True):
            if len(lines) < REMEMBERED:
                lines[:0] = path.read_bytes().splitlines()
        for line in lines[-REMEMBERED:]:
            with suppress(ValidationError):  # cut short by a loss of power
                self.latest.append(Entry.model_validate_json(line))

    def add(self, entry: Entry) -> None:
        self.latest.append(entry)
        self._unwritten.append(entry)
        self._writer.submit(self._write)

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self) -> None:
        if not (entries := [self._unwritten.popleft() for _ in range(len(self._unwritten))]):
            return
        lines = b"".join(entry.model_dump_json().encode() + b"\n" for entry in entries)
        try:
            with (self.folder / f"{entries[0].utc:%Y-%m}.jsonl").open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                file.write(lines if file.read(1) in (b"", b"\n") else b"\n" + lines)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            log.error("cannot write to the logbook in %s: %s", self.folder, error.strerror)
