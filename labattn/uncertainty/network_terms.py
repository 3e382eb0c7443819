"""The errors of S, ΓG and ΓL, by whichever route each came."""

from collections.abc import Iterator, Mapping

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import DB_PER_NEPER, wave_db
from labattn.uncertainty.model import U_PER_MAGNITUDE, Model, Network, PhaseModel, Reflection
from labattn.uncertainty.specs import LIMIT
from labattn.uncertainty.terms import DISTRIBUTIONS, Error, FigureReader, Shape, Stated

Moves = dict[str, Complexes | Floats | float]

_SHAPES: Mapping[PhaseModel, Shape] = {"ring": "ring", "disk": "disk", "rayleigh": "normal"}
_FULL_LINEARITY_DB = 20.0
"""A receiver's linearity limit holds for a loss this large. The calibration removes it at no loss."""
_REFERENCE_FILE = "reference two-port's file"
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
    "drift": ("uniform", False, DB_PER_NEPER),
}


def network_errors(model: Model, figure: FigureReader) -> Iterator[Error]:
    networks = {"device": model.device} | ({"reference": model.reference} if model.reference else {})
    reflections = {"source": model.source, "load": model.load}
    swept = {name: network for name, network in networks.items() if network.phase_model is None}
    together = {
        name: network for name, network in swept.items() if network.measured_here or name == "device" or model.increment
    }
    measured = {name: reflection for name, reflection in reflections.items() if reflection.route == "measured"}

    yield from _residual_errors(together, measured, figure, "analyser")
    # A reference from a file may be another analyser's, so none of its errors is taken to cancel.
    apart = {name: network for name, network in swept.items() if name not in together}
    yield from _residual_errors(apart, {}, figure, "reference")
    # The two states of a step attenuator are swept on one connection.
    for connected in [swept] if model.increment and swept else [{name: network} for name, network in swept.items()]:
        yield from _connection_errors(connected, figure)
    for name, network in networks.items():
        yield from _data_sheet_errors(name, network) if network.phase_model else _sweep_errors(name, network, figure)
    if model.increment:
        key = "attenuator.repeatability"
        for name in swept:
            moves, stated = _in_db({name: swept[name]}), figure.stated(key, "uniform")
            yield Error("switching of the attenuator", "connectors", figure(key), moves, "uniform", stated=stated)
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
                term = _REFERENCE_FILE if group == "reference" else f"analyser {key.replace('_', ' ')}"
                stated = None if group == "reference" else figure.stated(f"vna.{key}", shape)
                yield Error(term, group, figure(f"vna.{key}") / scale, moves[key], shape, is_complex, stated=stated)
        if networks:
            yield _linearity_error(networks, port, figure, group)


def _linearity_error(networks: Mapping[str, Network], port: int, figure: FigureReader, group: str) -> Error:
    """One curve for each receiver, so that two losses of like size share most of its error."""
    moves: Moves = {}
    for name, network in networks.items():
        gain_db = wave_db(np.maximum(np.abs(network.s[:, 1, 0] if port == 1 else network.s[:, 0, 1]), 1e-30))
        u_db = figure("vna.linearity") * np.clip(gain_db / _FULL_LINEARITY_DB, -1, 1)
        u = (u_db + figure("vna.linearity_per_10_db") * gain_db / 10) / DB_PER_NEPER
        moves |= {f"{name}.s21": u} if port == 1 else {f"{name}.round_trip": u * network.stated.round_trip}
    one = np.ones(figure.frequency_hz.shape)
    if group == "reference":
        return Error(_REFERENCE_FILE, group, one, moves, "uniform")
    return Error("analyser linearity", group, one, moves, "uniform", stated=figure.stated("vna.linearity", "uniform"))


def _two_port_moves(name: str, network: Network, port: int) -> dict[str, Moves]:
    """The twelve-term model to first order, for the direction in which `port` drives."""
    two_port = network.stated
    if port == 1:
        near, far, reflection, path = two_port.s11, two_port.s22, f"{name}.s11", f"{name}.s21"
        per_ratio: Complexes | float = 1.0
        crosstalk = np.asarray(1 / np.where(two_port.s21 == 0, np.nan, two_port.s21), complex)
    else:
        near, far, reflection, path = two_port.s22, two_port.s11, f"{name}.s22", f"{name}.round_trip"
        per_ratio, crosstalk = two_port.round_trip, two_port.s21
    return {
        "directivity": {reflection: 1.0},
        "source_match": {reflection: near**2, path: near * per_ratio},
        "load_match": {reflection: two_port.round_trip, path: far * per_ratio},
        "crosstalk": {path: crosstalk},
        "reflection_tracking": {reflection: near},
        "transmission_tracking": {path: per_ratio},
        "drift": {path: per_ratio},
    }


def _in_db(networks: Mapping[str, Network]) -> Moves:
    """A change of loss that is the same in both directions."""
    moves: Moves = {}
    for name, network in networks.items():
        moves |= {f"{name}.s21": 1 / DB_PER_NEPER, f"{name}.round_trip": network.stated.round_trip / DB_PER_NEPER}
    return moves


