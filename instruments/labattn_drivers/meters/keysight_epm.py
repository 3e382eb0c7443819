"""Keysight EPM and P-series meters."""

from dataclasses import replace
from typing import Self

from labattn_drivers.link import Link
from labattn_drivers.meters.base import near_frequency
from labattn_drivers.meters.keysight import KeysightMeter
from labattn_drivers.meters.two_channel import TwoChannelMeter
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Values, is_on, unquote

_LARGE_STEP = 10.0
_QUICK_READING_S = 1.0
_PEAK_METERS = "N1911", "N1912", "E4416", "E4417"
_PEAK_SENSORS = "E932", "N192"
# The reply may name the gate, which has no effect in average mode.
_AVERAGE_FEED = "|".join(['"POW:AVER"', *(f"POW:AVER ON SWEEP{gate}" for gate in range(1, 5))])


class KeysightEpm(TwoChannelMeter, KeysightMeter):
    """Each channel is read through the display window of the same number."""

    models = r"N191[1-4][AB]|E441[6-9][AB]"

    def __init__(self, link: Link, identity: Identity, first: Self | None = None) -> None:
        super().__init__(link, identity, first)
        self._last_w = 0.0
        self.identity = replace(identity, sensor=self._read_sensor())

    def _has_two_inputs(self) -> bool:
        return not self.identity.model.upper().startswith(("N1911", "N1913", "E4416", "E4418"))

    def _read_sensor(self) -> str:
        model = unquote(self.scpi.ask_if_able(f"SERV:SENS{self._channel}:TYPE?") or "")
        if len(model) <= 1:  # An 8480 sensor tells only its last letter.
            return model and f"8480-series ({model})"
        return f"{model} {unquote(self.scpi.ask_if_able(f'SERV:SENS{self._channel}:SNUM?') or '')}".strip()

    def _clear_leftovers(self) -> None:
        c, model = self._channel, self.identity.model.upper()
        self.scpi.forget_errors()
        sensor = self._read_sensor()
        self._confirm_sensor(sensor, f"SERV:SENS{c}:TYPE?")
        if model.startswith(_PEAK_METERS):
            self._leave_peak_mode(sensor)
        rate: Values = {f"SENS{c}:SPE": 20} if model.startswith("E441") else {f"SENS{c}:MRAT": "NORM"}
        self.scpi.apply(
            {
                f"INIT{c}:CONT": "OFF",
                **rate,
                "FORM": "ASC",
                f"TRIG{c}:SOUR": "IMM",
                f"TRIG{c}:DEL:AUTO": "ON",
                f"SENS{c}:CORR:GAIN2:STAT": "OFF",
                f"SENS{c}:CORR:CSET2:STAT": "OFF",
                f"CALC{c}:GAIN:STAT": "OFF",
                f"CALC{c}:REL:STAT": "OFF",
                f"UNIT{c}:POW": "W",
            }
        )
        self._apply_or_note({f"SENS{c}:CORR:DCYC:STAT": "OFF"}, "check that duty-cycle correction is off")
        if model.startswith(("N1913", "N1914")):
            self._apply_or_note({f"CALC{c}:HOLD:STAT": "OFF"}, "check that min/max hold is off")
        if not sensor.startswith("8480"):
            self._apply_optional({f"SENS{c}:POW:AC:RANG:AUTO": "ON"})  # Only two-range sensors have it.
        elif not is_on(self.scpi.ask(f"SENS{c}:CORR:CSET1:STAT?")[0]):
            self.note(
                "an 8480 sensor stores no calibration factors and no table is selected, so P1 and P2 carry one "
                "fixed factor. It cancels in the loss."
            )

    def _leave_peak_mode(self, sensor: str) -> None:
        c = self._channel
        if sensor.upper().startswith(_PEAK_SENSORS):
            self._apply_or_note({f"SENS{c}:DET:FUNC": "AVER"}, "in peak mode it has less range and is less linear")
        self._apply_or_note({f"CALC{c}:FEED": _AVERAGE_FEED}, "check that it shows the average power")

    def zero(self) -> None:
        self._zero(f"CAL{self._channel}:ZERO:AUTO ONCE")

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        c = self._channel
        return self._read_settled_w([self], [f"READ{c}? DEF,DEF,(@{c})"], frequency_hz, averages)[0]

    def _read_pair_w(self, other: Self, frequency_hz: float, averages: int) -> list[float]:
        # Two READ? queries would measure one input after the other.
        fetches = [f"FETC{c}? DEF,DEF,(@{c})" for c in (self._channel, other._channel)]
        commands = ["ABOR1", "ABOR2", "INIT1", "INIT2", *fetches]
        return self._read_settled_w([self, other], commands, frequency_hz, averages)

    def _read_settled_w(
        self, inputs: list[Self], commands: list[str], frequency_hz: float, averages: int
    ) -> list[float]:
        # The Local key, which a person may press at any time, turns free run on again.
        wanted: Values = {
            "INIT{}:CONT": "OFF",
            "SENS{}:FREQ": near_frequency(frequency_hz),
            "SENS{}:AVER:COUN": averages,
        }
        values = {header.format(one._channel): value for one in inputs for header, value in wanted.items()}
        powers_w = self._measure_w(values, *commands, averages=averages)
        steps_w = [sorted((abs(power_w), abs(one._last_w))) for one, power_w in zip(inputs, powers_w, strict=True)]
        is_large_step = any(high_w > _LARGE_STEP * low_w for low_w, high_w in steps_w)
        # After a large step the sensor may still be settling during a short reading.
        if is_large_step and self.reading_time_s(averages) < _QUICK_READING_S:
            powers_w = self._measure_w({}, *commands, averages=averages)
        for one, power_w in zip(inputs, powers_w, strict=True):
            one._last_w = power_w
        return powers_w
