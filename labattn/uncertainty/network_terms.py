"""The errors of S, ΓG and ΓL, by whichever route each came."""

from collections.abc import Iterator, Mapping

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import DB_PER_NEPER, wave_db
from labattn.uncertainty.model import U_PER_MAGNITUDE, Model, Network, PhaseModel, Reflection
from labattn.uncertainty.power_terms import FULL_LINEARITY_DB
from labattn.uncertainty.specs import LIMIT
from labattn.uncertainty.terms import Error, FigureReader, Shape

Moves = dict[str, Complexes | Floats | float]

_SHAPES: Mapping[PhaseModel, Shape] = {"ring": "ring", "disk": "disk", "rayleigh": "normal"}
_SYMBOLS = {"source": "ΓG", "load": "ΓL"}
_ANALYSER_PORT = {"load": 1, "source": 2}
"""The sensor mates with what the device's input mates with, and the source with the other port."""

# Figure, distribution, whether it is complex, and what turns the figure into a relative error of a wave.
_RESIDUALS: Mapping[str, tuple[Shape, bool, float]] = {
    "directivity": ("ring", True, 1),
    "source_match": ("ring", True, 1),
    "load_match": ("ring", True, 1),
    "crosstalk": ("ring", True, 1),
    "reflection_tracking": ("uniform", True, DB_PER_NEPER),
    "transmission_tracking": ("uniform", True, DB_PER_NEPER),
    "linearity": ("uniform", False, DB_PER_NEPER),
    "drift": ("uniform", False, DB_PER_NEPER),
}


def network_errors(model: Model, figure: FigureReader) -> Iterator[Error]:
    networks = {"device": model.device} | ({"reference": model.reference} if model.reference else {})
    reflections = {"source": model.source, "load": model.load}
    swept = {name: network for name, network in networks.items() if network.phase_model is None}
    together = {name: network for name, network in swept.items() if network.measured_here or name == "device"}
    measured = {name: reflection for name, reflection in reflections.items() if reflection.route == "measured"}

    yield from _residual_errors(together, measured, figure, "analyser")
    # A reference from a file may be another analyser's, so none of its errors is taken to cancel.
    apart = {name: network for name, network in swept.items() if name not in together}
    yield from _residual_errors(apart, {}, figure, "reference")
    for name, network in networks.items():
        yield from _data_sheet_errors(name, network) if network.phase_model else _sweep_errors(name, network, figure)
    for name, reflection in reflections.items():
        yield from _reflection_errors(name, reflection, figure)


def _residual_errors(
    networks: Mapping[str, Network], reflections: Mapping[str, Reflection], figure: FigureReader, group: str
) -> Iterator[Error]:
    """What one calibration leaves. Each error moves everything that was measured with it, so it counts once."""
    for port in (1, 2):
        moves: dict[str, Moves] = {key: {} for key in _RESIDUALS}
        for name, network in networks.items():
            for key, moved in _two_port_moves(name, network, port).items():
                moves[key] |= moved
        for name, reflection in reflections.items():
            if _ANALYSER_PORT[name] == port:
                moves["directivity"][name] = 1.0
                moves["reflection_tracking"][name] = reflection.value
                moves["source_match"][name] = reflection.value**2
        for key, (shape, is_complex, scale) in _RESIDUALS.items():
            if moves[key]:
                term = "reference two-port's file" if group == "reference" else f"analyser {key.replace('_', ' ')}"
                yield Error(term, group, figure(f"vna.{key}") / scale, moves[key], shape, is_complex)


