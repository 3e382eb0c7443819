"""The benches on which labattn is judged."""

from dataclasses import replace

from .bench import Scenario
from .data_sheets import DIODE, HANDHELD, LABORATORY, MULTI_PATH, THERMAL, WORN, Source
from .devices import Adapter, Cable, Filter, Pad, StepAttenuator

_LOW_PASS, _HIGH_PASS = Scenario(Filter(), level_dbm=10), Scenario(Filter(high_pass=True), level_dbm=10, start_hz=2e9)
_DEVICES = {
    "3 dB": Scenario(Pad(3)),
    "10 dB": Scenario(Pad(10)),
    "20 dB": Scenario(Pad(20)),
    "30 dB": Scenario(Pad(30), level_dbm=10),
    "40 dB": Scenario(Pad(40), level_dbm=10),
    "50 dB": Scenario(Pad(50), level_dbm=10, averages=64),
    "70 dB": Scenario(Pad(70), level_dbm=19, averages=256),
    "cable": Scenario(Cable()),
    "low-pass": _LOW_PASS,
    "high-pass": _HIGH_PASS,
}


def _on(sensor, vna, *names):
    return {
        f"{name}, {sensor.kind}, {vna.kind}": replace(_DEVICES[name], sensor=sensor, vna=vna)
        for name in names or _DEVICES
    }


ORDINARY = _on(DIODE, LABORATORY) | _on(MULTI_PATH, LABORATORY)
"""A laboratory VNA and a diode sensor: these must also pass with no bench file."""

GOOD_BENCHES = {
    **ORDINARY,
    **_on(THERMAL, LABORATORY, "3 dB", "10 dB", "30 dB", "cable", "low-pass"),
    **_on(DIODE, HANDHELD, "3 dB", "40 dB", "70 dB", "high-pass"),
    **_on(THERMAL, HANDHELD, "10 dB", "cable"),
    "30 dB near a thermal sensor's floor": Scenario(Pad(30), THERMAL),
    "3 dB at +19 dBm": Scenario(Pad(3), level_dbm=19),
    "3 dB of VSWR 1.8, bare source": Scenario(Pad(3, 1.8), source=Source(pad_db=0)),
    "10 dB, worn connectors": Scenario(Pad(10), THERMAL, connectors=WORN),
    "10 dB, 201 points": Scenario(Pad(10), points=201),
    "10 dB, P1 through an adapter": Scenario(Pad(10), reference=Adapter()),
    "20 dB, diode, -30 dBc harmonic": Scenario(Pad(20), DIODE, source=Source(harmonic_dbc=-30)),
    "40 dB, 4 averages": Scenario(Pad(40), level_dbm=-5, averages=4),
    "70 dB, 100 dB of isolation": replace(_DEVICES["70 dB"], sensor=DIODE, source=Source(isolation_db=100)),
    "30 dB step": Scenario(StepAttenuator(30), reference=StepAttenuator(0)),
}

_PAD = Scenario(Pad(10))
_MISMATCHED = Scenario(Pad(6, 2.0), source=Source(pad_db=0, rf_on_change=0.02))
FAULTY_BENCHES = {
    fault: replace(scenario, fault=fault)
    for fault, scenario in {
        "loose-connector": _PAD,
        "loose-at-vna": _PAD,
        "compressed-receiver": _PAD,
        "heated-pad": replace(_PAD, level_dbm=19),
        "source-warming": _PAD,
        "stale-calibration": _PAD,
        "harmonic": _HIGH_PASS,
        "wrong-reflection": Scenario(Pad(6, 2.0)),
        "dut-reversed": _MISMATCHED,
        "dut-missing": _PAD,
        "unstated-adapter": replace(_PAD, sensor=THERMAL),
        "offset": _PAD,
        "point-offset": _PAD,
    }.items()
}

SLIGHT_FAULTS = {
    f"{fault}, {sensor.kind}": replace(FAULTY_BENCHES[fault], sensor=sensor)
    for fault in ("loose-connector", "loose-at-vna", "heated-pad", "source-warming", "compressed-receiver")
    for sensor in (MULTI_PATH, THERMAL)
}
"""Each run gets a tenth to a half of the fault's usual size, so that many of these stay below the detection limit."""
