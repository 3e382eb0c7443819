"""What is really on a simulated bench, as functions of frequency."""

from collections.abc import Callable

import numpy as np

from labattn.comparison.alignment import require_cover, require_passive, resample
from labattn.physics.arrays import Complexes, Floats, SParameters
from labattn.physics.conversions import reflection_from_vswr
from labattn.plan.bench import VswrSection
from labattn.plan.network_file import NetworkPath, read_named
from labattn.uncertainty.model import U_PER_MAGNITUDE

Response = Callable[[Floats], Complexes]


def from_file(given: NetworkPath, ports: int, needed_hz: Floats, z0_ohm: float) -> Response:
    """A parameter of which the file has only the magnitude is given a phase."""
    data = read_named(given, ports, z0_ohm)
    phases = {name: turning(np.random.default_rng(list((data.sha256 + name).encode()))) for name in data.magnitude_only}
    require_cover(data, needed_hz)
    if ports == 1:
        require_passive(data, needed_hz, resample(data, needed_hz, z0_ohm)[:, 0, 0])

    def response(frequency_hz: Floats) -> Complexes:
        # An emulator may be tuned anywhere; only `needed_hz` reaches a result.
        s = resample(data, np.clip(frequency_hz, data.frequency_hz[0], data.frequency_hz[-1]), z0_ohm)
        for name, phase in phases.items():
            s[:, int(name[1]) - 1, int(name[2]) - 1] *= phase(frequency_hz)
        return s[:, 0, 0] if ports == 1 else s

    return response


def turning(generator: np.random.Generator) -> Response:
    """A phase that is random at any one frequency, and turns as down a short cable."""
    start, delay_s = generator.random(), generator.uniform(0.3e-9, 1.5e-9)
    return lambda frequency_hz: np.exp(2j * np.pi * (start - frequency_hz * delay_s))


def from_vswr(stated: VswrSection, generator: np.random.Generator, *, ideal: bool) -> Response:
    """One of the reflections that the stated VSWR allows."""
    size, phase = float(reflection_from_vswr(stated.vswr)), turning(generator)
    if not ideal and stated.distribution == "disk":
        size *= np.sqrt(generator.random())
    elif not ideal and stated.distribution == "rayleigh":
        size *= min(generator.rayleigh(U_PER_MAGNITUDE["rayleigh"]), 1)
    return lambda frequency_hz: size * phase(frequency_hz)


def with_error(response: Response, u: Callable[[Floats], Floats], generator: np.random.Generator) -> Response:
    """The same reflection, off by a normal error of standard deviation `u` in each component."""
    size, phase = generator.rayleigh(), turning(generator)
    return lambda frequency_hz: response(frequency_hz) + size * u(frequency_hz) * phase(frequency_hz)


def with_errors_in_each(
    response: Response, ports: int, u: Callable[[Floats], Floats], generator: np.random.Generator
) -> Response:
    """The same network, with an error of its own in each S-parameter."""
    errors = [with_error(lambda at_hz: np.zeros(at_hz.shape, complex), u, generator) for _ in range(ports**2)]
    return lambda at_hz: (
        response(at_hz) + np.stack([error(at_hz) for error in errors], axis=1).reshape(-1, ports, ports)
    )


def tabulate(response: Response, frequency_hz: Floats, z0_ohm: float, name: str) -> SParameters:
    s = response(frequency_hz)
    return SParameters(frequency_hz, s.reshape(-1, 1, 1) if s.ndim == 1 else s, z0_ohm, name, simulated=True)
