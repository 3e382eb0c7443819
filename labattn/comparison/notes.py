"""What a run writes into the comments of its Touchstone files, so that `compare` on them gives the run's U.

The table of readings stays a plain CSV file that any program can open. What is known of the readings is noted in the
DUT's file, with sums by which to recognise the table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from labattn.comparison.case import Case, Measured
from labattn.comparison.inputs import Circuit, KnownReflection, Termination, Vswr
from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import InputError
from labattn.physics.arrays import Floats, Readings, SParameters
from labattn.physics.conversions import dbm_from_watts
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.equipment import SensorType, VnaClass
from labattn.uncertainty.model import Powers, Route
from labattn.uncertainty.specs import SPECS, Band, Figures

_MOST_VALUES = 401
"""In one note. A longer sweep is sampled evenly, and each point takes the nearest sample."""
_IDENTITY = ("driver", "maker", "model", "serial", "firmware", "sensor")
_BY_POINT = ("p1_averages", "p2_averages", "p1_weight", "drift_db", "resolution_db")
_KINDS = {"sensor": SensorType, "monitor_sensor": SensorType, "vna_class": VnaClass}
_OPEN_BAND_HZ = 1e15
_ROUTES = set(get_args(Route)) - {"matched", "vswr"}


def stored_inputs(case: Case) -> tuple[dict[str, SParameters], Readings]:
    """Return a measurement's networks, by the names of their files, and its readings."""
    assert case.measured
    measured, circuit, powers = case.measured, case.circuit, case.measured.powers
    readings = Readings(case.frequency_hz, powers.p1_w, powers.p2_w)
    if powers.monitor:
        readings = replace(readings, q1_w=powers.monitor.q1_w, q2_w=powers.monitor.q2_w)
    networks = noted_networks(circuit)
    if "dut" in networks:
        notes = {
            "run": case.about.run_id,
            "connections": str(circuit.connections),
            **{key: getattr(case.figures, key) or "" for key in _KINDS},
            "readings": _text(_sums(readings), ".12g"),
            **_notes_on_readings(case.frequency_hz, measured),
            **{
                f"{name}_vswr": f"{given.vswr!r} {given.distribution}"
                for name, given in (("source", circuit.source), ("load", circuit.load))
                if isinstance(given, Vswr)
            },
            **{
                f"instrument.{item.role}.{key}": getattr(item, key)
                for item in case.about.instruments
                for key in _IDENTITY
            },
            **_notes_on_figures(case.figures),
        }
        networks["dut"] = replace(networks["dut"], notes={key: text for key, text in notes.items() if text})
    if "reference" in networks:
        part = "datum" if circuit.increment else "through-path" if measured.path_difference else "reference"
        swept = {"run": case.about.run_id, "part": part} if circuit.reference_measured_here or circuit.increment else {}
        networks["reference"] = replace(networks["reference"], notes=swept)
    return networks, readings


def noted_networks(circuit: Circuit) -> dict[str, SParameters]:
    """Return the circuit's tables, each reflection with a note of how it was obtained."""
    networks = circuit.data
    for name, given in (("source", circuit.source), ("load", circuit.load)):
        if isinstance(given, KnownReflection):
            notes: dict[str, str] = {"route": given.route}
            if "distribution" in given.data.notes:
                notes["distribution"] = given.data.notes["distribution"]
            if given.pad_db is not None:
                notes["pad_db"] = repr(float(given.pad_db))
            if given.splitter_sensitivity is not None:
                notes["splitter_sensitivity"] = _text(given.splitter_sensitivity[_sample(len(given.data.s))])
            networks[name] = replace(given.data, notes=notes)
    return networks


def _sample(points: int) -> Any:
    return np.linspace(0, points - 1, min(points, _MOST_VALUES)).round().astype(int)


def _text(values: Floats, form: str = ".6g") -> str:
    return " ".join(format(value, form) for value in (values[:1] if (values == values[0]).all() else values))


def _sums(readings: Readings) -> Floats:
    """A table that has been saved again with fewer digits still has these, nearly."""
    levels_dbm = (np.nansum(dbm_from_watts(power_w)) for power_w in (readings.p1_w, readings.p2_w))
    return np.array([len(readings.frequency_hz), *levels_dbm])


