"""Brings every input to one grid of frequencies and one impedance."""

from dataclasses import dataclass, field, replace
from math import isfinite
from typing import get_args

import numpy as np

from labattn.comparison.incomplete import describe_gaps_in, with_gaps_filled
from labattn.comparison.inputs import ASSUMED, Circuit, DataSheet, Termination, Vswr
from labattn.comparison.outcome import Method
from labattn.errors import InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Complexes, Floats, Mask, SParameters
from labattn.physics.conversions import reflection_from_vswr
from labattn.physics.interpolation import covers, interpolate
from labattn.physics.networks import renormalise
from labattn.uncertainty.model import Model, Network, PhaseModel, Reflection

_DEFAULT_OHM = 50.0
_ROUTES = {
    "file": "from {name}",
    "measured": "{name}, on the VNA",
    "sensor": "as the sensor reports it",
    "source-match": "the source-match term of the VNA's calibration",
    "splitter": "the equivalent source match of the splitter, from {name}",
}


@dataclass(frozen=True, eq=False)
class Aligned:
    model: Model
    method: Method
    flags: dict[str, Mask]
    warnings: list[str]


def name_point(frequency_hz: Floats, at: int) -> str:
    """To six digits, or as many as tell the point from its neighbours."""
    gap_hz = np.diff(frequency_hz[max(at - 1, 0) : at + 2]).min(initial=np.inf)
    digits = np.clip(np.ceil(np.log10(max(frequency_hz[at] / gap_hz, 1))) + 2, 6, 12)
    return format_frequency(float(f"{frequency_hz[at]:.{int(digits)}g}"))


def where(frequency_hz: Floats, mask: Mask) -> str:
    """Name some points: "at 2 GHz", or "at 3 of 19 points, the first at 2 GHz"."""
    first = name_point(frequency_hz, int(mask.argmax()))
    return f"at {first}" if mask.sum() == 1 else f"at {mask.sum()} of {len(mask)} points, the first at {first}"


def require_cover(data: SParameters, frequency_hz: Floats) -> None:
    outside = ~covers(data.frequency_hz, frequency_hz)
    if outside.any():
        raise InputError(
            f"{data.name}: its data run from {format_frequency(data.frequency_hz[0])} to "
            f"{format_frequency(data.frequency_hz[-1])}, but values are needed outside that range "
            f"{where(frequency_hz, outside)}. labattn never extrapolates: narrow the frequencies, or give wider data."
        )


def require_passive(data: SParameters, frequency_hz: Floats, reflection: Complexes) -> None:
    if (active := np.abs(reflection) >= 1).any():
        raise InputError(f"{data.name}: |Γ| is 1 or more {where(frequency_hz, active)}; no source or sensor has that")


def resample(data: SParameters, frequency_hz: Floats, z0_ohm: float) -> Complexes:
    require_cover(data, frequency_hz)
    return renormalise(interpolate(data.frequency_hz, data.s, frequency_hz).s, data.z0_ohm, z0_ohm)


def align(circuit: Circuit, frequency_hz: Floats) -> Aligned:
    z0_ohm = circuit.z0_ohm
    if z0_ohm is None:
        z0_ohm = circuit.device.z0_ohm if isinstance(circuit.device, SParameters) else _DEFAULT_OHM
    if not (isfinite(z0_ohm) and z0_ohm > 0):
        raise InputError(f"--z0: the system impedance must be a positive number of ohms, not {z0_ohm}")
    aligner = _Aligner(frequency_hz, z0_ohm)
    device = replace(aligner.network(circuit.device, measured_here=True), connections=circuit.connections)
    reference = aligner.network(circuit.reference, circuit.reference_measured_here) if circuit.reference else None
    source, load = aligner.reflection(circuit.source), aligner.reflection(circuit.load)
    model = Model(frequency_hz, device, source, load, reference, increment=circuit.increment)

    for data in circuit.data.values():
        if not data.reverse_measured and "S22" not in data.unmeasured and model.load.value.any():
            aligner.warnings.append(
                f"{data.name}: S12 and S22 were plainly not measured, and M depends on them. "
                "Measure all four S-parameters."
            )
    method = Method(
        z0_ohm,
        _describe(circuit.source),
        _describe(circuit.load),
        _describe_reference(circuit.reference),
        increment=circuit.increment,
        prediction_from="data-sheet" if isinstance(circuit.device, DataSheet) else "vna",
    )
    return Aligned(model, method, aligner.flags, aligner.warnings)


