"""A real daemon on a slow site, so that nothing happens unless a test makes it happen."""

import copy
from contextlib import ExitStack

import pytest

from support.broker import Client
from support.browser import chromium
from support.daemon import Serve

DEPOT = {
    "name": "depot",
    "turn_seconds": 10,
    "nodes": {
        "shed": {"x": -600, "y": 0},
        "gate": {"x": 0, "y": 0},
        "yard": {"x": 200, "y": 0, "label": "The yard"},
        "vault": {"x": 200, "y": 200},
    },
    "edges": [
        {"from": "shed", "to": "gate", "seconds": 600},
        {"from": "gate", "to": "yard", "seconds": 200},
        {"from": "yard", "to": "vault", "seconds": 200},
    ],
    "targets": {
        "vault": {"value": 100, "penetration_seconds": 500},
        "shed": {"value": 10, "penetration_seconds": 700},
    },
    "patrollers": {"guard": {"post": "gate"}},
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def depot():
    """Going to the shed would give up the vault."""
    return copy.deepcopy(DEPOT)


@pytest.fixture(scope="module")
def besieged(tmp_path_factory):
    """For tests that only look: the guard is on her way to the vault, and has given up the shed."""
    with Serve(tmp_path_factory.mktemp("besieged"), DEPOT) as daemon, Client(daemon.port) as client:
        client.publish("patrol/depot/alarm/shed")
        client.expect("patrol/depot/event", type="conceded")
        client.publish("patrol/depot/alarm/vault")
        client.expect("patrol/depot/patroller/guard/directive", protects=["vault"])
        yield daemon


@pytest.fixture
def serve(tmp_path):
    """Starts a daemon on a site, and gives it with an MQTT client as `daemon.mqtt`."""
    with ExitStack() as running:

        def start(site, **options):
            daemon = running.enter_context(Serve(tmp_path, site, **options))
            daemon.mqtt = running.enter_context(Client(daemon.port, "patrol/#"))
            return daemon

        yield start
