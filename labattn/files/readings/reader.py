"""Tables of P1 and P2, from CSV, TSV, .xlsx or a DataFrame, as people, loggers and spreadsheets keep them."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from labattn.errors import InputError
from labattn.files.frames import frame_table
from labattn.files.quantities import format_frequency, shown
from labattn.files.readings.columns import Given, read_columns
from labattn.files.readings.header import Sought, find_header
from labattn.files.readings.headings import (
    FREQUENCY,
    LOSS,
    MONITOR,
    P1,
    P1_AGAIN,
    P2,
    POWER,
    Q1,
    Q2,
    is_another_loss,
    is_another_reading,
)
from labattn.files.readings.labels import check_labels
from labattn.files.readings.passes import Pairs, as_passes, pair_rows, paired_columns, rows_with_dut
from labattn.files.readings.rows import Body, take_body
from labattn.files.tables import Cell, Table, text_tables
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.workbook import is_workbook, sheet_tables
from labattn.physics.arrays import Floats, Readings

if TYPE_CHECKING:
    from pandas import DataFrame

ReadingsLike: TypeAlias = "PathLike | DataFrame"

_ROLES = {"frequency": FREQUENCY, "p1": P1, "p2": P2, "p1_again": P1_AGAIN, "q1": Q1, "q2": Q2, "loss": LOSS}
_MEANINGS = {
    FREQUENCY: "the frequency",
    P1: "P1, read without the DUT",
    P2: "P2, read with the DUT",
    POWER: "the power",
}


@dataclass(frozen=True, eq=False)
class _Source:
    """One file's rows, in its own order."""

    name: str
    sha256: str
    sought: Sought
    body: Body
    columns: dict[str, Floats]

    @property
    def unused(self) -> list[Cell]:
        """The headings of the columns that are not read."""
        used = {heading.index for heading in self.body.header.headings}
        return [cell for index, cell in enumerate(self.body.header.cells) if index not in used]


def read_readings(
    readings: ReadingsLike,
    p2_readings: "ReadingsLike | None" = None,
    *,
    frequency_unit: str | None = None,
    power_unit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    level_dbm: float = 0.0,
) -> Readings:
    """Read the rows in order of frequency. The options supply what a table does not say; none overrules it.

    With `p2_readings`, each table holds one pass. `level_dbm` stands for P1 where a table gives only the loss.
    """
    given, named = Given.of(frequency_unit, power_unit, decimal), _named_columns(columns or {})
    if p2_readings is None:
        sources = [_read(readings, "readings", Sought(named), given, sheet)]
        found = _both_passes(sources[0], level_dbm)
    else:
        if named.keys() & {LOSS, P1_AGAIN}:
            raise InputError("a file for each pass has a column of power, and none for the loss or for P1 again")
        sources = [
            _read(table, title, Sought({role: named[role] for role in own if role in named}, own[1]), given, sheet)
            for table, title, own in (
                (readings, "readings", (FREQUENCY, P1, Q1)),
                (p2_readings, "P2 readings", (FREQUENCY, P2, Q2)),
            )
        ]
        found = _joined(*sources)
    return _paired(sources, found)


def _named_columns(columns: Mapping[str, str]) -> dict[str, str]:
    if unknown := [key for key in columns if str(key).lower() not in _ROLES]:
        raise InputError(f"columns: {shown(unknown[0])} is not one of {', '.join(_ROLES)}")
    named = {_ROLES[str(key).lower()]: str(name) for key, name in columns.items()}
    if LOSS in named and named.keys() & {P1, P2}:
        raise InputError("give --loss-column, or --p1-column and --p2-column, but not both")
    return named


def _tables(given: ReadingsLike, title: str, sheet: str | None) -> tuple[str, str, list[Table]]:
    """Return the name, the hash, and the sheets or the ways of parting the text."""
    if not isinstance(given, str | os.PathLike):
        table = frame_table(given, title)
        return table.name, "", [table]
    name, content = str(given), read_bytes(given, MAX_DATA_BYTES)
    sha256 = hashlib.sha256(content).hexdigest()
    if is_workbook(content):
        return name, sha256, sheet_tables(content, name, None if sheet is None else str(sheet))
    if sheet is not None:
        raise InputError(f"{name}: --sheet is for an .xlsx workbook, and this is not one")
    return name, sha256, text_tables(decode(content, name), name)


