"""The shape of residual that each fault leaves, fitted to a run."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from labattn.comparison.alignment import name_point
from labattn.comparison.diagnosis.causes import cause
from labattn.comparison.diagnosis.symptoms import Symptoms
from labattn.comparison.outcome import Cause
from labattn.comparison.run_rule import ratio
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats
from labattn.physics.conversions import dbm_from_watts, power_db
from labattn.physics.loss import THROUGH
from labattn.uncertainty.propagation import mismatch_slopes

HIGH_LOSS_DB = 30.0
_CONNECTOR_AT_MOST_DB = 2.0
_NOTCH_AT_MOST_DB = 10.0
_NOTCH_QS = (4, 8, 16, 32, 64, 128, 512)
_WARMS_A_DUT_DBM = 5.0


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    """The cause that it points to, or "flat-offset"."""
    explains_db: Floats
    parameters: float
    """How many numbers were fitted. A shape that is rare for its number of them counts a little more."""
    evidence: str
    others: tuple[Cause, ...] = ()
    """Other causes that leave the same shape."""


def shapes(symptoms: Symptoms) -> Iterator[Shape]:
    for kind in (_wrong_connections, _flat, _slopes, _notch, _single_point, _reflections, _harmonics, _floor):
        yield from kind(symptoms)


def _wrong_connections(symptoms: Symptoms) -> Iterator[Shape]:
    model, predicted_db = symptoms.model, symptoms.predicted_db()
    evidence = (
        f"P2 is what the sensor would read without the DUT, though {np.nanmean(predicted_db):.2f} dB is predicted."
    )
    for stand_in in (THROUGH, model.reference_estimate):
        yield Shape("dut-missing", symptoms.predicted_db(stand_in) - predicted_db, 0, evidence)
    if symptoms.turned_round_db is not None:
        evidence = "The readings fit the DUT's S-parameters with its ports swapped."
        yield Shape("dut-reversed", symptoms.turned_round_db, 0, evidence)


def _place(extra_db: float) -> str:
    return "while P2 was read" if extra_db > 0 else "while P1 was read, or on the VNA"


def _drift(symptoms: Symptoms) -> list[Cause]:
    if symptoms.drift_was_checked or (symptoms.model.powers and symptoms.model.powers.monitor):
        return []
    return [cause("source-drift", "It may be a change in the source's level, as P1 was not read again.")]


def _flat(symptoms: Symptoms) -> Iterator[Shape]:
    flat_db, (offset_db,) = symptoms.fit(np.ones_like(symptoms.u_db))
    seen = (
        f"The power meter sees a flat offset: {abs(offset_db):.2f} dB {'more' if offset_db > 0 else 'less'} loss than "
        "is predicted"
    )
    if abs(offset_db) > _CONNECTOR_AT_MOST_DB:
        yield Shape("different-device", flat_db, 1, f"{seen}, which is too much for a connector.")
        return
    powers = symptoms.model.powers
    assert powers
    level_dbm = float(dbm_from_watts(np.nanmax(powers.p1_w)))
    hot = cause("dut-heating", f"It may be that the DUT's loss changes as it warms, at {level_dbm:+.0f} dBm.")
    others = (
        *_drift(symptoms),
        cause("loose-connector", f"It may be a poor connection {_place(offset_db)}."),
        cause("extra-adapter", f"It may be an adapter that was in place only {_place(offset_db)}."),
        *([hot] if level_dbm > _WARMS_A_DUT_DBM else []),
        cause("compression", "It may be compression of the VNA's receiver, of the sensor, or of an active DUT."),
        cause("vna-calibration", "It may be that the VNA's calibration has drifted."),
        cause("different-device", "It may be another DUT of the same kind."),
    )
    yield Shape("flat-offset", flat_db, 1, f"{seen}. Its shape cannot tell the causes below apart.", others)


def _contact_losses(rising: Floats) -> list[tuple[tuple[Floats, ...], float]]:
    """How a poor contact's loss may grow with frequency, and what each form counts for in fitted numbers."""
    level, skin = np.ones_like(rising), np.sqrt(rising)
    return [((rising,), 1.5), ((skin,), 1.5), ((level + skin,), 1.5), ((level, rising), 2)]


