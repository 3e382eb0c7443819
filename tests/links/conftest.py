from contextlib import ExitStack

import pytest


@pytest.fixture
def stack(monkeypatch):
    """Closes a test's servers and links. An adapter listens only briefly, so that time-outs are quick."""
    monkeypatch.setattr("labattn_drivers.transports.prologix.LISTEN_S", 0.2)
    with ExitStack() as stack:
        yield stack