def _two_port_moves(name: str, network: Network, port: int) -> dict[str, Moves]:
    """The twelve-term model to first order, for the direction in which `port` drives."""
    two_port = network.stated
    if port == 1:
        near, far, reflection, path = two_port.s11, two_port.s22, f"{name}.s11", f"{name}.s21"
        transmission = two_port.s21
        per_ratio: Complexes | float = 1.0
        crosstalk = np.asarray(1 / np.where(transmission == 0, np.nan, transmission), complex)
    else:
        near, far, reflection, path = two_port.s22, two_port.s11, f"{name}.s22", f"{name}.round_trip"
        transmission, per_ratio, crosstalk = network.s[:, 0, 1], two_port.round_trip, two_port.s21
    return {
        "directivity": {reflection: 1.0},
        "source_match": {reflection: near**2, path: near * per_ratio},
        "load_match": {reflection: two_port.round_trip, path: far * per_ratio},
        "crosstalk": {path: crosstalk},
        "reflection_tracking": {reflection: near},
        "transmission_tracking": {path: per_ratio},
        "linearity": {path: np.asarray(np.clip(wave_db(transmission) / FULL_LINEARITY_DB, -1, 1) * per_ratio)},
        "drift": {path: per_ratio},
    }


def _sweep_errors(name: str, network: Network, figure: FigureReader) -> Iterator[Error]:
    """What is new each time that a two-port is connected and swept."""
    in_db: Moves = {f"{name}.s21": 1 / DB_PER_NEPER}
    both_ways: Moves = {**in_db, f"{name}.round_trip": network.stated.round_trip / DB_PER_NEPER}
    connections = "connections to the analyser"
    yield Error(connections, "connectors", np.sqrt(2) * figure("connector.repeatability"), both_ways)
    for side in ("s11", "s22"):
        yield Error(connections, "connectors", figure("connector.reflection"), {f"{name}.{side}": 1.0}, is_complex=True)
    yield Error("analyser cables", "analyser", figure("vna.cable"), both_ways, "uniform")
    yield Error("analyser trace noise", "analyser", figure("vna.trace_noise"), in_db, common=False)
    if (error := network.interpolation_error) is not None:
        yield _interpolation(f"{name}.s11", error[:, 0, 0])
        yield _interpolation(f"{name}.s22", error[:, 1, 1])
        yield _interpolation(f"{name}.s21", error[:, 1, 0] / np.maximum(np.abs(network.stated.s21), 1e-30))


def _interpolation(moved: str, u: Floats) -> Error:
    return Error("interpolation", "analyser", u, {moved: 1.0}, is_complex=True, common=False)


def _unknown_phase(term: str, moved: str, magnitude: Complexes, phase_model: PhaseModel) -> Error:
    u = np.abs(magnitude) * U_PER_MAGNITUDE[phase_model]
    return Error(term, "reflections", u, {moved: 1.0}, _SHAPES[phase_model], is_complex=True)


def _data_sheet_errors(name: str, network: Network) -> Iterator[Error]:
    assert network.phase_model
    term = f"{name}'s unknown phases"
    yield _unknown_phase(term, f"{name}.s11", network.stated.s11, network.phase_model)
    yield _unknown_phase(term, f"{name}.s22", network.stated.s22, network.phase_model)
    yield _unknown_phase(term, f"{name}.round_trip", network.stated.round_trip, "ring")
    tolerance_db = np.full(len(network.s), network.tolerance_db / LIMIT)
    yield Error(f"{name}'s stated loss", "reference", tolerance_db, {f"{name}.s21": 1 / DB_PER_NEPER}, "uniform")


def _reflection_errors(name: str, reflection: Reflection, figure: FigureReader) -> Iterator[Error]:
    def error(term: str, u: Floats, shape: Shape = "normal") -> Error:
        return Error(f"{_SYMBOLS[name]} {term}", "reflections", u, {name: 1.0}, shape, is_complex=True)

    if reflection.phase_model:
        yield _unknown_phase(f"{_SYMBOLS[name]} of unknown phase", name, reflection.value, reflection.phase_model)
    elif reflection.route == "file":
        yield error("from a file", figure(f"reflections.{name}_file"))
    elif reflection.route == "sensor":
        yield error("as the sensor reports it", figure("reflections.sensor"))
    elif reflection.route == "source-match":
        yield error("from the source-match term", figure("reflections.source_match_term"))
    elif reflection.route == "measured":
        yield error("connection", figure("connector.reflection"))
    if reflection.pad_db is not None:
        yield error("change with RF on", figure("source.rf_on_change") * 10 ** (-reflection.pad_db / 10), "disk")
    if reflection.interpolation_error is not None:
        yield _interpolation(name, reflection.interpolation_error)
