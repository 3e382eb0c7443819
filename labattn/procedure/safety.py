"""The level at the sensor, the device and the analyser, against what each can take."""

import numpy as np

from labattn.errors import BenchError, InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats
from labattn.physics.conversions import wave_db
from labattn.physics.limits import mismatch_limits_db
from labattn.physics.loss import TwoPort
from labattn.plan.model import Plan
from labattn.uncertainty.model import Model

MARGIN_DB = 1.0
"""The least that is kept below a `max_input`, for mismatch and the source's level accuracy."""
_LEVEL_ACCURACY_DB = 0.5
_HAS_GAIN_DB = 0.5
_SAME_LEVEL_DB = 1.0


def check_planned_level(plan: Plan, sensor_max_dbm: float | None) -> None:
    """P1 has no attenuator in the way, so the sensor gets the whole level."""
    for what, key, max_dbm in (
        ("sensor", "meter.max_input", sensor_max_dbm),
        ("device", "dut.max_input", plan.dut.max_input_dbm),
    ):
        if max_dbm is not None and plan.level_dbm > max_dbm - MARGIN_DB:
            raise InputError(
                f"level: {plan.level_dbm:g} dBm is too much for the {what}, which takes {max_dbm:g} dBm ({key}) less "
                f"{MARGIN_DB:g} dB for mismatch. Lower it to {max_dbm - MARGIN_DB:g} dBm or less."
            )


def check_analyser_drive(plan: Plan, drive_dbm: float, sensor_max_dbm: float | None) -> None:
    """`sensor_max_dbm` is None where the sensor never meets the analyser."""
    gain_db = max(plan.dut.max_gain_db, 0)
    own = "analyser itself" + (f", after the device's {gain_db:g} dB of gain (dut.max_gain)" if gain_db else "")
    for what, key, max_dbm, added_db in (
        ("sensor", "meter.max_input", sensor_max_dbm, 0.0),
        ("device", "dut.max_input", plan.dut.max_input_dbm, 0.0),
        (own, "vna.max_input", plan.bench.vna.max_input_dbm, gain_db),
    ):
        if max_dbm is not None and drive_dbm + added_db > max_dbm - MARGIN_DB:
            raise BenchError(
                f"analyser: its drive level of {drive_dbm:g} dBm is too much for the {what}: {key} is {max_dbm:g} dBm, "
                f"less {MARGIN_DB:g} dB for mismatch. Connect nothing to it; lower its power to "
                f"{max_dbm - MARGIN_DB - added_db:g} dBm or less, and calibrate it there."
            )


def check_measured_levels(plan: Plan, model: Model, sensor_max_dbm: float) -> None:
    """With S known: the worst that the phases allow, at the sensor for P1 and P2 and at the device."""
    device, reference = model.device.stated, model.reference_stated
    rise_db = _mismatch_rise_db(model, device)
    at_input_db = rise_db + wave_db(1 + np.abs(model.load.value * device.s22))
    for what, key, max_dbm, gain_db, mismatch_db in (
        (
            "sensor for P1",
            "meter.max_input",
            sensor_max_dbm,
            wave_db(reference.s21),
            _mismatch_rise_db(model, reference),
        ),
        ("sensor for P2", "meter.max_input", sensor_max_dbm, wave_db(device.s21), rise_db),
        ("device", "dut.max_input", plan.dut.max_input_dbm, 0.0, at_input_db),
    ):
        worst_dbm = plan.level_dbm + gain_db + np.maximum(mismatch_db + _LEVEL_ACCURACY_DB, MARGIN_DB)
        at = int(np.argmax(np.nan_to_num(worst_dbm, nan=np.inf)))
        place = format_frequency(model.frequency_hz[at])
        if not worst_dbm[at] < np.inf:
            raise BenchError(
                f"The device could oscillate between this source and this sensor at {place}, so the level at the "
                f"{what} has no bound. The source's RF was not turned on. Add a pad, or measure the reflections."
            )
        if max_dbm is not None and worst_dbm[at] > max_dbm + 1e-9:
            raise InputError(
                f"level: {plan.level_dbm:g} dBm could put {worst_dbm[at]:.1f} dBm on the {what} at {place}, with the "
                f"measured gain and a margin for mismatch; it takes {max_dbm:g} dBm ({key}). The source's RF was not "
                f"turned on. Lower the level to {np.floor(plan.level_dbm + max_dbm - worst_dbm[at]):g} dBm or less."
            )


def _mismatch_rise_db(model: Model, two_port: TwoPort) -> Floats:
    source, load = model.source.value, model.load.value
    least_db, _ = mismatch_limits_db(two_port, source, load, unknown=model.phase_unknown)
    return -least_db - wave_db(1 - np.abs(source * load))


def gain_warnings(plan: Plan, gain_db: float, drive_dbm: float) -> list[str]:
    warnings = []
    if gain_db > _HAS_GAIN_DB and abs(drive_dbm - plan.level_dbm) > _SAME_LEVEL_DB:
        warnings.append(
            f"The device has gain ({gain_db:.1f} dB), and saw different levels in the two methods: {drive_dbm:g} dBm "
            f"from the analyser, {plan.level_dbm:g} dBm for P2. If it compresses, they will disagree."
        )
    if gain_db > plan.dut.max_gain_db + _HAS_GAIN_DB:
        warnings.append(
            f"The device has {gain_db:.1f} dB of gain, but dut.max_gain is {plan.dut.max_gain_db:g} dB. State it, so "
            "that the analyser is protected too."
        )
    if overdrives_analyser(plan, gain_db, drive_dbm):
        warnings.append(
            f"The device put {drive_dbm + gain_db:.1f} dBm into the analyser, above vna.max_input "
            f"({plan.bench.vna.max_input_dbm:g} dBm). S21 may be compressed. The analyser's RF is left off."
        )
    return warnings


def overdrives_analyser(plan: Plan, gain_db: float, drive_dbm: float) -> bool:
    return drive_dbm + gain_db > plan.bench.vna.max_input_dbm
