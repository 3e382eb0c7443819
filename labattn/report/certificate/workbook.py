"""The certificate as an .xlsx workbook. Its cells hold every digit, and show as many as the PDF does."""

import io
from collections.abc import Iterable, Iterator, Sequence
from math import isfinite
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.report import customer
from labattn.report.budget import budget_of
from labattn.report.certificate.model import SCOPE, SIMULATED_NOTICE, Certificate, Results
from labattn.report.rounding import places_for
from labattn.report.text import printable

_MOST_ROWS = 1_048_000  # what a sheet holds, less the headings
_BOLD = Font(bold=True)

Shown = tuple[float, int]
"""A number, and the decimal places to which it is shown."""
Value = str | float | Shown | None


class _Sheet:
    def __init__(self, book: Workbook, title: str, widths: Sequence[int], certificate: Certificate) -> None:
        self._sheet = book.create_sheet(title)
        for number, width in enumerate(widths, 1):
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        if certificate.about.simulated:
            self.add([SIMULATED_NOTICE], bold=True)

    def add(self, values: Iterable[Value] = (), *, bold: bool = False) -> None:
        self._sheet.append([self._cell(value, bold) for value in values])

    def _cell(self, value: Value, bold: bool) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(self._sheet, printable(value))
            cell.data_type = "s"  # or text that starts with = would be a formula
        elif isinstance(value, tuple) and isfinite(value[0]):
            cell = WriteOnlyCell(self._sheet, float(value[0]))
            cell.number_format = f"0.{'0' * value[1]}".rstrip(".")
        else:
            return float(value) if isinstance(value, float) and isfinite(value) else None
        if bold:
            cell.font = _BOLD
        return cell


def workbook_bytes(certificate: Certificate) -> bytes:
    if sum(len(results.frequency_hz) for results in certificate.results) > _MOST_ROWS:
        raise InputError("this run has more points than a spreadsheet has rows; use the results.csv of each item")
    book = Workbook(write_only=True)
    _write_results(_Sheet(book, "Results", [18] + [22] * 14, certificate), certificate)
    _write_budget(_Sheet(book, "Budget", [36] + [17] * 10, certificate), certificate)
    _write_statements(_Sheet(book, "Statements", [18, 36, 18, 18, 18], certificate), certificate)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _write_results(sheet: _Sheet, certificate: Certificate) -> None:
    sheet.add(["Certificate", certificate.number], bold=True)
    facts = [("Amendment", certificate.amendment), *certificate.item(), *certificate.conditions()]
    for fact in facts:
        if fact[1]:
            sheet.add(fact)
    sheet.add(["Result", certificate.verdict_text], bold=True)
    if certificate.remarks:
        sheet.add(["Remarks", "See the sheet Statements."])
    sheet.add()
    tables = [dict(_columns(results, certificate.has_states)) for results in certificate.results]
    headings = list(dict.fromkeys(heading for table in sorted(tables, key=len, reverse=True) for heading in table))
    sheet.add(headings, bold=True)
    for table, results in zip(tables, certificate.results, strict=True):
        blank = [None] * len(results.frequency_hz)
        for row in zip(*(table.get(heading, blank) for heading in headings), strict=True):
            sheet.add(row)


def _columns(results: Results, has_states: bool) -> Iterator[tuple[str, Iterable[Value]]]:
    if has_states:
        yield "State", [results.state] * len(results.frequency_hz)
    yield "Frequency (Hz)", results.frequency_hz.tolist()
    for quantity in results.quantities:
        is_result = quantity is results.quantities[0]
        name = "Increment, or datum" if has_states and is_result else quantity.name
        unit, of = f" ({quantity.unit})" if quantity.unit else "", "" if is_result else f" of {quantity.name}"
        places = list(map(places_for, quantity.expanded.tolist()))
        # A value with no uncertainty is no result, and a cell cannot show it in brackets.
        value: Floats = np.where(np.isnan(quantity.u), np.nan, quantity.value)
        yield f"{name}{unit}", zip(value.tolist(), places, strict=True)
        yield f"U{of}{unit}", zip(quantity.expanded.tolist(), places, strict=True)
        if is_result:
            yield "k", quantity.k.tolist()
        for side, limit in (("Lower", quantity.low), ("Upper", quantity.high)):
            if not np.isnan(limit).all():
                yield f"{side} limit{of}{unit}", limit.tolist()
    for heading, texts in (("Result", results.point_verdicts()), ("Flags", results.point_remarks())):
        if any(texts):
            yield heading, [text or None for text in texts]


def _write_budget(sheet: _Sheet, certificate: Certificate) -> None:
    for results in certificate.results:
        if budget := budget_of(results.outcome):
            state = f", state {results.state}" if results.state else ""
            sheet.add([f"{budget.result.name}{state}, at the frequency where its uncertainty is largest"], bold=True)
            sheet.add(["Frequency (Hz)", float(results.frequency_hz[budget.row])])
            inputs = ["Input", "Unit", "Distribution", "Divisor", "Sensitivity (dB/unit)"]
            sheet.add(["Term", *inputs, "Contribution (dB)", "Share of u² (%)", "Over frequency"], bold=True)
            for term in budget.terms:
                if term.u_db > 0:
                    figures = (term.input, term.unit or None, term.distribution or None, term.divisor, term.sensitivity)
                    sizes = ((term.u_db, 4), (budget.share(term.u_db), 1))
                    sheet.add([term.name, *figures, *sizes, "common" if term.common else "independent"])
            k = float(budget.result.k[budget.row])
            totals = ("Combined standard uncertainty u", "Coverage factor k", "Expanded uncertainty U")
            for name, shown in zip(totals, ((budget.u_db, 4), (k, 2), (k * budget.u_db, 4)), strict=True):
                sheet.add([name, *[None] * len(inputs), shown], bold=True)
            sheet.add()


def _write_statements(sheet: _Sheet, certificate: Certificate) -> None:
    about = certificate.about
    statements = [
        ("Laboratory", ", ".join(filter(None, (about.laboratory, about.laboratory_address)))),
        *((f"Specification {results.state}".strip(), results.specification) for results in certificate.results),
        *(("Result", sentence) for sentence in certificate.statement),
        *(("Remark", remark) for remark in certificate.remarks),
        ("Uncertainty", certificate.uncertainty),
        ("Method", certificate.method),
        ("Decision rule", certificate.decision_rule),
        ("Traceability", customer.traceability(about)),
        ("Scope", SCOPE),
        ("Measured by", about.operator),
        ("Authorised by", about.authorised_by),
        ("Made by", f"{about.software}, run {about.run_id}"),
    ]
    for statement in statements:
        if statement[1]:
            sheet.add(statement)
    sheet.add()
    sheet.add(["Role", "Instrument", "Serial number", "Certificate", "Calibration due"], bold=True)
    for item in customer.equipment(about):
        sheet.add([item.role, item.name, item.serial, item.certificate, item.due_text])