def _slopes(symptoms: Symptoms) -> Iterator[Shape]:
    frequency_hz = symptoms.model.frequency_hz
    if symptoms.judged.sum() < 3:
        return
    rising, ends = frequency_hz / frequency_hz.max(), np.flatnonzero(symptoms.judged)[[0, -1]]
    for slope_db, parameters in ((symptoms.fit(*parts)[0], cost) for parts, cost in _contact_losses(rising)):
        low_db, high_db = slope_db[ends]
        seen = (
            f"The residual has a slope, from {low_db:+.2f} dB at {name_point(frequency_hz, ends[0])} to "
            f"{high_db:+.2f} dB at {name_point(frequency_hz, ends[1])}"
        )
        if max(abs(low_db), abs(high_db)) > _CONNECTOR_AT_MOST_DB:
            yield Shape("different-device", slope_db, parameters, f"{seen}, which is too much for a connector.")
        elif abs(high_db) > abs(low_db):
            others = (
                cause("extra-adapter", f"It may also be an adapter or cable that was in place only {_place(high_db)}."),
                cause(
                    "vna-calibration", "It may also be that the VNA's calibration has drifted, or a cable has moved."
                ),
                *_drift(symptoms),
            )
            evidence = f"{seen}. A poor contact {_place(high_db)} would do that."
            yield Shape("loose-connector", slope_db, parameters, evidence, others)
        else:
            evidence = f"{seen}. A drift of the VNA's calibration could do that."
            yield Shape("vna-calibration", slope_db, parameters, evidence, tuple(_drift(symptoms)))


def _notch(symptoms: Symptoms) -> Iterator[Shape]:
    """A gap in a connector's outer conductor resonates, on top of a loss that grows with frequency."""
    frequency_hz = symptoms.model.frequency_hz
    if symptoms.judged.sum() < 6:
        return
    rising = frequency_hz / frequency_hz.max()
    level, weight = np.ones_like(rising), ratio(np.ones_like(rising), symptoms.u_db)
    trend = np.polyfit(rising[symptoms.judged], symptoms.residual_db[symptoms.judged], 1, w=weight[symptoms.judged])
    left_db = symptoms.residual_db - np.polyval(trend, rising)
    at = int(np.nanargmax(np.abs(left_db) * weight))
    if left_db[at] < 0 and symptoms.predicted_db()[at] > HIGH_LOSS_DB:
        return  # power that should not be there, deep in a stop band, is leakage or a harmonic
    fits = []
    for step, q in product((-0.5, -0.25, 0, 0.25, 0.5), _NOTCH_QS):
        centre_hz = np.interp(at + step, np.arange(len(frequency_hz)), frequency_hz)
        dip = 1 / (1 + (2 * q * (frequency_hz / centre_hz - 1)) ** 2)
        notch_db, (base_db, rise_db, depth_db) = symptoms.fit(level, rising, dip / dip.max())
        if max(abs(base_db), abs(base_db + rise_db)) <= _CONNECTOR_AT_MOST_DB and abs(depth_db) <= _NOTCH_AT_MOST_DB:
            fits.append((symptoms.misfit(notch_db), notch_db, depth_db, centre_hz))
    if fits:
        _, notch_db, depth_db, centre_hz = min(fits, key=lambda fit: fit[0])
        evidence = (
            f"The residual has a notch of {abs(depth_db):.2f} dB near {format_frequency(float(f'{centre_hz:.3g}'))}, "
            f"as from the resonance of a poor connection {_place(depth_db)}."
        )
        yield Shape("loose-connector", notch_db, 4, evidence)


