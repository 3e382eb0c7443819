"""From a matrix at each frequency to S-parameters that can be relied on: one reference, rising, and doubts named."""

import re
from collections.abc import Sequence

import numpy as np

from labattn.errors import InputError
from labattn.files.notes import notes_in
from labattn.files.quantities import format_frequency
from labattn.files.saved import Place, Saved
from labattn.physics.arrays import Complexes, Floats, SParameters

MAX_FREQUENCY_HZ = 1e14
USUAL_REFERENCE_OHM = (20.0, 300.0)
MOST_PASSIVE_POWER = 1.1
"""What goes out for one unit in: a passive device may exceed 1 by this much through calibration error."""

# Two readings of one frequency agree to within trace noise if they differ by less than these.
REPEAT_FRACTION = 0.005
REPEAT_FLOOR_REFLECTION = 0.002
REPEAT_FLOOR_TRANSMISSION = 3e-5

_VOLTAGE_IS_GIVEN = {"z": (False, False), "y": (True, True), "h": (False, True), "g": (True, False)}


def s_from_circuit(parameter: str, matrix: Complexes, z0_ohm: float) -> Complexes:
    """Convert Z, Y, H or G parameters."""
    identity = np.eye(matrix.shape[-1])
    given = np.resize(_VOLTAGE_IS_GIVEN[parameter], len(identity))[:, None]
    return _scattering(np.where(given, identity, matrix), np.where(given, matrix, identity), z0_ohm)


def _scattering(voltage: Complexes, current: Complexes, z0_ohm: float) -> Complexes:
    """Each column is one way of driving the ports. A point with no solution becomes NaN."""
    incident = voltage + z0_ohm * current
    incident[np.linalg.det(incident) == 0] = np.nan
    return np.asarray((voltage - z0_ohm * current) @ np.linalg.inv(incident), np.complex128)


def _to_one_reference(s: Complexes, reference_ohm: Complexes, waves: str, z0_ohm: float) -> Complexes:
    """Through voltages and currents, since a through or a series element has no Z-matrix."""
    impedance, identity = reference_ohm[..., None], np.eye(s.shape[-1])
    if waves == "power":
        voltage = (impedance.conj() * identity + impedance * s) / np.sqrt(impedance.real)
        return _scattering(voltage, (identity - s) / np.sqrt(impedance.real), z0_ohm)
    scale = np.abs(impedance) / np.sqrt(impedance.real) if waves == "pseudo" else np.sqrt(impedance)
    return _scattering(scale * (identity + s), scale * (identity - s) / impedance, z0_ohm)


def checked(saved: Saved) -> SParameters:
    name, frequency_hz, s, place = saved.name, saved.frequency_hz, saved.s, saved.place
    reference_ohm, comments, waves = saved.reference_ohm, saved.comments, saved.waves
    if not (np.isfinite(reference_ohm) & (reference_ohm.real > 0)).all():
        raise InputError(f"{name}: its reference impedance must be finite and above 0 Ω")
    _refuse_bad_values(frequency_hz, s, name, place)
    reverse_measured = s.shape[-1] != 2 or not _reverse_is_filler(s, name)
    doubts = [*saved.assumed, *_correction_doubts(comments), *_passivity_doubts(frequency_hz, s)]
    reverse_measured = reverse_measured and not _reverse_is_meaningless(s)
    first = reference_ohm.flat[0]
    steady = not reference_ohm.imag.any() and (reference_ohm[..., 0] == first).all()
    z0_ohm = float(first.real) if steady else 50.0
    if (reference_ohm != z0_ohm).any():
        s = _to_one_reference(s, reference_ohm, waves, z0_ohm)
        _refuse_bad_values(frequency_hz, s, name, place)
        doubts.append(f"its reference impedance is complex or not the same throughout; converted to {z0_ohm:g} Ω")
    if not USUAL_REFERENCE_OHM[0] <= z0_ohm <= USUAL_REFERENCE_OHM[1]:
        doubts.append(
            f"its reference impedance of {z0_ohm:g} ohm is implausible for an RF measurement (some analysers label "
            "uncorrected data so); converting it to another impedance would give a wrong loss"
        )
    if not (np.diff(frequency_hz) > 0).all():
        frequency_hz, s, repairs = _in_order(frequency_hz, s, name, place)
        doubts += repairs
    warnings = tuple(f"{name}: {doubt}" for doubt in doubts)
    simulated = any(re.match(r"[\s!]*SIMULATED\b", comment) for comment in comments)
    s = np.ascontiguousarray(s)
    return SParameters(frequency_hz, s, z0_ohm, name, warnings, reverse_measured, simulated, notes=notes_in(comments))


