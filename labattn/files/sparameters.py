"""From a matrix at each frequency to S-parameters that can be relied on: one reference, rising, and doubts named."""

import re

import numpy as np

from labattn.errors import InputError
from labattn.files.filler import filler_value, find_filler
from labattn.files.notes import notes_in
from labattn.files.quantities import format_frequency
from labattn.files.saved import Place, Saved, kind_of
from labattn.physics.arrays import Complexes, Floats, Mask, SParameters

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
    """Every format comes through here."""
    name, frequency_hz, reference_ohm = saved.name, saved.frequency_hz, saved.reference_ohm
    if not ((np.abs(reference_ohm) < 1e30) & (reference_ohm.real > 0)).all():
        raise InputError(f"{name}: its reference impedance must be finite and above 0 Ω")
    _refuse_bad_values(saved, saved.s)
    notes = notes_in(saved.comments)
    magnitude_only = _marked(saved, saved.magnitude_only, notes.pop("magnitude_only", ""))
    unmeasured, gaps = _find_unmeasured(saved, _marked(saved, saved.absent, notes.pop("unmeasured", "")))
    s = np.where(unmeasured, 0, saved.s) if unmeasured.any() else saved.s
    doubts = [
        *saved.assumed,
        *_correction_doubts(saved, unmeasured),
        *gaps,
        *_copy_doubts(saved),
        *_passivity_doubts(frequency_hz, s),
    ]
    reverse_measured = s.shape[-1] != 2 or not (unmeasured[:, 1].all() or _reverse_is_meaningless(s))
    first = reference_ohm.flat[0]
    steady = not reference_ohm.imag.any() and (reference_ohm[..., 0] == first).all()
    z0_ohm = float(first.real) if steady else 50.0
    if (reference_ohm != z0_ohm).any():
        if (unmeasured | magnitude_only).any():
            raise InputError(
                f"{name}: its ports have unlike impedances, and converting them needs all of S with phases"
            )
        s = _to_one_reference(s, reference_ohm, saved.waves, z0_ohm)
        _refuse_bad_values(saved, s)
        doubts.append(f"its reference impedance is complex or not the same throughout; converted to {z0_ohm:g} Ω")
    if not USUAL_REFERENCE_OHM[0] <= z0_ohm <= USUAL_REFERENCE_OHM[1]:
        doubts.append(
            f"its reference impedance of {z0_ohm:g} ohm is implausible for an RF measurement (some VNAs label "
            "uncorrected data so); converting it to another impedance would give a wrong loss"
        )
    if not (np.diff(frequency_hz) > 0).all():
        frequency_hz, s, repairs = _in_order(frequency_hz, s, name, saved.place)
        doubts += repairs
    return SParameters(
        frequency_hz,
        np.ascontiguousarray(s),
        z0_ohm,
        name,
        tuple(f"{name}: {doubt}" for doubt in doubts),
        reverse_measured,
        simulated=any(re.match(r"\W*SIMULATED\b", comment) for comment in saved.comments),
        notes=notes,
        unmeasured=_names(unmeasured),
        magnitude_only=_names(magnitude_only & ~unmeasured),
    )


def _names(mask: Mask) -> tuple[str, ...]:
    return tuple(f"S{row + 1}{column + 1}" for column, row in np.argwhere(mask.T))


def _labels(saved: Saved, mask: Mask) -> list[str]:
    return [saved.label(row, column) for column, row in np.argwhere(mask.T)]


def _marked(saved: Saved, by_reader: Mask | None, note: str) -> Mask:
    """A run's own Touchstone files keep in a note what the format cannot hold."""
    ports = range(saved.s.shape[-1])
    noted = np.array([[saved.label(row, column) in note.split() for column in ports] for row in ports])
    return noted if by_reader is None else noted | by_reader


def _refuse_bad_values(saved: Saved, s: Complexes) -> None:
    name, frequency_hz, place = saved.name, saved.frequency_hz, saved.place
    if (bad := ~((frequency_hz >= 0) & (frequency_hz <= MAX_FREQUENCY_HZ))).any():
        point = int(bad.argmax())
        raise InputError(
            f"{name}, {place(point)}: {frequency_hz[point]:g} Hz is not a possible frequency; check it and its unit"
        )
    # A VNA writes 9.9e37 or 9.91e37 for a value that it does not have.
    if (bad := ~(np.abs(s) < 1e30)).any():
        point, row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{name}, {place(point)}: {saved.label(row, column)} at {format_frequency(frequency_hz[point])} "
            "is not a finite number"
        )


