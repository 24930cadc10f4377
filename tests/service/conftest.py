import contextlib

import pytest

from tests.servers.mosquitto import mosquitto  # noqa: F401
from tests.service.serving import Served, write_rig


@pytest.fixture
def serve(tmp_path):
    """Starts a service. Those of one test share their tokens, logbook and database."""
    tokens = {}

    def start(changes=None, plans=None, name="boiling", **options):
        served = Served(write_rig(tmp_path, changes, plans, name), tokens, **options)
        exits.callback(served.close)
        return served

    with contextlib.ExitStack() as exits:
        yield start


@pytest.fixture
def served(serve):
    return serve()
