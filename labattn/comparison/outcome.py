"""What an evaluation gives: all that a table, page, export or stored run is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from labattn.physics.arrays import Complexes, Floats, Mask
from labattn.plan.limits import Specification as Specification
from labattn.uncertainty.terms import Stated

Verdict = Literal["pass", "fail", "inconclusive"]

PREDICTED_KEYS = (
    "frequency_hz",
    "alpha_db",
    "alpha_r_db",
    "alpha_d_db",
    "mismatch_db",
    "mismatch_min_db",
    "mismatch_max_db",
    "predicted_db",
    "u_alpha_db",
    "u_mismatch_db",
    "u_predicted_db",
)
MEASURED_KEYS = (
    "p1_dbm",
    "p2_dbm",
    "measured_db",
    "residual_db",
    "corrected_db",
    "u_measured_db",
    "u_corrected_db",
    "u_residual_db",
    "u_residual_common_db",  # the part that no averaging over frequency reduces
    "u_residual_independent_db",
    "en",
    "residual_limit_db",  # a larger residual at this one point fails the run
)
OPTIONAL_KEYS = (
    "drift_db",  # P1 at the end less P1 at the start
    "coverage_factor",  # U = k·u for the corrected, device, gain and judged values; for the VNA's values k is 2
    "measured_coverage_factor",
    "residual_coverage_factor",
    "device_db",  # the DUT's own attenuation, where `corrected_db` is relative to a reference or a through path
    "u_device_db",
    "gain_db",  # the DUT's own gain, where that is what is specified
    "u_gain_db",
    "judged_db",  # what the specification's limits are held against, in its own quantity
    "u_judged_db",
    "limit_min_db",  # NaN where no limit applies
    "limit_max_db",
    "vswr_in",  # left out where the DUT's own reflections were not measured
    "vswr_out",
    "u_vswr_in",
    "u_vswr_out",
    "limit_vswr",
    "u_monte_carlo_db",  # of the residual, or of a prediction; NaN at the points that were not sampled
)

FLAGS: Mapping[str, str] = {
    "alpha-r-undefined": "|S11| is 1 or more, so α has no reflected and dissipated parts",
    "no-transmission": "S21 is zero or filler, so there is no α",
    "no-lower-limit": "M has no lower limit: at some phases the device and bench could oscillate",
    "no-upper-limit": "M has no upper limit",
    "interpolated": "S or a reflection was interpolated to this frequency",
    "coarse-grid": "the data's grid is too coarse here for interpolation to be trusted",
    "missing": "P1 or P2 is missing",
    "overload": "the sensor was over range",
    "noise-floor": "a reading is too near the sensor's noise floor",
    "analyser-floor": "S21 is too near the VNA's crosstalk or noise floor",
    "not-cross-checked": "the sensor cannot reach this level, so the attenuation is the VNA's alone",
    "disagrees": "the residual is beyond its limit",
    "conditional-pass": "inside the specification, by less than U",
    "conditional-fail": "outside the specification, by less than U",
    "unconfirmed-fail": "reads outside the specification, but the bench may be at fault",
    "out-of-specification": "outside the specification, by more than U",
}


def worst(*verdicts: Verdict | None) -> Verdict | None:
    order: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
    return next((verdict for verdict in order if verdict in verdicts), None)


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reasons: tuple[str, ...]
    """Whole sentences, the deciding one first."""
    rule: str
    """The decision rule, as a report states it."""


@dataclass(frozen=True)
class Cause:
    cause: str
    evidence: str
    advice: str


@dataclass(frozen=True)
class Sensitivity:
    offset_db: float
    """The detection limit over the band: an offset of this size at every frequency is caught."""
    worst_point_db: float
    """The detection limit at a single frequency, the least certain one. `detect` is held against this."""
    limiting_term: str
    probability: float = 0.5
    """How often an offset of that size is caught. The default is that of runs stored without this field."""


@dataclass(frozen=True)
class Improvement:
    """One of the largest terms in the uncertainty of the result."""

    term: str
    share: float
    """Of the variance, from 0 to 1, as a mean over the band."""
    advice: str


@dataclass(frozen=True)
class InstrumentRecord:
    role: str
    driver: str
    maker: str
    model: str
    serial: str
    firmware: str
    sensor: str = ""
    calibration_due: str = ""
    """ISO date."""
    certificate: str = ""
    sensor_calibration_due: str = ""
    sensor_certificate: str = ""
    cal_kit: str = ""
    """The VNA's calibration kit: its model and serial number."""
    cal_kit_calibration_due: str = ""
    cal_kit_certificate: str = ""
    settings: str = ""
    """How the instrument was set, in a few words: "IF bandwidth 1 kHz, power -10 dBm"."""


