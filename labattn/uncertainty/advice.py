"""For each term of a budget, the change that would reduce it."""

from collections.abc import Mapping

_TERMS_BY_ADVICE: Mapping[str, tuple[str, ...]] = {
    "Have the sensor's linearity calibrated, and declare it. Thermal sensors are the most linear.": (
        "sensor linearity",
    ),
    "Declare the meter's own relative accuracy, which is zero for a USB or LAN sensor.": ("meter linearity",),
    "Keep the source at the same level for P1 and P2.": ("monitor linearity",),
    "Choose a level that keeps P1 and P2 on the same path of the sensor.": ("range change",),
    "Raise the level, or use a sensor with a lower noise floor.": ("sensor zero", "monitor zero"),
    "Choose a level that keeps the monitor away from its change of path.": ("monitor range change",),
    "Average for longer, or raise the level.": ("sensor noise", "monitor noise", "scatter of repeats, beyond noise"),
    "Read the meter with more digits, and declare that resolution.": ("meter resolution", "monitor resolution"),
    "Let the source warm up and read P1 again at the end, or use a splitter with a monitor sensor.": ("source drift",),
    "Use a splitter with a monitor sensor.": ("source level repeatability",),
    "Let both sensors warm up, and keep them at one steady temperature.": ("drift between the sensors",),
    "Filter the source's harmonics or declare their true level; with a diode sensor, also lower the level.": (
        "source harmonics",
    ),
    "Lower the level, so that the sensor stays well below the top of its range.": ("sensor compression",),
    "Lower the level, and let the DUT settle at the temperature of the room.": ("stability of the DUT",),
    "Tighten and shield the connections, then measure the isolation and declare it.": ("leakage",),
    "Clean, gauge and torque the connectors, and remake the connections several times (`repeats`).": (
        "connections for P1 and P2",
        "connections to the analyser",
        "reflections of the connections",
    ),
    "Clean, gauge and torque the connectors, or raise `repeats`.": ("scatter of remade connections",),
    "Exercise the attenuator's switches, and declare their own repeatability.": ("switching of the attenuator",),
    "Calibrate the VNA with a better cal kit, and declare the residual errors that it leaves.": (
        "analyser directivity",
        "analyser source match",
        "analyser load match",
        "analyser reflection tracking",
        "analyser transmission tracking",
    ),
    "Include isolation in the VNA's calibration, and declare the crosstalk that is left.": ("analyser crosstalk",),
    "Lower the VNA's power to keep its receivers linear, or declare its dynamic accuracy.": ("analyser linearity",),
    "Calibrate the VNA just before the run, in a room at a steady temperature.": ("analyser drift",),
    "Use phase-stable cables, and move them as little as possible.": ("analyser cables",),
    "Narrow the VNA's IF bandwidth or raise its power.": ("analyser trace noise", "analyser noise floor"),
    "Sweep S and the reflections at the frequencies at which the power is read.": ("interpolation",),
    "Sweep the reference on the same VNA, with the same calibration as the DUT.": (
        "reference two-port's file",
        "reference's stated loss",
        "reference's unknown phases",
    ),
    "Measure the DUT's S-parameters on a VNA.": ("device's stated loss", "device's unknown phases"),
    "Measure ΓG with its phase, or put a good pad on the source.": ("ΓG of unknown phase",),
    "Measure ΓL with its phase, or put a good pad on the sensor.": ("ΓL of unknown phase",),
    "Use a splitter with a monitor sensor, or put a good pad on the source.": (
        "ΓG change with RF on",
        "ΓG from the source-match term",
    ),
    "Measure the splitter with a better calibration, and declare its uncertainty.": ("ΓG from the splitter's file",),
    "Measure this reflection with a better calibration, and declare its uncertainty.": (
        "ΓG from a file",
        "ΓL from a file",
        "ΓL as the sensor reports it",
    ),
    "Clean, gauge and torque the connectors.": ("ΓG connection", "ΓL connection"),
    "Measure the reflections with their phases, or reduce them with pads.": ("products of reflections",),
}

ADVICE: Mapping[str, str] = {term: advice for advice, terms in _TERMS_BY_ADVICE.items() for term in terms}
