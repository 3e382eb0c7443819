"""What Keysight's bench meters and USB sensors share."""

from labattn_drivers.driver import ScpiDriver
from labattn_drivers.meters.base import PowerMeter
from labattn_drivers.scpi import RefusalError, Values, error_code

_DATA_QUESTIONABLE = -231


class KeysightMeter(PowerMeter, ScpiDriver):
    def _measure_w(self, values: Values, *commands: str, averages: int) -> list[float]:
        """Set and read in one message. Only the error queue tells an overload, which may come with any number."""
        try:
            replies = self.scpi.apply(values, *commands, expected_s=self.reading_time_s(averages))
        except RefusalError as refusal:
            if not refusal.errors or any(error_code(error) != _DATA_QUESTIONABLE for error in refusal.errors):
                raise
            cause = "; ".join(refusal.errors)
            raise self._bad_reading(f"`{commands[-1]}` gave {cause}", overload="overload" in cause.lower()) from None
        return [self._parse_reading(reply, commands[-1]) for reply in replies]

    def _zero(self, command: str) -> None:
        self.scpi.forget_errors()
        try:
            self.scpi.ask(command, "*OPC?", expected_s=30)
        except RefusalError as refusal:
            cause = "; ".join(refusal.errors)
            raise self.link.error(f"`{command}` gave {cause}. Check that no signal reaches the sensor") from None
