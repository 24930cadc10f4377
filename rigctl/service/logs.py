"""The service's log, written from its own thread so that a blocked terminal blocks no scan."""

import logging
import os
import queue
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

_MOST_WAITING = 10_000
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING)

    def emit(self, record: logging.LogRecord) -> None:
        # A note must not be able to pass for a line of the log, or steer the terminal.
        message = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], record.getMessage())
        utc = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = f"{utc} {record.levelname:<7} {record.name}: {message}\n"
        if record.exc_info:
            line += logging.Formatter().formatException(record.exc_info) + "\n"
        with suppress(queue.Full):
            self.lines.put_nowait(line)

    def write(self) -> None:
        while (line := self.lines.get()) is not None:
            with suppress(OSError):  # not through sys.stderr, whose lock would hold up the exit
                os.write(2, line.encode(sys.stderr.encoding, "backslashreplace"))


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """rigctl's own news, and other libraries' warnings."""
    handler = _Handler()
    writer = threading.Thread(target=handler.write, name="rigctl-log", daemon=True)
    writer.start()
    logging.getLogger().addHandler(handler)
    logging.getLogger("rigctl").setLevel(logging.INFO)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        with suppress(queue.Full):
            handler.lines.put_nowait(None)
        writer.join(2.0)