def _read(table: ReadingsLike, title: str, sought: Sought, given: Given, sheet: str | None) -> _Source:
    name, sha256, tables = _tables(table, title, sheet)
    header, rows = find_header(tables, name, sought)
    if len({heading.index for heading in header.headings}) < len(header.headings):
        raise header.table.error(header.line, "one column is named for two readings")
    body = take_body(header, rows)
    return _Source(name, sha256, sought, body, read_columns(body, given))


def _both_passes(source: _Source, level_dbm: float) -> dict[str, Floats]:
    columns, header = source.columns, source.body.header
    if POWER in columns:
        return {FREQUENCY: columns[FREQUENCY]} | as_passes(
            columns[POWER], columns.get(MONITOR), rows_with_dut(source.body)
        )
    if (Q1 in columns) != (Q2 in columns):
        raise header.table.error(header.line, "a monitor needs two columns, Q1 beside P1 and Q2 beside P2")
    if LOSS not in columns:
        return columns
    if header.of(LOSS) and LOSS not in source.sought.named and (rivals := list(filter(is_another_loss, source.unused))):
        both = f"{shown(header.of(LOSS)[0].text)} or {shown(rivals[0])}"
        raise header.table.error(header.line, f"the measured loss could be {both}; say which with --loss-column")
    # With gain, it is P2 that is kept within the sensor's range.
    p1_dbm = level_dbm + np.minimum(columns[LOSS], 0)
    return {**columns, P1: 10 ** (p1_dbm / 10 - 3), P2: 10 ** ((p1_dbm - columns[LOSS]) / 10 - 3)}


def _joined(first: _Source, second: _Source) -> dict[str, Floats]:
    def both(*roles: str) -> Floats | None:
        parts = [
            next((source.columns[role] for role in roles if role in source.columns), None) for source in (first, second)
        ]
        held = [part for part in parts if part is not None]
        if len(held) == 1:
            raise InputError(f"{first.name} and {second.name}: only one of them has the monitor's readings")
        return np.concatenate(held) if held else None

    if first.sha256 and first.sha256 == second.sha256 and first.body.header.headings == second.body.header.headings:
        raise InputError(f"{first.name} and {second.name} hold the same readings; give P1's file and then P2's")
    frequency_hz, power_w = both(FREQUENCY), both(P1, P2, POWER)
    assert frequency_hz is not None and power_w is not None
    with_dut = np.arange(len(power_w)) >= len(first.body.lines)
    return {FREQUENCY: frequency_hz} | as_passes(power_w, both(Q1, Q2, MONITOR), with_dut)


def _paired(sources: Sequence[_Source], found: dict[str, Floats]) -> Readings:
    pairs = pair_rows(found[FREQUENCY], np.isfinite(found[P1]), np.isfinite(found[P2]))
    columns, name = paired_columns(found, pairs), " and ".join(source.name for source in sources)
    whole = np.isfinite(columns[P1] + columns[P2])
    if not whole.any():
        raise _no_pair(sources, name)
    lines = np.concatenate([source.body.lines for source in sources])
    first_count, words = len(sources[0].body.lines), [source.body.word for source in sources]
    files = [f" of {source.name}" if len(sources) > 1 else "" for source in sources]

    def place(pair: int) -> str:
        row = pairs.second[pair]
        which = int(row >= first_count)
        return f"{words[which]} {lines[row]}{files[which]}"

    warnings = [f"{source.name}: {doubt}" for source in sources for doubt in _doubts(source)]
    last = sources[-1]
    warnings += check_labels(last.body, last.columns[FREQUENCY], found[P2][-len(last.body.lines) :])
    readings = Readings(
        columns[FREQUENCY],
        columns[P1],
        columns[P2],
        name,
        simulated=any(source.body.simulated for source in sources),
        sha256=sources[0].sha256 if len(sources) == 1 else "",
        q1_w=columns.get(Q1),
        q2_w=columns.get(Q2),
        p1_again_w=columns.get(P1_AGAIN),
        levels_assumed=LOSS in columns,
        place=place,
        parts={source.name: source.sha256 for source in sources if source.sha256},
    )
    return replace(readings, warnings=(*warnings, *(f"{name}: {each}" for each in _gaps(sources, readings, pairs))))


