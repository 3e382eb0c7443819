"""Trying again after a link has failed, a bounded number of times and never in silence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from labattn.errors import BenchError
from labattn_drivers.roles import Instrument, InstrumentError, LinkError, ReadingError

T = TypeVar("T")


@dataclass(frozen=True)
class Recovery:
    retries: int
    warn: Callable[[str], None]

    def attempt(self, instrument: Instrument | None, action: Callable[[], T]) -> T:
        """Run `action`, which must be safe to repeat. A `ReadingError` is the caller's to handle."""
        failures: list[LinkError] = []
        while True:
            try:
                if failures and instrument:
                    instrument.recover()
                value = action()
            except LinkError as error:
                failures.append(error)
                if len(failures) > self.retries:
                    raise BenchError(_given_up(failures)) from error
            except ReadingError:
                raise
            except InstrumentError as error:
                raise BenchError(str(error)) from error
            else:
                if failures:
                    self.warn(f"Recovered from a link failure: reconnected, and repeated the step. {failures[0]}")
                return value


def _given_up(failures: list[LinkError]) -> str:
    first, last = str(failures[0]), str(failures[-1])
    if len(failures) == 1:
        return first
    return f"{first}\nTried {len(failures)} times in all" + ("." if last == first else f"; the last time: {last}")