def _single_point(symptoms: Symptoms) -> Iterator[Shape]:
    if symptoms.judged.sum() < 3 or not symptoms.finding.far_out.any():
        return
    at = int(np.nanargmax(np.abs(symptoms.z)))
    spike_db, (size_db,) = symptoms.fit((np.arange(len(symptoms.z)) == at).astype(float))
    evidence = (
        f"A single point stands apart, by {size_db:+.2f} dB at {name_point(symptoms.model.frequency_hz, at)}, as from "
        "a misreading, a spurious signal or a narrow resonance."
    )
    loose = cause("loose-connector", "If it recurs, it may be the resonance of a poor connection.")
    yield Shape("single-point", spike_db, 1.5, evidence, (loose,))


def _reflections(symptoms: Symptoms) -> Iterator[Shape]:
    model, slopes, points = symptoms.model, mismatch_slopes(symptoms.model), symptoms.judged.sum()
    if points > 2 and symptoms.mismatch_db.any():
        ripple_db, (share,) = symptoms.fit(symptoms.mismatch_db)
        # Beyond this it would take a reflection of several times the stated one, in the very same phase.
        if abs(share) < 5:
            yield Shape("wrong-reflection", ripple_db, 1.5, f"The residual follows M, at {share:+.2f} times its size.")
    for name, symbol, reflection in (("source", "ΓG", model.source), ("load", "ΓL", model.load)):
        if points > 4 and name in slopes and reflection.estimate.any():
            own_db = (slopes[name] * reflection.estimate).real
            for conjugate in (False, True):
                other = slopes[name] * (reflection.estimate.conj() if conjugate else reflection.estimate)
                ripple_db, (real, imaginary, *_) = symptoms.fit(
                    other.real, -other.imag, *([own_db] if conjugate else [])
                )
                factor = complex(real if conjugate else real + 1, imaginary)
                evidence = (
                    f"The ripple follows M: it fits a {symbol} {'of the opposite phase, ' if conjugate else ''}"
                    f"{abs(factor):.2f} times as large and turned by {np.angle(factor, deg=True):+.0f}°."
                )
                if abs(factor) * np.abs(reflection.estimate).max() < 1:
                    yield Shape("wrong-reflection", ripple_db, 3 if conjugate else 2, evidence)


def _harmonics(symptoms: Symptoms) -> Iterator[Shape]:
    """The sensor adds the power of a harmonic, which a DUT may pass better than the fundamental."""
    frequency_hz, loss_db = symptoms.model.frequency_hz, symptoms.predicted_db()
    known = np.isfinite(loss_db)
    for order, name in ((2, "second"), (3, "third")):
        # Above the sweep, the loss is taken to stay as it is at the top.
        favour = 10 ** ((loss_db - np.interp(order * frequency_hz, frequency_hz[known], loss_db[known])) / 10)
        if not (favour[symptoms.judged] > 2).any():
            continue

        def error_db(level_dbc: float, favour: Floats = favour) -> Floats:
            return -power_db((1 + 10 ** (level_dbc / 10) * favour) / (1 + 10 ** (level_dbc / 10)))

        level_dbc = min(np.arange(-80.0, -9), key=lambda level: symptoms.misfit(error_db(level)))
        evidence = (
            f"The loss reads low where the DUT passes the {name} harmonic better than the fundamental, as if the "
            f"source had one of {level_dbc:.0f} dBc."
        )
        yield Shape("harmonic", error_db(level_dbc), order / 2, evidence)


def _floor(symptoms: Symptoms) -> Iterator[Shape]:
    powers, predicted_db = symptoms.model.powers, symptoms.predicted_db()
    assert powers
    deep = symptoms.judged & (predicted_db > HIGH_LOSS_DB)
    if deep.any():
        expected_w = powers.p2_w * 10 ** (symptoms.residual_db / 10)
        weight = np.where(deep, powers.p2_w, np.inf) ** -2.0
        extra_w = np.sum(((powers.p2_w - expected_w) * weight)[deep]) / weight.sum()
        if extra_w > 0:
            evidence = f"The loss reads low where P2 is weakest, as if {power_db(extra_w) + 30:.0f} dBm were added."
            yield Shape("noise-floor", -power_db(1 + extra_w / expected_w), 1, evidence)
