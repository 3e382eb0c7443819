"""The sizes of a simulated bench's hidden errors, from the figures that its bench file declares."""

from collections.abc import Callable

import numpy as np

import labattn_sim as sim
from labattn.physics.arrays import Floats
from labattn.physics.conversions import DB_PER_NEPER
from labattn.uncertainty.specs import Figures


def figure_of(figures: Figures, key: str, needed_hz: Floats, scale: float = 1.0) -> Callable[[Floats], Floats]:
    return lambda frequency_hz: scale * figures.u(key, np.minimum(frequency_hz, needed_hz[-1]))


def error_figures(figures: Figures, needed_hz: Floats) -> sim.ErrorFigures:
    def u(key: str, scale: float = 1.0) -> Callable[[Floats], Floats]:
        return figure_of(figures, key, needed_hz, scale)

    def zero(path: str) -> Callable[[Floats], Floats]:
        return lambda at_hz: np.hypot(u(f"meter.zero_set_{path}")(at_hz), u(f"meter.zero_drift_{path}")(at_hz))

    return sim.ErrorFigures(
        path_change_dbm=figures.path_change_dbm,
        sensor_linearity_db=u("meter.linearity"),
        sensor_linearity_across_db=u("meter.linearity_across"),
        sensor_linearity_per_db=u("meter.linearity_per_10_db", 1 / 10),
        compression_db_per_w=u("meter.compression", 1 / 0.1),
        meter_linearity_db=u("meter.instrument_linearity"),
        path_step_db=u("meter.range_change"),
        noise_low_w=u("meter.noise_low"),
        noise_high_w=u("meter.noise_high"),
        zero_low_w=zero("low"),
        zero_high_w=zero("high"),
        resolution_db=u("meter.resolution", np.sqrt(12)),
        leakage=u("meter.leakage"),
        isolation=u("meter.isolation"),
        harmonics=u("source.harmonics"),
        sensor_detects_peaks=figures.sensor == "diode",
        source_drift_db=u("source.drift"),
        source_repeatability_db=u("source.repeatability"),
        monitor_drift_db=u("monitor.drift"),
        dut_stability_db=u("dut.stability"),
        attenuator_db=u("attenuator.repeatability"),
        source_rf_change=u("source.rf_on_change"),
        source_match_term=u("reflections.source_match_term"),
        sensor_own_reflection=u("reflections.sensor"),
        connector_db=u("connector.repeatability"),
        connector_reflection=u("connector.reflection"),
        directivity=u("vna.directivity"),
        source_match=u("vna.source_match"),
        load_match=u("vna.load_match"),
        crosstalk=u("vna.crosstalk"),
        reflection_tracking=u("vna.reflection_tracking", 1 / DB_PER_NEPER),
        transmission_tracking=u("vna.transmission_tracking", 1 / DB_PER_NEPER),
        analyser_linearity_db=u("vna.linearity"),
        analyser_linearity_per_db=u("vna.linearity_per_10_db", 1 / 10),
        noise_floor=u("vna.noise_floor"),
        analyser_drift_db=u("vna.drift"),
        cable_db=u("vna.cable"),
        trace_noise_db=u("vna.trace_noise"),
    )
