"""What the Python functions return."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labattn.comparison.outcome import MEASURED_KEYS, Outcome, Verdict
from labattn.physics.arrays import Floats, Mask

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    """Each numeric key of a `--json` point is an array of that name, such as `predicted_db`. NaN is "no value"."""

    def __init__(self, outcome: Outcome, folder: Path | None = None) -> None:
        self.outcome = outcome
        """For labattn's own use; it may change from release to release."""
        self.folder = folder
        """The run folder, where one was written."""

    def __getattr__(self, name: str) -> Floats:
        columns = self.outcome.columns if "outcome" in vars(self) else {}
        if name in columns:
            return columns[name]
        hint = ", since nothing was measured" if name in MEASURED_KEYS else f"; its arrays are {', '.join(columns)}"
        raise AttributeError(f"this result has no {name!r}{hint}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.outcome.columns]

    @property
    def verdict(self) -> Verdict | None:
        """The worst of `agreement`, `conformity` and `history`; None where nothing was judged."""
        return self.outcome.summary.verdict

    @property
    def agreement(self) -> Verdict | None:
        return self._verdict_on("agreement")

    @property
    def conformity(self) -> Verdict | None:
        return self._verdict_on("conformity")

    @property
    def history(self) -> Verdict | None:
        return self._verdict_on("history")

    def _verdict_on(self, part: str) -> Verdict | None:
        judgement = getattr(self.outcome.summary, part)
        return judgement.verdict if judgement else None

    @property
    def simulated(self) -> bool:
        return self.outcome.summary.about.simulated

    @property
    def warnings(self) -> list[str]:
        return list(self.outcome.summary.warnings)

    @property
    def diagnosis(self) -> list[dict[str, str]]:
        """Each a `cause` with its `evidence` and `advice`, likeliest first."""
        return [dict(vars(cause)) for cause in self.outcome.summary.diagnosis]

    @property
    def flags(self) -> Mapping[str, Mask]:
        """For each flag that was raised, the points at which it holds."""
        return self.outcome.flags

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        from labattn.report.document import to_document

        return to_document(self.outcome)

    def to_dataframe(self) -> "DataFrame":
        """A row for each frequency."""
        from pandas import DataFrame

        from labattn.records.run import text_columns

        return DataFrame({**self.outcome.columns, **dict(text_columns(self.outcome))})

    def plot(self) -> "Figure":
        """The report's main plot."""
        from labattn.report.plots.results import main_figure

        return main_figure(self.outcome)

    def __repr__(self) -> str:
        summary, points = self.outcome.summary, len(self.frequency_hz)
        origin = ", SIMULATED" if self.simulated else ""
        return f"<labattn.Result of {summary.about.command}: {points} points, verdict {self.verdict}{origin}>"

    def _repr_html_(self) -> str:
        from labattn.report.notebook import html_table

        return html_table(self.outcome)
