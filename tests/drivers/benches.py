"""A simulated bench whose right answers are known in closed form, and ways to upset it."""

from itertools import count

import numpy as np

from labattn_sim import Setup
from labattn_sim.scpi.errors import ScpiError

FREQUENCY_HZ = np.linspace(1e9, 9e9, 5)


def device(frequency_hz):
    """An isolator of sorts: no two of its parameters are alike, in size or in phase."""
    sizes, delays_s = np.array([[0.2, 0.03], [0.7, 0.1]]), np.array([[40e-12, 110e-12], [170e-12, 70e-12]])
    return sizes * np.exp(-2j * np.pi * frequency_hz[:, None, None] * delays_s)


def matched(frequency_hz):
    return np.zeros(len(frequency_hz), complex)


def mismatched(frequency_hz):
    return 0.15 * np.exp(-2j * np.pi * frequency_hz * 60e-12)


def setup(**changes):
    """With no pad and no mismatch, the sensor gets just the source's level."""
    return Setup(
        **{"dut": device, "source": matched, "load": matched, "calibrated_hz": FREQUENCY_HZ, "pad_db": 0.0} | changes
    )


def listen(simulator):
    """Return a list that grows by each message from now on."""
    messages = []
    simulator.on_message = lambda role, message: messages.append(message)
    return messages


def drop_link(simulator, at, *, carried_out):
    """Drop the link once, at message number `at` from now: before that message is carried out, or after."""
    numbers = count()

    def watch(role, message):
        due = next(numbers) == at
        if due and carried_out:
            simulator.emulators[role].mishap = "disconnect"
        return due and not carried_out

    simulator.on_message = watch


def ignore(emulator, pattern):
    """Have the instrument take a command without a word, and do nothing."""
    emulator.on(pattern, lambda call: None)


def unknown(emulator, pattern):
    """Have the instrument lack a setting and its query."""

    def refuse(call):
        raise ScpiError(-113)

    emulator.on(pattern, refuse)
    emulator.on(f"{pattern}?", refuse)
