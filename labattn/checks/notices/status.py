"""How a check ended, with a result or without, for those who are told of it by a machine."""

import time
from dataclasses import dataclass, field
from pathlib import Path

from labattn.comparison.outcome import About, Outcome
from labattn.report.text import printable
from labattn.report.wording import SIMULATED, judgements

RESULTS = ("pass", "fail", "inconclusive", "error", "interrupted")


@dataclass(frozen=True)
class Ending:
    result: str
    """One of `RESULTS`."""
    about: About
    seconds: float
    folder: Path | None = None
    outcome: Outcome | None = None
    error: str = ""
    ended_s: float = field(default_factory=time.time)
    """Since 1970."""

    @property
    def subject(self) -> str:
        about = self.about
        parts = (about.device_name or "device", about.device_serial, about.bench_name and f"on {about.bench_name}")
        return printable(" ".join(filter(None, (*parts, f"({SIMULATED})" * about.simulated))))

    def message(self) -> str:
        """Return the ending as plain text, its headline first."""
        lines = [f"labattn check of {self.subject}: {self.result}", *self.error.splitlines()]
        if self.outcome:
            summary = self.outcome.summary
            lines += [f"{name}: {part.verdict}. {' '.join(part.reasons)}" for name, part in judgements(summary)]
            lines += [f"Likely cause: {cause.cause}. {cause.evidence} {cause.advice}" for cause in summary.diagnosis]
            lines += [f"Warning: {warning}" for warning in summary.warnings]
        if self.folder:
            lines.append(f"Run folder: {self.folder}")
        return "".join(f"{printable(line)}\n" for line in lines)