def _find_unmeasured(saved: Saved, absent: Mask) -> tuple[Mask, list[str]]:
    """Return the parameters that are absent or filler, and the warning that names them."""
    s, ports = saved.s, saved.s.shape[-1]
    filler = find_filler(s) & ~absent if ports == 2 else np.zeros_like(absent)
    if ports == 2 and absent[[0, 1], [0, 1]].all() and (s[:, 1, 0] == 1).all():
        filler[1, 0] = True  # with no reflections to go by, exactly 0 dB is not believed
    unmeasured = absent | filler
    if not unmeasured.any():
        return unmeasured, []
    if filler[ports - 1, 0]:
        value = filler_value(s[0, 1, 0])
        raise InputError(
            f"{saved.name}: {saved.label(1, 0)} was not measured: it is the filler {value} at every frequency. "
            "Display that trace on the VNA, and save the file again"
        )
    first, *others = _labels(saved, unmeasured)
    cause = f"{first} was not measured" + "".join(f", nor was {other}" for other in others)
    if ports != 2 or unmeasured[1, 0]:
        raise InputError(f"{saved.name}: {cause}; a whole {kind_of(ports)} is needed here")
    values = " or ".join(dict.fromkeys(map(filler_value, s[0][filler])))
    return unmeasured, [cause + (f": the file has the filler {values} at every frequency" if values else "")]


def _copy_doubts(saved: Saved) -> list[str]:
    s = saved.s
    if s.shape[-1] != 2 or not (s[:, 1, 0] == s[:, 0, 0]).all() or (len(s) > 1 and (s == s[0]).all()):
        return []  # a resistor of twice the system's impedance, in series, has S21 = S11 at every frequency
    copy = f"{saved.label(1, 0)} is a copy of {saved.label(0, 0)}"
    return [f"{copy} at every frequency, so the transmission was probably not saved"]


def _reverse_is_meaningless(s: Complexes) -> bool:
    """A device that only loses forwards does not reflect more than it is given from behind."""
    return bool((np.abs(s[:, 1, 1]) > 1.1).mean() > 0.05 and (np.abs(s[:, :, 0]) < 1).all())


def _passivity_doubts(frequency_hz: Floats, s: Complexes) -> list[str]:
    power = s.real**2 + s.imag**2
    if s.shape[-1] == 2 and (power[:, 1, 0] > 1).any():
        return []  # it has gain, and says so
    given_out = power.sum(axis=1)
    point, port = divmod(int(given_out.argmax()), s.shape[-1])
    if given_out[point, port] <= MOST_PASSIVE_POWER:
        return []
    advice = "was the reverse direction measured, and is the DUT the right way round?"
    return [
        f"the data are not passive{', though S21 shows only loss' if s.shape[-1] == 2 else ''}: driven at port "
        f"{port + 1}, it gives out {given_out[point, port]:.3g} times the power at "
        f"{format_frequency(frequency_hz[point])}; {advice if port else 'was the VNA calibrated?'}"
    ]


def _correction_doubts(saved: Saved, unmeasured: Mask) -> list[str]:
    """A PNA writes `Correction: S21(Off)`, an ENA `S21:NONE(--)` or `S21:SOLT2(OFF)`, Anritsu `RF.CORRECTION.OFF`."""
    text = "\n".join(saved.comments).upper()
    off = re.findall(r"(S\d\d):\w*\((?:OFF|--)\)", text)
    off += re.findall(r"(S\d\d) ?\(OFF\)", text) if "CORRECTION" in text else []
    used = _labels(saved, ~unmeasured)
    if not re.search(r"CORRECTION[ \t:=.,;]+OFF\b", text):
        used = [each for each in used if each in off]
    if not used:
        return []
    first, *others = sorted(used, key=lambda each: each[1] <= each[-1])  # the forward transmission matters most
    more = f", and so {'are' if others[1:] else 'is'} {', '.join(others)}" if others else ""
    return [f"its header says that the VNA's correction was off: {first} is uncorrected{more}"]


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
