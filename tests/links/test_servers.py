"""The test servers, held against a client that is not labattn's."""

import pytest
import pyvisa

from tests.links.device import Device
from tests.links.routes import BUSES, route
from tests.links.test_faults import Scripted


@pytest.mark.parametrize("kind", BUSES)
def test_pyvisa_alone_understands_the_test_servers(stack, kind):
    address = route(stack, kind, {"meter": Device(Scripted().respond)})["meter"]
    manager = pyvisa.ResourceManager("@py")
    for name in (address.get("adapter"), address["resource"]):
        if name:
            resource = stack.enter_context(manager.open_resource(name, timeout=20_000))
    assert resource.query("B? +1") == "new\r\n"