def _notes_on_readings(frequency_hz: Floats, measured: Measured) -> dict[str, str]:
    powers, points = measured.powers, len(frequency_hz)
    by_point = {key: getattr(powers, key) for key in _BY_POINT} | {"drift_db": measured.drift_db}
    if powers.connections_db is not None:
        for number, loss_db in enumerate(powers.connections_db - _mean_loss_db(powers), 1):
            by_point[f"connection.{number}"] = loss_db
    return {
        "p1_passes": str(powers.p1_passes),
        "p1_shared": "" if powers.p1_remade else "yes",
        "below_floor": measured.below_floor if measured.below_floor == "analyser" else "",
        **{
            key: _text(np.broadcast_to(values, points)[_sample(points)])
            for key, values in by_point.items()
            if values is not None
        },
    }


def _notes_on_figures(figures: Figures) -> dict[str, str]:
    """Each band is three numbers: its top frequency, u, and a certificate's k or else zero."""
    notes = {
        f"u.{key}": " ".join(f"{min(band.up_to_hz, _OPEN_BAND_HZ):.12g} {band.u:.9g} {band.k or 0:g}" for band in bands)
        for key, bands in figures.declared.items()
    }
    path_change_dbm = figures.declared_path_change_dbm
    return notes if path_change_dbm is None else {**notes, "path_change_dbm": f"{path_change_dbm:.9g}"}


def _mean_loss_db(powers: Powers) -> Floats:
    """As the table of readings gives it."""
    monitor_db = insertion_loss_db(powers.monitor.q1_w, powers.monitor.q2_w) if powers.monitor else 0.0
    return insertion_loss_db(powers.p1_w, powers.p2_w) - monitor_db


@dataclass(frozen=True, eq=False)
class _Notes:
    file: str
    given: Mapping[str, str]

    def refuse(self, key: str) -> InputError:
        return InputError(
            f"{self.file}: the comment 'labattn: {key} = ...' is damaged. Correct it, or delete that line."
        )

    def numbers(self, key: str, least: float = -np.inf) -> Floats:
        try:
            values = np.array(self.given[key].split(), float)
        except ValueError:
            raise self.refuse(key) from None
        if not values.size or np.isinf(values).any() or (least > -np.inf and not (values >= least).all()):
            raise self.refuse(key)
        return values

    def word(self, key: str, words: object) -> Any:
        if key in self.given and self.given[key] not in get_args(words):
            raise self.refuse(key)
        return self.given.get(key)

    def count(self, key: str) -> int:
        return int(self.numbers(key, 1)[0]) if key in self.given else 1

    def by_point(self, key: str, points: int, least: float = -np.inf) -> Floats:
        values = self.numbers(key, least)
        return np.asarray(values[np.linspace(0, len(values) - 1, points).round().astype(int)])

    def bands(self, key: str) -> tuple[Band, ...]:
        values = self.numbers(key, 0)
        if len(values) % 3 or (np.diff(values[::3]) <= 0).any():
            raise self.refuse(key)
        return tuple(Band(up_to_hz, u, k or None) for up_to_hz, u, k in values.reshape(-1, 3).tolist())

    def vswr(self, name: str) -> Vswr | None:
        if (key := f"{name}_vswr") not in self.given:
            return None
        try:
            value, distribution = self.given[key].split()
            return Vswr(float(value), distribution)  # type: ignore[arg-type]
        except (ValueError, InputError):
            raise self.refuse(key) from None


def _notes_of(network: object) -> _Notes:
    return _Notes(network.name, network.notes) if isinstance(network, SParameters) else _Notes("", {})


def known_reflection(data: SParameters) -> KnownReflection:
    """A reflection that a run stored keeps the uncertainty of the route by which that run obtained it."""
    notes, route = _notes_of(data), data.notes.get("route", "file")
    if route not in _ROUTES:
        raise notes.refuse("route")
    pad_db = float(notes.numbers("pad_db", 0)[0]) if "pad_db" in data.notes else None
    sensitivity = (
        notes.by_point("splitter_sensitivity", len(data.s), 1) if "splitter_sensitivity" in data.notes else None
    )
    return KnownReflection(data, route, pad_db, sensitivity)  # type: ignore[arg-type]


