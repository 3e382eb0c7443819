"""What the Python functions return."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import MEASURED_KEYS, Outcome, Verdict
from labattn.errors import InputError
from labattn.physics.arrays import Floats, Mask
from labattn.report.batch import numbered, summary_rows
from labattn.report.document import budget_lines, reasons_of, to_document, verdict_on, warnings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    """Each numeric key of a `--json` point is an array of that name, such as `predicted_db`. NaN is "no value".

    The result of a tray or a step attenuator has no arrays of its own: they are in each of its `items`.
    """

    def __init__(self, content: Outcome | Batch, folder: Path | None = None) -> None:
        self.content = content
        """For labattn's own use; it may change from release to release."""
        self.folder = folder
        """The run folder, where one was written."""

    @property
    def outcome(self) -> Outcome:
        """For labattn's own use, where the run has one item."""
        if isinstance(self.content, Batch):
            raise AttributeError  # __getattr__ then says why
        return self.content

    def __getattr__(self, name: str) -> Floats:
        content = vars(self).get("content")
        if not isinstance(content, Outcome):
            raise AttributeError(f"this result has no {name!r}; it has several items, so look in each of its `items`")
        if name in content.columns:
            return content.columns[name]
        arrays = ", ".join(content.columns)
        hint = ", since nothing was measured" if name in MEASURED_KEYS else f"; its arrays are {arrays}"
        raise AttributeError(f"this result has no {name!r}{hint}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(() if isinstance(self.content, Batch) else self.content.columns)]

    @property
    def items(self) -> list["Result"]:
        """Each device of a tray, or each state after the datum, in order. A run of one item has only itself."""
        if not isinstance(self.content, Batch):
            return [self]
        return [self._item(number, outcome) for number, outcome in numbered(self.content) if number]

    @property
    def datum(self) -> "Result | None":
        """The loss of a step attenuator in its datum state."""
        return self._item(0, self.content.datum) if isinstance(self.content, Batch) and self.content.datum else None

    def _item(self, number: int, outcome: Outcome) -> "Result":
        from labattn.records.run import item_folder

        return Result(outcome, self.folder and self.folder / item_folder(number))

    @property
    def verdict(self) -> Verdict | None:
        """The worst of `agreement`, `conformity` and `history`, over all items; None where nothing was judged."""
        return self.content.verdict if isinstance(self.content, Batch) else self.content.summary.verdict

    @property
    def agreement(self) -> Verdict | None:
        return verdict_on(self.content, "agreement")

    @property
    def conformity(self) -> Verdict | None:
        return verdict_on(self.content, "conformity")

    @property
    def history(self) -> Verdict | None:
        return verdict_on(self.content, "history")

    @property
    def reasons(self) -> list[str]:
        """Why the verdict is what it is, the deciding reason first."""
        return reasons_of(self.content)

    @property
    def simulated(self) -> bool:
        return about_of(self.content).simulated

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self.content)

    @property
    def effort(self) -> dict[str, float] | None:
        """The `connections` and `instrument_time_s` that a measurement took."""
        effort = self.content.effort if isinstance(self.content, Batch) else self.content.summary.effort
        return dict(vars(effort)) if effort else None

    @property
    def diagnosis(self) -> list[dict[str, str]]:
        """Each a `cause` with its `evidence` and `advice`, likeliest first."""
        return [dict(vars(cause)) for cause in self.outcome.summary.diagnosis]

    @property
    def flags(self) -> Mapping[str, Mask]:
        """For each flag that was raised, the points at which it holds."""
        return self.outcome.flags

    @property
    def budget(self) -> list[dict[str, Any]]:
        """Each term of the uncertainty budget, with its keys in the JSON and `u_corrected_db`. Lists are arrays."""
        lines = zip(budget_lines(self.outcome), self.outcome.budget, strict=True)
        return [fields | {"u_corrected_db": line.u_corrected_db} for fields, line in lines]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return to_document(self.content)

    def to_dataframe(self) -> "DataFrame":
        """A row for each frequency; for a tray or a step attenuator, the summary, with a row for each item."""
        from pandas import DataFrame

        from labattn.records.results import text_columns

        if isinstance(self.content, Batch):
            return DataFrame(summary_rows(self.content))
        return DataFrame({**self.content.columns, **dict(text_columns(self.content))})

    def plot(self) -> "Figure":
        """The measured and predicted loss against frequency."""
        from labattn.report.plots.results import main_figure

        if isinstance(self.content, Batch):
            raise InputError("this result has several items; plot one of them, as in `result.items[0].plot()`")
        return main_figure(self.content)

    def __repr__(self) -> str:
        size = f"{len(self.items)} items" if isinstance(self.content, Batch) else f"{len(self.frequency_hz)} points"
        origin = ", SIMULATED" if self.simulated else ""
        return f"<labattn.Result of {about_of(self.content).command}: {size}, verdict {self.verdict}{origin}>"

    def _repr_html_(self) -> str:
        from labattn.report.notebook import html_summary, html_table

        return html_summary(self.content) if isinstance(self.content, Batch) else html_table(self.content)