def _refuse_bad_values(frequency_hz: Floats, s: Complexes, name: str, place: Place) -> None:
    if (bad := ~((frequency_hz >= 0) & (frequency_hz <= MAX_FREQUENCY_HZ))).any():
        point = int(bad.argmax())
        raise InputError(
            f"{name}, {place(point)}: {frequency_hz[point]:g} Hz is not a possible frequency; check it and its unit"
        )
    # An analyser writes 9.9e37 or 9.91e37 for a value that it does not have.
    if (bad := ~(np.abs(s) < 1e30)).any():
        point, row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name}, {place(point)}: S{row + 1}{column + 1} at {format_frequency(frequency_hz[point])} "
            "is not a finite number"
        )


def _reverse_is_filler(s: Complexes, name: str) -> bool:
    """Filler is one value throughout: zero, a floor such as −200 dB, or the 1 that "0 dB, 0°" stands for."""
    s21, filler = s[:, 1, 0], s[0, 1, 1]
    reverse = bool((abs(filler) <= 1.001e-4 or filler == 1) and (s[:, :, 1] == filler).all())
    if (reverse and (s21 == filler).all()) or (abs(s21[0]) <= 1.001e-10 and (s21 == s21[0]).all()):
        value = f"{20 * np.log10(abs(s21[0])):.0f} dB" if s21[0] else "0"
        raise InputError(f"{name}: S21 was not measured: it is the filler {value} at every frequency")
    return reverse


def _reverse_is_meaningless(s: Complexes) -> bool:
    """A device that only loses forwards does not reflect more than it is given from behind."""
    return bool(s.shape[-1] == 2 and (np.abs(s[:, 1, 1]) > 1.1).mean() > 0.05 and (np.abs(s[:, :, 0]) < 1).all())


def _passivity_doubts(frequency_hz: Floats, s: Complexes) -> list[str]:
    power = s.real**2 + s.imag**2
    if s.shape[-1] == 2 and (power[:, 1, 0] > 1).any():
        return []  # it has gain, and says so
    given_out = power.sum(axis=1)
    point, port = divmod(int(given_out.argmax()), s.shape[-1])
    if given_out[point, port] <= MOST_PASSIVE_POWER:
        return []
    advice = "was the reverse direction measured, and is the device the right way round?"
    return [
        f"the data are not passive{', though S21 shows only loss' if s.shape[-1] == 2 else ''}: driven at port "
        f"{port + 1}, it gives out {given_out[point, port]:.3g} times the power at "
        f"{format_frequency(frequency_hz[point])}; {advice if port else 'was the analyser calibrated?'}"
    ]


def _correction_doubts(comments: Sequence[str]) -> list[str]:
    text = "\n".join(comments)
    off = dict.fromkeys(re.findall(r"(S\d\d) ?\(off\)", text, re.IGNORECASE)) if "correction" in text.lower() else {}
    if not off and not re.search(r"correction[ \t:=]+off\b", text, re.IGNORECASE):
        return []
    which = f" for {', '.join(off)}" if off else ""
    return [f"its header says that the analyser's correction was off{which}: the data are uncorrected"]


def _in_order(frequency_hz: Floats, s: Complexes, name: str, place: Place) -> tuple[Floats, Complexes, list[str]]:
    repairs = ["its frequencies were not in rising order, and were sorted"] if (np.diff(frequency_hz) < 0).any() else []
    order = np.argsort(frequency_hz, kind="stable")
    unique_hz, first, counts = np.unique(frequency_hz[order], return_index=True, return_counts=True)
    s, leader = s[order], np.repeat(first, counts)
    floor = np.where(np.eye(s.shape[-1]), REPEAT_FLOOR_REFLECTION, REPEAT_FLOOR_TRANSMISSION)
    apart = (np.abs(s - s[leader]) > REPEAT_FRACTION * np.abs(s) + floor).any(axis=(1, 2))
    if apart.any():
        point = int(apart.argmax())
        raise InputError(
            f"{name}, {place(order[point])}: repeated frequency: {format_frequency(frequency_hz[order[point]])} is "
            f"also at {place(order[leader[point]])}, with different values; keep one of the two"
        )
    if len(repeated_hz := unique_hz[counts > 1]):
        more = f" and {len(repeated_hz) - 1} more" if len(repeated_hz) > 1 else ""
        repairs.append(
            f"repeated frequency at {format_frequency(repeated_hz[0])}{more}; the rows agree and were merged"
        )
    return unique_hz, np.asarray(np.add.reduceat(s, first) / counts[:, None, None], np.complex128), repairs
