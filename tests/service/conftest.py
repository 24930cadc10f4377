import contextlib

import pytest

from tests.servers.mosquitto import mosquitto  # noqa: F401
from tests.servers.postgres import postgres, postgres_server  # noqa: F401
from tests.service.serving import Served, write_rig


@pytest.fixture
def serve(tmp_path):
    """Starts a service. Those of one test share their tokens, logbook and database."""
    tokens = {}

    def start(changes=None, plans=None, **options):
        served = Served(write_rig(tmp_path, changes, plans), tokens, **options)
        exits.callback(served.close)
        return served

    with contextlib.ExitStack() as exits:
        yield start


@pytest.fixture
def served(serve):
    return serve()
