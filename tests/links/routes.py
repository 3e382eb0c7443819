"""Puts a simulator's instruments behind each kind of link."""

import os
from functools import partial

from tests.links import prologix
from tests.links.device import Device
from tests.links.hislip import hislip
from tests.links.vxi11 import vxi11

ADAPTERS = ["prologix-lan", *(["prologix-usb"] if os.name == "posix" else [])]
BUSES = ["vxi-11", "hislip", *ADAPTERS]
KINDS = ["socket", *BUSES]


def devices_of(simulator, roles):
    return {role: Device(partial(simulator._respond, simulator.emulators[role])) for role in roles}


def route(stack, kind, devices):
    """Return each device's `resource`, and its `adapter` if any. All of them share one adapter."""
    if kind not in ADAPTERS:
        server = {"vxi-11": vxi11, "hislip": hislip}[kind]
        return {role: stack.enter_context(server(device)).address for role, device in devices.items()}
    numbers = {role: str(number) for number, role in enumerate(devices, 13)}
    serve = prologix.on_socket if kind == "prologix-lan" else prologix.on_terminal
    adapter = stack.enter_context(serve({numbers[role]: device for role, device in devices.items()}))
    return {role: {"resource": f"GPIB0::{number}::INSTR", "adapter": adapter.name} for role, number in numbers.items()}
