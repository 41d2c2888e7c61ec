import pytest

from support.broker import Client, Mosquitto
from support.daemon import Serve
from support.depot import depot


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def client(broker):
    with Client(
        broker.port,
        "patrol/+/event",
        "patrol/+/state",
        "patrol/+/status",
        "patrol/+/reply",
        "patrol/+/patroller/+/directive",
        name="test",
    ) as connected:
        yield connected


@pytest.fixture
def serve(tmp_path, broker):
    """Makes daemons, not yet started, on the test's broker and data folder."""
    made = []

    def make(site=None, *flags, url=broker.url, **options):
        made.append(Serve(tmp_path, site or depot(), url, *flags, **options))
        return made[-1]

    yield make
    for daemon in made:
        daemon.kill()
    if made and made[0].process:
        print(made[0].output[-8000:])


@pytest.fixture
def daemon(serve, client):
    """The depot, being served."""
    return serve().start()