def _connection_errors(networks: Mapping[str, Network], figure: FigureReader) -> Iterator[Error]:
    """What is new each time that a two-port is connected to the VNA."""
    share = 1 / np.sqrt(min(network.connections for network in networks.values()))

    def error(term: str, group: str, key: str, scale: float, moves: Moves, shape: Shape = "normal") -> Error:
        is_complex = key == "connector.reflection"
        return Error(term, group, scale * figure(key), moves, shape, is_complex, stated=figure.stated(key, shape))

    in_db = _in_db(networks)
    yield error("connections to the analyser", "connectors", "connector.repeatability", np.sqrt(2) * share, in_db)
    for side in ("s11", "s22"):
        moves: Moves = {f"{name}.{side}": 1.0 for name in networks}
        yield error("reflections of the connections", "connectors", "connector.reflection", share, moves)
    yield error("analyser cables", "analyser", "vna.cable", 1.0, in_db, "uniform")


def _sweep_errors(name: str, network: Network, figure: FigureReader) -> Iterator[Error]:
    """What is new in each sweep."""
    key, moves = "vna.trace_noise", {f"{name}.s21": 1 / DB_PER_NEPER}
    yield Error(
        "analyser trace noise", "analyser", figure(key), moves, common=False, stated=figure.stated(key, "normal")
    )
    key, size = "vna.noise_floor", np.abs(network.stated.s21)
    floor: Moves = {f"{name}.s21": 1 / np.where(size == 0, np.nan, size)}
    stated = figure.stated(key, "normal")
    yield Error("analyser noise floor", "analyser", figure(key), floor, is_complex=True, common=False, stated=stated)
    if (error := network.interpolation_error) is not None:
        yield _interpolation(f"{name}.s11", error[:, 0, 0])
        yield _interpolation(f"{name}.s22", error[:, 1, 1])
        yield _interpolation(f"{name}.s21", error[:, 1, 0] / np.maximum(np.abs(network.stated.s21), 1e-30))


def _interpolation(moved: str, u: Floats) -> Error:
    return Error("interpolation", "analyser", u, {moved: 1.0}, is_complex=True, common=False)


def unknown_phase(term: str, moved: str, magnitude: Complexes, phase_model: PhaseModel) -> Error:
    size, factor, shape = np.abs(magnitude), U_PER_MAGNITUDE[phase_model], _SHAPES[phase_model]
    distribution = "Rayleigh" if phase_model == "rayleigh" else DISTRIBUTIONS[shape]
    stated = Stated(size, "", distribution, np.broadcast_to(1 / factor, size.shape))
    return Error(term, "reflections", size * factor, {moved: 1.0}, shape, is_complex=True, stated=stated)


def _data_sheet_errors(name: str, network: Network) -> Iterator[Error]:
    assert network.phase_model
    term = f"{name}'s unknown phases"
    yield unknown_phase(term, f"{name}.s11", network.stated.s11, network.phase_model)
    yield unknown_phase(term, f"{name}.s22", network.stated.s22, network.phase_model)
    yield unknown_phase(term, f"{name}.round_trip", network.stated.round_trip, "ring")
    limit_db = np.full(len(network.s), network.tolerance_db)
    stated = Stated(limit_db, "dB", DISTRIBUTIONS["uniform"], np.broadcast_to(LIMIT, limit_db.shape))
    moves: Moves = {f"{name}.s21": 1 / DB_PER_NEPER}
    yield Error(f"{name}'s stated loss", "reference", limit_db / LIMIT, moves, "uniform", stated=stated)


def _reflection_errors(name: str, reflection: Reflection, figure: FigureReader) -> Iterator[Error]:
    def error(term: str, key: str, scale: Floats | float = 1.0, shape: Shape = "normal") -> Error:
        term, stated = f"{_SYMBOLS[name]} {term}", figure.stated(key, shape)
        return Error(term, "reflections", figure(key) * scale, {name: 1.0}, shape, is_complex=True, stated=stated)

    if reflection.phase_model:
        yield unknown_phase(f"{_SYMBOLS[name]} of unknown phase", name, reflection.value, reflection.phase_model)
    elif reflection.route == "file":
        yield error("from a file", f"reflections.{name}_file")
    elif reflection.route == "sensor":
        yield error("as the sensor reports it", "reflections.sensor")
    elif reflection.route == "source-match":
        yield error("from the source-match term", "reflections.source_match_term")
    elif reflection.route == "splitter":
        yield error("from the splitter's file", "reflections.splitter", reflection.splitter_sensitivity)
    elif reflection.route == "measured":
        yield error("connection", "connector.reflection")
    if reflection.pad_db is not None:
        yield error("change with RF on", "source.rf_on_change", 10 ** (-reflection.pad_db / 10), "disk")
    if reflection.interpolation_error is not None:
        yield _interpolation(name, reflection.interpolation_error)
