"""Process 1 of the container: runs a command, and then waits for the watchdog that it leaves.

When process 1 ends, every other is killed. Were that rigctl itself, a crash would take the
watchdog with it, and leave the heaters on.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time

PATIENCE = 60.0  # seconds; then the container ends, so that a new rigctl can take over

child = subprocess.Popen(sys.argv[1:])
for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
    signal.signal(number, lambda caught, _: child.send_signal(caught))
code = child.wait()

deadline = time.monotonic() + PATIENCE
with contextlib.suppress(ChildProcessError):  # none is left
    while time.monotonic() < deadline:
        os.waitpid(-1, os.WNOHANG)
        time.sleep(0.1)
sys.exit(code if code >= 0 else 128 - code)
