"""A service as a plant would run it: with a key, workers and webhooks."""

import pytest

from benchmarks.harness import Service
from sparrow_oas_client import Client
from tests.integration.plant import KEY, WEBHOOKS_ON_LOOPBACK


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    env = {**WEBHOOKS_ON_LOOPBACK, "SPARROW_API_KEYS": KEY}
    folder = tmp_path_factory.mktemp("plant")
    with Service(folder, "--workers", "1", "--threads", "1", env=env) as running:
        yield running.wait_for_workers()


@pytest.fixture
def client(plant):
    with Client(plant.url, KEY, timeout=120) as connected:
        yield connected


@pytest.fixture
def idle_client(idle_service):
    """A client whose jobs stay queued."""
    with Client(idle_service.url, timeout=120) as connected:
        yield connected
