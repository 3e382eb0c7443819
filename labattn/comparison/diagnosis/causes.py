"""The causes that a diagnosis can name, and what to do about each."""

from labattn.comparison.outcome import Cause

_ADVICE = {
    "dut-missing": "Put the DUT between the source and the sensor for P2, and measure again.",
    "dut-reversed": (
        "Connect the DUT the same way round in both methods, with its port 1 towards the source. If ΓG and ΓL come "
        "from files, check that those are not swapped."
    ),
    "flat-offset": (
        "To separate the causes, remake every connection and measure again. If the offset stays, measure once more "
        "with the source 10 dB lower, and sweep with the VNA's power 10 dB lower."
    ),
    "loose-connector": "Inspect, clean and torque the connectors, and measure again. The residual should then change.",
    "extra-adapter": "Use the same adapters in both methods, or give the one that P1 is read through as the reference.",
    "source-drift": "Let the source warm up, check that it is levelled and its cable still, and read P1 again.",
    "dut-heating": "Measure with the source 10 dB lower. An offset from heating falls with the power.",
    "compression": "Lower the VNA's power by 10 dB, calibrate and sweep again. Then lower the source's level too.",
    "vna-calibration": "Check the VNA with a thru or a verification pad, and calibrate it again if that reads wrong.",
    "wrong-reflection": "Check that ΓG and ΓL are those of this source and sensor, at the DUT, or measure them.",
    "harmonic": "Put a low-pass filter after the source, and measure again.",
    "noise-floor": "Raise the level or the averaging, zero the sensor, and look for leakage and source harmonics.",
    "single-point": "Read that frequency again, and some on either side. In a typed table, check that row for a slip.",
    "different-device": "Check that the S-parameters are of this DUT, in the same state, and that nothing is open.",
    "understated-uncertainty": "Check the bench's uncertainty figures against its instruments, and measure again.",
    "unknown": "Reconnect and measure again. If it recurs, check the VNA's calibration and try another sensor.",
}


def cause(name: str, evidence: str) -> Cause:
    return Cause(name, evidence, _ADVICE[name])
