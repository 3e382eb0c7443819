"""A source and a power meter that have no link. labattn says what to set, and a person types each reading."""

from collections.abc import Sequence
from dataclasses import replace

from labattn.errors import BenchError, InputError
from labattn.files.quantities import (
    LEVEL_OFFSETS_DB,
    POWER_EXPONENTS,
    format_frequency,
    parse_level_dbm,
    split_quantity,
    wrong_unit,
)
from labattn.physics.conversions import DB_PER_NEPER
from labattn.plan.bench import MANUAL
from labattn.procedure.averaging import Pace
from labattn.procedure.operator import Operator, Request
from labattn.uncertainty.power_terms import DATA_SHEET_AVERAGES
from labattn_drivers.roles import Identity, Limits, ReadingError

MANUAL_PACE = Pace((DATA_SHEET_AVERAGES,), (10.0,))

MOST_TRIES = 10
_POSSIBLE_DBM = -180.0, 90.0


class ByHand:
    family = MANUAL
    identity = Identity("", "worked by hand", "", "")

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self.context = Request(None, None, "")
        """The step that the run is at."""

    def _ask(self, instruction: str, **details: object) -> str:
        request = replace(self.context, instruction=instruction, problem=None, answers=("done", "stop"))
        return self._operator.ask(replace(request, **details))  # type: ignore[arg-type]

    def recover(self) -> None: ...

    def prepare(self) -> None: ...

    def close(self) -> None: ...

    def take_notes(self) -> list[str]:
        return []

    def read_limits(self) -> Limits:
        return Limits()


class ManualSource(ByHand):
    may_be_on: bool | None = None
    """None until the operator has been asked."""
    _level_dbm = _frequency_hz = 0.0

    def set_level(self, level_dbm: float) -> None:
        self._level_dbm = level_dbm

    def set_frequency(self, frequency_hz: float) -> None:
        changed, self._frequency_hz = frequency_hz != self._frequency_hz, frequency_hz
        if self.may_be_on and changed:
            self._ask_for_tone(f"Set the source to {format_frequency(frequency_hz)}. Leave its level alone.")

    def rf_on(self) -> None:
        self.may_be_on = True
        self._ask_for_tone(
            f"Set the source to {format_frequency(self._frequency_hz)} and {self._level_dbm:.4g} dBm, with no "
            "modulation. Then turn its RF on."
        )

    def _ask_for_tone(self, instruction: str) -> None:
        self._ask(instruction, asks="rf-on", frequency_hz=self._frequency_hz, level_dbm=self._level_dbm)

    def rf_off(self) -> None:
        if self.may_be_on is not False:
            self._ask("Turn the source's RF off.", asks="rf-off")
            self.may_be_on = False

    def release(self) -> None: ...


class ManualMeter(ByHand):
    averaging_counts: Sequence[int] = MANUAL_PACE.counts
    resolution_db = 0.0
    """Of the latest reading, by its last digit."""
    problem: str | None = None
    """Why the next reading is asked for a second time."""

    def reading_time_s(self, averages: int) -> float:
        return MANUAL_PACE.times_s[0]

    def zero(self) -> None:
        self._ask("Zero the power sensor. Turn off the meter's offsets and relative mode.", asks="zero")

    def read_power_w(self, frequency_hz: float, averages: int) -> float:
        problem, self.problem = self.problem, None
        for _ in range(MOST_TRIES):
            typed = self._ask(
                f"Set the meter to {format_frequency(frequency_hz)}, and read it once it has settled.",
                asks="reading",
                frequency_hz=frequency_hz,
                problem=problem,
                answers=("back", "stop"),
            )
            try:
                power_w, self.resolution_db = _parse(typed)
            except InputError as error:
                problem = f"{error}."
            else:
                return power_w
        raise BenchError(f"meter: no reading could be understood. {problem}")


def _parse(typed: str) -> tuple[float, float]:
    """Return the power, and the size in dB of its last digit."""
    if typed.strip().lower() == "over":
        raise ReadingError("meter: the operator saw it over range.", overload=True)
    if typed.strip().lower() == "under":
        return 0.0, 0.0
    number, unit = split_quantity(typed, "-10.02 dBm")
    last_digit = 10.0 ** int(number.as_tuple().exponent)
    if unit in POWER_EXPONENTS and number <= 0:
        return 0.0, 0.0
    if unit not in (*POWER_EXPONENTS, *LEVEL_OFFSETS_DB):
        raise wrong_unit(typed, unit, "dBm, mW, µW or nW")
    if not _POSSIBLE_DBM[0] < (level_dbm := parse_level_dbm(typed)) < _POSSIBLE_DBM[1]:
        raise InputError(f"{typed!r} is no power that a meter could show")
    step_db = last_digit if unit in LEVEL_OFFSETS_DB else DB_PER_NEPER / 2 * last_digit / float(number)
    return 10 ** (level_dbm / 10 - 3), step_db
