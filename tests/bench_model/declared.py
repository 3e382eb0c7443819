"""The bench file that an honest user would write for a scenario: its data sheets' figures, in labattn's keys."""

import numpy as np

from .data_sheets import BANDS_HZ, TOP_HZ
from .instruments import magnitude


def _bands(values, unit=" dB"):
    return [{"up_to": hz, "value": f"{value:.4g}{unit}"} for hz, value in zip(BANDS_HZ, values, strict=True)]


def declared(run):
    scenario = run.scenario
    sensor, vna, source, connectors = scenario.sensor, scenario.vna, scenario.source, scenario.connectors
    meter = {
        "linearity": f"{sensor.linearity_db:.4g} dB",
        "linearity_across": f"{sensor.linearity_db * len(sensor.noise_w):.4g} dB",
        "instrument_linearity": f"{sensor.meter_linearity_db} dB",
        "range_change": f"{sensor.path_step_db} dB",
        "path_change": f"{min(sensor.path_change_dbm, 30)} dBm",
        "resolution": f"{sensor.resolution_db} dB",
        "isolation": f"{source.isolation_db} dB",
        "compression": 0,  # the data sheets' linearity holds to the top of the range
    }
    for path, index in (("low", 0), ("high", -1)):
        # A table of readings does not say how many were averaged, so the noise is declared at the count in use.
        meter[f"noise_{path}"] = f"{sensor.noise_w[index] * sensor.noise_factor(scenario.averages):.4g} W"
        meter[f"zero_set_{path}"] = f"{sensor.zero_set_w[index]} W"
        meter[f"zero_drift_{path}"] = f"{sensor.zero_drift_w[index]} W"

    # Standard uncertainties, for each component, of a reflection that this VNA measured.
    joint = connectors.reflection * np.array(BANDS_HZ) / TOP_HZ
    u_load = np.hypot(magnitude(vna.directivity_db) / np.sqrt(2), joint)
    u_source = np.hypot(u_load, source.rf_on_change / 2 * 10 ** (-source.pad_db / 10))
    residuals = (
        "directivity",
        "source_match",
        "load_match",
        "crosstalk",
        "reflection_tracking",
        "transmission_tracking",
    )
    return {
        "meter": {"sensor": sensor.kind},
        "vna": {"class": vna.kind},
        "uncertainty": {
            "meter": meter,
            "source": {"drift": f"{source.drift_db} dB", "harmonics": f"{source.harmonic_dbc} dB", "repeatability": 0},
            "monitor": {"drift": f"{2 * sensor.gain_drift_db} dB"},
            "connector": {"repeatability": _bands(connectors.loss_db), "reflection": _bands(joint, "")},
            "vna": {key: _bands(getattr(vna, f"{key}_db")) for key in (*residuals, "noise_floor", "cable")}
            | {"linearity_per_10_db": 0}
            | {key: f"{getattr(vna, f'{key}_db')} dB" for key in ("linearity", "drift", "trace_noise")},
            "reflections": {
                "source_file": _bands(u_source, ""),
                "load_file": _bands(u_load, ""),
                "splitter": _bands(u_load, ""),
            },
        },
    }
