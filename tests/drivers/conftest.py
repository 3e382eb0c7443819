from contextlib import ExitStack

import pytest

import labattn_drivers
from labattn_sim import Simulator
from tests.drivers.benches import setup


@pytest.fixture
def start():
    """Start a bench, and open the driver that one role's identity reply chooses. Returns the two."""
    with ExitStack() as stack:

        def start(role, settings=None, **changes):
            simulator = stack.enter_context(Simulator(setup(**changes)))
            return simulator, reach(simulator, role, **settings or {})

        def reach(simulator, role, **more):
            settings = labattn_drivers.Settings(simulator.resources[role], role, sleep=simulator.sleep, **more)
            driver = getattr(labattn_drivers, f"open_{role}")(settings)
            stack.callback(driver.close)
            return driver

        start.again = reach
        yield start