def _no_pair(sources: Sequence[_Source], name: str) -> InputError:
    header = sources[0].body.header
    if len(sources) > 1:
        starts = " and ".join(format_frequency(source.columns[FREQUENCY].min()) for source in sources)
        return InputError(f"{name}: no frequency has a reading in both files; they start at {starts}")
    in_workbook = sources[0].sha256 and not header.table.delimiter
    hint = "; formulas have values only once a spreadsheet has saved them" if in_workbook else ""
    return header.table.error(header.line, f"no row below this header has both P1 and P2{hint}")


def _doubts(source: _Source) -> list[str]:
    body, frequency_hz = source.body, source.columns[FREQUENCY]
    header = body.header
    guessed = [heading for heading in header.headings if not heading.exact]
    doubts = [f"the column {shown(heading.text)} was taken as {_MEANINGS[heading.role]}" for heading in guessed]
    if not source.sought.named and not source.sought.one_pass:
        unused = list(filter(is_another_reading, source.unused))
        doubts += [f"the column {shown(cell)} is not used; put repeated readings in rows" for cell in unused[:5]]
    if body.passed_over:
        doubts.append(f"not taken as readings: {body.places(body.passed_over)}")
    position = header.headings.index(header.of(FREQUENCY)[0])
    rounded = all(re.fullmatch(r"[0-9][.,][0-9]{2}E\+[0-9]{2}", str(cells[position])) for cells in body.cells)
    if rounded and len(np.unique(frequency_hz)) < len(frequency_hz):
        doubts.append("its frequencies have three digits and some repeat: a spreadsheet may have rounded them")
    if LOSS in source.columns and not (source.columns[LOSS] >= 0).any():
        doubts.append("every loss is negative, which is taken as gain; if the column holds S21 in dB, change its sign")
    if LOSS in source.columns and len(np.unique(frequency_hz)) > 2 and np.ptp(source.columns[LOSS]) == 0:
        doubts.append("the loss is exactly the same in every row; is it the nominal value, and not a measured one?")
    return doubts


def _gaps(sources: Sequence[_Source], readings: Readings, pairs: Pairs) -> list[str]:
    gaps = []
    if (lacking := np.isnan(readings.p1_w + readings.p2_w)).any():
        first = format_frequency(readings.frequency_hz[lacking][0])
        at = f"at {lacking.sum()} of their frequencies, the first at {first}"
        if len(sources) == 1:
            at = f"on {sources[0].body.places(sorted(sources[0].body.lines[row] for row in pairs.first[lacking]))}"
        gaps.append(f"P1 or P2 is missing, over range or not above 0 W {at}")
    if len(sources) > 1 and not (readings.p2_w <= readings.p1_w).any():
        gaps.append("P2 is above P1 throughout; unless the DUT has gain, the two files are in the wrong order")
    if len(readings.p1_w) > 1 and not readings.levels_assumed and (readings.p1_w == readings.p2_w).all():
        gaps.append("P1 and P2 are equal in every row; are they the level that was set, and not readings?")
    if pairs.shared:
        gaps.append("P1 and P2 were not read equally often, so some readings of one stand beside several of the other")
    if readings.p1_again_w is not None and readings.q1_w is not None:
        gaps.append("P1 read again is not used: with a monitor, the source's drift cancels")
    if readings.levels_assumed:
        level_dbm = 10 * np.log10(np.nanmax(np.maximum(readings.p1_w, readings.p2_w))) + 30
        gaps.append(
            "it gives only the loss, so the levels are unknown. For the sensor's noise and linearity, the uncertainty "
            f"budget assumes that the greater of P1 and P2 was {round(level_dbm, 6) + 0:g} dBm; give P1 and P2, or "
            "the `level` in a plan, for a budget at the true levels"
        )
    return gaps
