"""One run against another: this year's calibration less last year's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import About, Outcome
from labattn.comparison.run_rule import ratio
from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.physics.interpolation import nearest
from labattn.records.amendments import report_number
from labattn.records.run import UNSEALED
from labattn.report import wording
from labattn.report.document import FORMAT, strict
from labattn.report.floors import without_void_uncertainties
from labattn.report.printer import Printer
from labattn.report.reported import Quantity, reported
from labattn.report.rounding import fixed, frequency_text, frequency_texts, frequency_unit, with_uncertainty
from labattn.report.table import Column, Table

if TYPE_CHECKING:
    from pandas import DataFrame

KEYS = ("frequency_hz", "a_db", "b_db", "difference_db", "u_difference_db", "expanded_u_db", "en", "coverage_factor")
INDEPENDENT = (
    "The two runs are taken to be independent. Errors that they share, as on one bench with one calibration, cancel "
    "in the difference, so U is then too large and En too small."
)
_MOST_ROWS = 36


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """B less A. Each key of a `--json` point is an array of that name. Runs of several items give `items`."""

    a: About
    b: About
    quantity: str = ""
    columns: dict[str, Floats] = field(default_factory=dict)
    items: list["Difference"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __getattr__(self, name: str) -> Floats:
        if name in vars(self).get("columns", ()):
            return self.columns[name]
        raise AttributeError(f"this difference has no {name!r}; one of a single DUT has {', '.join(KEYS)}")

    @property
    def simulated(self) -> bool:
        return self.a.simulated or self.b.simulated

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        head = {"format": FORMAT, **({"origin": wording.SIMULATED} if self.simulated else {})}
        head |= strict({"simulated": self.simulated, "a": self.a, "b": self.b, "warnings": self.warnings})
        head["assumption"] = INDEPENDENT
        if self.items:
            return head | {"items": [item.to_dict() for item in self.items]}
        rows = zip(*map(strict, self.columns.values()), strict=True)
        return head | {"quantity": self.quantity, "points": [dict(zip(KEYS, row, strict=True)) for row in rows]}

    def to_dataframe(self) -> "DataFrame":
        """A row for each frequency, of each item."""
        from pandas import DataFrame, concat

        if self.items:
            return concat([item.to_dataframe() for item in self.items], ignore_index=True)
        origin = {"origin": wording.SIMULATED} if self.simulated else {}
        return DataFrame({**self.columns, "device": wording.title_of(self.b), **origin})

    def __repr__(self) -> str:
        origin = ", SIMULATED" if self.simulated else ""
        return f"<labattn.Difference of {report_number(self.b) or 'B'} less {report_number(self.a) or 'A'}{origin}>"


def difference(a: Outcome | Batch, b: Outcome | Batch) -> Difference:
    if isinstance(a, Outcome) and isinstance(b, Outcome):
        return _of_outcomes(a, b)
    # A tray may be in another order than last year, or be held against a run of one of its devices.
    first, second = _by_identity(a, "A"), _by_identity(b, "B")
    items = [_of_outcomes(first[key], outcome) for key, outcome in second.items() if key in first]
    if not items:
        raise InputError(
            "the two runs share no item: devices are matched by serial number, or else by name, and states by their "
            "setting. To compare two items all the same, name their folders, such as RUN/items/01."
        )
    unmatched = [
        f"Only run {name} has {wording.title_of(outcome.summary.about)}."
        for name, own, other in (("A", first, second), ("B", second, first))
        for key, outcome in own.items()
        if key not in other
    ]
    return Difference(about_of(a), about_of(b), items=items, warnings=unmatched)


def _by_identity(run: Outcome | Batch, name: str) -> dict[str, Outcome]:
    outcomes = run.outcomes if isinstance(run, Batch) else (run,)
    abouts = [outcome.summary.about for outcome in outcomes]
    keys = [about.state or about.device_serial or about.device_name for about in abouts]
    if len(set(keys)) < len(keys):
        raise InputError(
            f"run {name} has items that cannot be told apart by serial number or name. Name the folders of the two "
            "items to compare, such as RUN/items/01."
        )
    return dict(zip(keys, outcomes, strict=True))


def _of_outcomes(a: Outcome, b: Outcome) -> Difference:
    a_hz, b_hz = a.columns["frequency_hz"], b.columns["frequency_hz"]
    at, shared = nearest(a_hz, b_hz)
    if not shared.any():
        spans = (f"{frequency_text(hz, 0)} to {frequency_text(hz, -1)} in {len(hz):,} points" for hz in (a_hz, b_hz))
        raise InputError("the two runs share no frequency: A is {}, and B is {}".format(*spans))
    first, second = (reported(without_void_uncertainties(outcome)) for outcome in (a, b))
    at = at[shared]
    # A gain in one run may be a negative loss in the other.
    a_db = first.value[at] * (-1 if ("gain_db" in a.columns) != ("gain_db" in b.columns) else 1)
    b_db = second.value[shared]
    u_db, expanded_db = np.hypot(first.u[at], second.u[shared]), np.hypot(first.expanded[at], second.expanded[shared])
    with np.errstate(invalid="ignore", divide="ignore"):
        en, k = ratio(b_db - a_db, expanded_db), np.round(expanded_db / u_db, 12)
    values = (b_hz[shared], a_db, b_db, b_db - a_db, u_db, expanded_db, en, k)
    warnings = list(_cautions(a, b, first, second))
    if len(at) < max(len(a_hz), len(b_hz)):
        warnings.append(
            f"Only the {len(at):,} frequencies that both runs have are compared. A has {len(a_hz):,}, and B has "
            f"{len(b_hz):,}."
        )
    columns = dict(zip(KEYS, values, strict=True))
    return Difference(a.summary.about, b.summary.about, second.name, columns, warnings=warnings)


def _cautions(a: Outcome, b: Outcome, first: Quantity, second: Quantity) -> Iterator[str]:
    one, other = a.summary.about, b.summary.about
    if (one.device_serial or one.device_name, one.state) != (other.device_serial or other.device_name, other.state):
        titles = (wording.title_of(about) or "not named" for about in (one, other))
        yield "The runs may be of different DUTs: A is {}, and B is {}.".format(*titles)
    if first.name != second.name:
        yield f"The runs report different quantities: {first.name.lower()} in A, and {second.name.lower()} in B."
    if (z0_ohm := a.summary.method.z0_ohm) != b.summary.method.z0_ohm:
        yield f"A is in a {z0_ohm:g} Ω system, and B in a {b.summary.method.z0_ohm:g} Ω system."
    if one.simulated != other.simulated:
        yield f"Run {'A' if one.simulated else 'B'} is simulated, and the other is not."
    for name, summary in (("A", a.summary), ("B", b.summary)):
        if summary.agreement and summary.agreement.verdict != "pass":
            yield f"In run {name} the two methods were not shown to agree, so the bench may explain a difference."
        if UNSEALED in summary.warnings:
            yield f"Run {name} is unsealed, so edits to it cannot be detected."


def _table(found: Difference) -> Table:
    size, count = np.nan_to_num(np.abs(found.en), nan=0), len(found.en)
    spread = np.linspace(0, count - 1, min(count, _MOST_ROWS - 6)).round().astype(int)
    rows = list(range(count)) if count <= _MOST_ROWS else sorted({*spread.tolist(), *np.argsort(size)[-6:].tolist()})
    frequency_hz = found.frequency_hz
    columns = [
        Column("Frequency", frequency_unit(frequency_hz)[0], frequency_texts(frequency_hz, rows)),
        Column("A", "dB", [fixed(value, 3) for value in found.a_db[rows]]),
        Column("B", "dB", [fixed(value, 3) for value in found.b_db[rows]]),
        Column(
            "B − A",
            f"dB, {wording.k_text(found.coverage_factor)}",
            list(map(with_uncertainty, found.difference_db[rows], found.expanded_u_db[rows])),
        ),
        Column("En", "", [fixed(value, 2, signed=True) for value in found.en[rows]]),
    ]
    thinned = f"{len(rows)} of {count:,} points are shown: those with the largest En, and an even spread."
    return Table(columns, [thinned] if len(rows) < count else [], (size[rows] > 1).tolist())


def _sentence(found: Difference) -> str:
    size = np.abs(found.en)
    if np.isnan(size).all():
        return "No point has a value and an uncertainty in both runs."
    row = int(np.nanargmax(size))
    return (
        f"|En| is above 1 at {np.sum(size > 1):,} of {np.sum(~np.isnan(size)):,} points. It is largest at "
        f"{frequency_text(found.frequency_hz, row)}, where B − A is "
        f"{with_uncertainty(found.difference_db[row], found.expanded_u_db[row])} dB."
    )


def print_difference(found: Difference, file: TextIO | None = None) -> None:
    out = Printer(file)
    if found.simulated:
        out.line(f"{wording.SIMULATED}: at least one of these runs is not of a real device.", "bold")
    for name, about in (("A", found.a), ("B", found.b)):
        day = about.measured_on or about.started_utc[:10]
        out.line(f"{name}: report {report_number(about) or 'with no number'}, of {day}")
    for item in found.items or [found]:
        out.line()
        out.line(": ".join(filter(None, (wording.title_of(item.b), item.quantity))), "bold")
        out.table(_table(item))
        out.line(_sentence(item))
        out.warnings(item.warnings if found.items else ())
    out.line()
    out.line(f"En is the difference over its expanded uncertainty U. {INDEPENDENT}", "dim")
    out.warnings(found.warnings)
