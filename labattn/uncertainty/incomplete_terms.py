"""What M cannot be corrected for, where a two-port's file lacks parameters or phases."""

from collections.abc import Iterator

from labattn.uncertainty.model import Model
from labattn.uncertainty.network_terms import unknown_phase
from labattn.uncertainty.terms import Error


def incomplete_errors(model: Model) -> Iterator[Error]:
    for name, network in (("device", model.device), ("reference", model.reference)):
        if network:
            for key, phase_model in network.unphased.items():
                magnitude = getattr(network.stated, key)
                yield unknown_phase(f"{name}'s unknown phases", f"{name}.{key}", magnitude, phase_model)
