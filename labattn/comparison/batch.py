"""The outcome of a run that has several items."""

from dataclasses import dataclass
from typing import Literal

from labattn.comparison.outcome import About, Effort, Outcome, Verdict, worst

BatchKind = Literal["tray", "states"]


@dataclass(frozen=True, eq=False)
class Batch:
    """The devices of a tray, or the states of a step attenuator."""

    kind: BatchKind
    about: About
    items: tuple[Outcome, ...]
    """Each device, or each state after the datum, in order."""
    datum: Outcome | None = None
    """The loss of a step attenuator in its datum state, from which the increments are counted."""
    warnings: tuple[str, ...] = ()
    """Those that concern the whole run. Each item has its own as well."""
    effort: Effort | None = None

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The datum, if there is one, and then the items."""
        return (self.datum, *self.items) if self.datum else self.items

    @property
    def verdict(self) -> Verdict | None:
        return worst(*(outcome.summary.verdict for outcome in self.outcomes))


def about_of(result: Outcome | Batch) -> About:
    return result.about if isinstance(result, Batch) else result.summary.about