@dataclass(frozen=True)
class About:
    """What was measured, by whom and with what. Empty text means not stated. All of it may be users' text."""

    command: Literal["predict", "compare", "measure", "check"]
    software: str
    run_id: str = ""
    started_utc: str = ""
    finished_utc: str = ""
    """ISO 8601."""
    simulated: bool = False
    device_name: str = ""
    device_serial: str = ""
    device_condition: str = ""
    bench_name: str = ""
    laboratory: str = ""
    place: str = ""
    customer: str = ""
    operator: str = ""
    authorised_by: str = ""
    temperature: str = ""
    humidity: str = ""
    replaces: str = ""
    """The report that this one amends."""
    level_dbm: float | None = None
    instruments: tuple[InstrumentRecord, ...] = ()
    files: Mapping[str, str] = field(default_factory=dict)
    """Each input file's name and SHA-256."""
    state: str = ""
    """The setting of a step attenuator, such as "20 dB"."""
    device_maker: str = ""
    device_model: str = ""
    device_asset: str = ""
    number: str = ""
    """The laboratory's own number for the report, which is printed in place of `run_id`."""
    measured_on: str = ""
    """The ISO date on which readings from files were taken."""
    procedure: str = ""
    traceability: str = ""
    logo: str = ""
    """The path of the laboratory's logo; once the run is stored, the name of the copy in its folder."""
    country: str = ""
    laboratory_address: str = ""
    customer_address: str = ""
    amendment: str = ""
    """What was changed since the report that this one `replaces`, and why."""


@dataclass(frozen=True)
class Effort:
    connections: int
    instrument_time_s: float


@dataclass(frozen=True)
class Method:
    z0_ohm: float
    source_route: str
    load_route: str
    """How ΓG and ΓL were known, with the model of an unknown phase: "VSWR 1.2, phase unknown (ring)"."""
    reference: str = ""
    """How the reference two-port was known; empty without one."""
    path_difference: bool = False
    """A switched bench: the values are the device path's less the through path's."""
    default_figures: tuple[str, ...] = ()
    """Keys of the uncertainty figures that were used and not declared."""
    monte_carlo: str = ""
    """What the Monte Carlo check found, if one was made."""
    increment: bool = False
    """A step attenuator: the reference is its datum state, and `corrected_db` is the increment from that."""
    prediction_from: Literal["vna", "data-sheet", "none"] = "vna"
    """Where α came from. With "none" there is no α, predicted loss or residual: those columns are NaN."""
    rests_on: str = ""
    """What the result rests on, in whole sentences, unless it is the power meter checked against the VNA."""
    monitored: bool = False
    """Each reading was divided by that of a monitor sensor on a splitter."""
    connections: int = 1
    """How many times the DUT was connected for P2. The result is their mean."""


@dataclass(frozen=True)
class Summary:
    """All that is not an array."""

    about: About
    method: Method
    agreement: Judgement | None = None
    conformity: Judgement | None = None
    history: Judgement | None = None
    specification: Specification | None = None
    sensitivity: Sensitivity | None = None
    diagnosis: tuple[Cause, ...] = ()
    warnings: tuple[str, ...] = ()
    effort: Effort | None = None
    improvements: tuple[Improvement, ...] = ()
    doubts: tuple[str, ...] = ()
    """Why a run with no agreement to judge is inconclusive. Each is among the warnings too."""

    @property
    def verdict(self) -> Verdict | None:
        judged = (part.verdict for part in (self.agreement, self.conformity, self.history) if part)
        return worst(*judged, "inconclusive" if self.doubts else None)


@dataclass(frozen=True, eq=False)
class BudgetLine:
    term: str
    group: str
    """"power ratio", "analyser", "reflections", "connectors" or "reference"."""
    common: bool
    """The error stays over frequency and repeated readings, so averaging does not reduce it."""
    u_db: Floats
    """Its standard contribution to the residual; to the predicted loss, where nothing was measured."""
    u_corrected_db: Floats | None = None
    """Its contribution to the corrected attenuation, where something was measured."""
    stated: Stated | None = None
    """The input figure, its distribution and its divisor, where the term has one."""


@dataclass(frozen=True, eq=False)
class Outcome:
    summary: Summary
    columns: Mapping[str, Floats]
    """`PREDICTED_KEYS`; `MEASURED_KEYS` unless it is a prediction; any of `OPTIONAL_KEYS`. NaN is "no value"."""
    flags: Mapping[str, Mask]
    """Keys of `FLAGS` that hold at one point or more."""
    budget: tuple[BudgetLine, ...]
    reflections: Mapping[str, Complexes]
    """"s11", "s22", "source" and "load" at each point. One named in `phase_unknown` holds its magnitude."""
    phase_unknown: tuple[str, ...] = ()
