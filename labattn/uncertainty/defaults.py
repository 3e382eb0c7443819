"""The figures that stand in for those a bench does not declare. docs/uncertainty.md gives the source of each.

Each is written as a data sheet states it, in the unit in which it is held.
"""

from collections.abc import Mapping, Sequence
from math import inf, log

from labattn.uncertainty.equipment import SensorType, VnaClass

DB_PER_PERCENT = 0.1 / log(10)
PATH_CHANGE_DBM = -10.0
BAND_TOPS_HZ = (2e9, 8e9, 20e9, inf)


def _below(*levels_db: float) -> tuple[float, ...]:
    return tuple(10 ** (-level_db / 20) for level_db in levels_db)


def _one_path(linearity: float, compression: float, noise_w: float, set_w: float, drift_w: float) -> dict[str, float]:
    """The first two are percentages."""
    offsets = {"noise": noise_w, "zero_set": set_w, "zero_drift": drift_w}
    return {
        "meter.linearity": linearity * DB_PER_PERCENT,
        "meter.linearity_across": linearity * DB_PER_PERCENT,
        "meter.compression": compression * DB_PER_PERCENT,
        "meter.range_change": 0.0,
        **{f"meter.{name}_{path}": value for name, value in offsets.items() for path in ("low", "high")},
    }


_SENSORS: Mapping[SensorType, Mapping[str, float]] = {
    "diode": _one_path(3, 1.5, 70e-12, 50e-12, 15e-12),
    "thermal": _one_path(0.5, 3, 114e-9, 63e-9, 10e-9),
    "multi-path": {
        "meter.linearity": 1 * DB_PER_PERCENT,
        "meter.linearity_across": 2 * DB_PER_PERCENT,
        "meter.compression": 0.0,
        "meter.range_change": 0.02,
        "meter.noise_low": 700e-12,
        "meter.noise_high": 500e-9,
        "meter.zero_set_low": 500e-12,
        "meter.zero_set_high": 500e-9,
        "meter.zero_drift_low": 150e-12,
        "meter.zero_drift_high": 150e-9,
    },
}

# A thermal sensor's noise is left out, because it would void every reading below about -30 dBm.
_UNKNOWN_SENSOR = {key: max(value, _SENSORS["diode"][key]) for key, value in _SENSORS["multi-path"].items()} | {
    "meter.compression": _SENSORS["thermal"]["meter.compression"]
}

_VNAS: Mapping[VnaClass, Mapping[str, Sequence[float]]] = {
    "laboratory": {
        "vna.directivity": _below(44, 38, 36, 30),
        "vna.source_match": _below(35, 31, 28, 25),
        "vna.load_match": _below(42, 38, 36, 30),
        "vna.reflection_tracking": (0.06, 0.06, 0.09, 0.14),
        "vna.transmission_tracking": (0.05, 0.07, 0.1, 0.15),
        "vna.crosstalk": _below(104, 104, 100, 95),
        "vna.noise_floor": _below(95),
        "vna.linearity": (0.01,),
        "vna.linearity_per_10_db": (0.005,),
        "vna.drift": (0.01, 0.01, 0.02, 0.03),
        "vna.cable": (0.01, 0.02, 0.03, 0.05),
        "vna.trace_noise": (0.002,),
    },
    "handheld": {
        "vna.directivity": _below(38, 36, 32, 28),
        "vna.source_match": _below(33, 23, 22, 20),
        "vna.load_match": _below(37, 33, 27, 24),
        "vna.reflection_tracking": (0.06, 0.08, 0.15, 0.25),
        "vna.transmission_tracking": (0.05, 0.12, 0.25, 0.4),
        "vna.crosstalk": _below(90, 85, 80, 70),
        "vna.noise_floor": _below(80),
        "vna.linearity": (0.05,),
        "vna.linearity_per_10_db": (0.02,),
        "vna.drift": (0.03, 0.03, 0.05, 0.1),
        "vna.cable": (0.02, 0.03, 0.05, 0.1),
        "vna.trace_noise": (0.01,),
    },
}

# Errors of reflection reach the corrected attenuation through M, so the larger ones are the cautious choice. Errors of
# transmission only widen what counts as agreement, so there the smaller ones are.
_UNKNOWN_VNA = {
    **_VNAS["laboratory"],
    **{
        key: _VNAS["handheld"][key]
        for key in ("vna.directivity", "vna.source_match", "vna.load_match", "vna.reflection_tracking")
    },
}

_ANY_BENCH: Mapping[str, Sequence[float]] = {
    "meter.linearity_per_10_db": (0.0,),
    "meter.instrument_linearity": (0.04,),
    "meter.resolution": (0.01,),
    "meter.isolation": _below(100),
    "meter.leakage": (0.0,),
    "monitor.drift": (0.005,),
    "source.drift": (0.01,),
    "source.repeatability": (0.002,),
    "source.harmonics": _below(35),
    "source.rf_on_change": (0.2,),
    "dut.stability": (0.0,),
    "attenuator.repeatability": (0.01,),
    "connector.repeatability": (0.005, 0.005, 0.008, 0.015),
    "connector.reflection": (0.001, 0.001, 0.002, 0.004),
    "reflections.source_file": (0.005,),
    "reflections.load_file": (0.005,),
    "reflections.source_match_term": (0.03,),
    "reflections.sensor": (0.005,),
    "reflections.splitter": (0.005,),
    "switch.path_files": (0.05,),
}


def default_bands(key: str, sensor: SensorType | None, vna_class: VnaClass | None) -> list[tuple[float, float]]:
    """Return the top frequency and the stated value of each band."""
    if key in _UNKNOWN_SENSOR:
        return [(inf, (_SENSORS[sensor] if sensor else _UNKNOWN_SENSOR)[key])]
    values = _ANY_BENCH.get(key) or (_VNAS[vna_class] if vna_class else _UNKNOWN_VNA)[key]
    return list(zip(BAND_TOPS_HZ[-len(values) :], values, strict=True))