def _reference_part(circuit: Circuit) -> str:
    """What the reference was to the run that swept the DUT; empty if it is not of that run."""
    run, reference = _notes_of(circuit.device).given.get("run"), _notes_of(circuit.reference).given
    return reference.get("part", "") if run and reference.get("run") == run else ""


def noted_circuit(circuit: Circuit) -> Circuit:
    """Take up what the circuit's files say of how they were measured."""

    def noted(given: Termination) -> Termination:
        return known_reflection(given.data) if isinstance(given, KnownReflection) and given.route == "file" else given

    part = _reference_part(circuit)
    return replace(
        circuit,
        source=noted(circuit.source),
        load=noted(circuit.load),
        reference_measured_here=bool(part),
        increment=circuit.increment or part == "datum",
        connections=_notes_of(circuit.device).count("connections"),
    )


def _of_this_run(notes: _Notes, readings: Readings | None) -> bool:
    if readings is None or "readings" not in notes.given:
        return False
    sums = notes.by_point("readings", 3)
    return bool(np.allclose(_sums(readings), sums, rtol=0, atol=1e-5 * sums[0]))


def noted_instruments(circuit: Circuit, readings: Readings | None) -> tuple[InstrumentRecord, ...]:
    """The VNA that swept the DUT; and the run's other instruments, if the readings are that run's."""
    notes = _notes_of(circuit.device)
    roles = dict.fromkeys(key.split(".")[1] for key in notes.given if key.startswith("instrument."))
    return tuple(
        InstrumentRecord(role, *(notes.given.get(f"instrument.{role}.{key}", "") for key in _IDENTITY))
        for role in roles
        if role == "analyser" or _of_this_run(notes, readings)
    )


def noted_kinds(circuit: Circuit, readings: Readings | None) -> dict[str, Any]:
    """The run's class of VNA and, if the readings are that run's, its types of sensor; as fields of `Figures`."""
    notes = _notes_of(circuit.device)
    keys = _KINDS if _of_this_run(notes, readings) else ("vna_class",)
    return {key: notes.word(key, _KINDS[key]) for key in keys if key in notes.given}


def with_noted_figures(figures: Figures, circuit: Circuit, readings: Readings) -> tuple[Figures, tuple[str, ...]]:
    """Where no figure is declared now, take those that the run of these readings had, and return a warning of it."""
    notes = _notes_of(circuit.device)
    if figures.declared or figures.declared_path_change_dbm is not None or not _of_this_run(notes, readings):
        return figures, ()
    declared = {key: notes.bands(f"u.{key}") for key in SPECS if f"u.{key}" in notes.given}
    path_change_dbm = float(notes.numbers("path_change_dbm", -200)[0]) if "path_change_dbm" in notes.given else None
    if not declared and path_change_dbm is None:
        return figures, ()
    figures = replace(figures, declared=declared, declared_path_change_dbm=path_change_dbm, name=notes.file)
    return figures, (f"The uncertainty figures are those of the run that wrote {notes.file}, as noted in that file.",)


def noted_run(circuit: Circuit, measured: Measured, readings: Readings) -> tuple[Circuit, Measured]:
    """If these are the readings of the run that swept the DUT, add what that run knew of them."""
    notes, points = _notes_of(circuit.device), len(measured.powers.p1_w)
    measured = replace(measured, path_difference=_reference_part(circuit) == "through-path")
    if not _of_this_run(notes, readings):
        return circuit, measured
    least = {"p1_averages": 0.0, "p2_averages": 0.0, "resolution_db": 0.0}
    found: dict[str, Any] = {
        key: notes.by_point(key, points, least.get(key, -np.inf)) for key in _BY_POINT if key in notes.given
    }
    if remade := [notes.by_point(key, points) for key in notes.given if key.startswith("connection.")]:
        found["connections_db"] = np.array(remade) + _mean_loss_db(measured.powers)
    powers = replace(
        measured.powers, p1_passes=notes.count("p1_passes"), p1_remade="p1_shared" not in notes.given, **found
    )
    measured = replace(measured, powers=powers, drift_db=powers.drift_db)
    if "below_floor" in notes.given:
        measured = replace(measured, below_floor="analyser")
    return replace(
        circuit, source=circuit.source or notes.vswr("source"), load=circuit.load or notes.vswr("load")
    ), measured