def _phase_model(data: SParameters) -> PhaseModel | None:
    """A reflection with no phase counts as a VSWR at each frequency: the measured one, unless a note says otherwise."""
    if not data.magnitude_only:
        return None
    models: tuple[PhaseModel, ...] = get_args(PhaseModel)
    return next((model for model in models if model == data.notes.get("distribution")), "ring")


def _describe(termination: Termination) -> str:
    if termination is None:
        return "not given; taken as matched"
    if isinstance(termination, Vswr):
        if any(termination is assumed for assumed in ASSUMED.values()):
            return f"not given; taken as a VSWR of up to {termination.vswr:g}, phase unknown"
        return f"VSWR {termination.vswr:g}, phase unknown ({termination.distribution})"
    if phase_model := _phase_model(termination.data):
        return f"magnitudes from {termination.data.name}, phase unknown ({phase_model})"
    behind = f", with RF off behind a {termination.pad_db:g} dB pad" if termination.pad_db else ""
    return _ROUTES[termination.route].format(name=termination.data.name) + behind


def _describe_reference(reference: SParameters | DataSheet | None) -> str:
    if isinstance(reference, DataSheet):
        return f"a data sheet's {reference.loss_db:g} dB, phases unknown ({reference.distribution})"
    return reference.name if reference else ""


@dataclass(eq=False)
class _Aligner:
    frequency_hz: Floats
    z0_ohm: float
    flags: dict[str, Mask] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def network(self, given: SParameters | DataSheet, measured_here: bool) -> Network:
        if isinstance(given, SParameters):
            s, error = self._bring(given)
            if given.unmeasured or given.magnitude_only:
                self.warnings.append(describe_gaps_in(given))
            return with_gaps_filled(Network(s, measured_here=measured_here, interpolation_error=error), given)
        reverse_db = given.loss_db if given.reverse_loss_db is None else given.reverse_loss_db
        s11, s22 = reflection_from_vswr([given.input_vswr, given.output_vswr])
        matrix = np.array([[s11, 10 ** (-reverse_db / 20)], [10 ** (-given.loss_db / 20), s22]], complex)
        return Network(np.tile(matrix, (len(self.frequency_hz), 1, 1)), given.distribution, given.tolerance_db)

    def reflection(self, given: Termination) -> Reflection:
        if given is None:
            return Reflection(np.zeros(self.frequency_hz.shape, complex), "matched")
        if isinstance(given, Vswr):
            magnitude = np.full(self.frequency_hz.shape, reflection_from_vswr(given.vswr), complex)
            return Reflection(magnitude, "vswr", given.distribution)
        s, error = self._bring(given.data)
        require_passive(given.data, self.frequency_hz, s[:, 0, 0])
        reflection = Reflection(
            s[:, 0, 0], given.route, _phase_model(given.data), given.pad_db, None if error is None else error[:, 0, 0]
        )
        if given.splitter_sensitivity is None:
            return reflection
        sensitivity = np.interp(self.frequency_hz, given.data.frequency_hz, given.splitter_sensitivity)
        return replace(reflection, splitter_sensitivity=sensitivity)

    def _bring(self, data: SParameters) -> tuple[Complexes, Floats | None]:
        require_cover(data, self.frequency_hz)
        self.warnings += data.warnings
        found = interpolate(data.frequency_hz, data.s, self.frequency_hz)
        for flag, mask in (("interpolated", found.between), ("coarse-grid", found.coarse)):
            self.flags[flag] = self.flags.get(flag, False) | mask
        if found.coarse.any():
            self.warnings.append(
                f"{data.name}: its grid is too coarse to interpolate safely {where(self.frequency_hz, found.coarse)}; "
                "phase or magnitude changes too much between its points. Sweep it more finely."
            )
        if data.z0_ohm != self.z0_ohm:
            if data.magnitude_only:
                raise InputError(
                    f"{data.name}: it is at {data.z0_ohm:g} Ω and lacks phases, so it cannot be brought to the "
                    f"system's {self.z0_ohm:g} Ω"
                )
            if data.unmeasured or not data.reverse_measured:
                self.warnings.append(
                    f"{data.name}: the change to {self.z0_ohm:g} Ω depends on parameters that were not measured, "
                    "so even α may be wrong."
                )
            self.warnings.append(f"{data.name}: renormalised from {data.z0_ohm:g} Ω to the system's {self.z0_ohm:g} Ω.")
        return renormalise(found.s, data.z0_ohm, self.z0_ohm), found.error
