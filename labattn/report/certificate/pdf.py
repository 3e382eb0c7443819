"""The certificate as PDF/A, set by Typst. All text reaches the template as JSON data, so none of it is markup."""

import json
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from labattn.errors import InputError
from labattn.report import customer
from labattn.report.certificate.model import SCOPE, SIMULATED_NOTICE, Certificate, Results
from labattn.report.reported import vswrs
from labattn.report.rounding import NO_VALUE, with_uncertainty
from labattn.report.side_by_side import shared_rows, side_by_side
from labattn.report.table import Column, Table, results_table, without_conformity_flags
from labattn.report.text import printable
from labattn.report.wording import thinned_sentence, title_of

_WHOLE_TABLE_POINTS = 101
_STATES_ACROSS = 5
_LETTER_COUNTRIES = ("US", "CA", "MX")
_BRACKETS = "A value in brackets is too near a noise floor to have an uncertainty. It is only a guide."


def pdf_bytes(certificate: Certificate, logo: Path | None) -> bytes:
    try:
        import typst
    except ImportError as error:
        raise InputError(
            "a PDF needs the typst package. Install it with `pip install typst`, or ask for an .xlsx or .xml file."
        ) from error
    data = _printable(_content(certificate)) | {"logo": logo and _logo_bytes(logo)}
    template = files(__package__).joinpath("certificate.typ").read_bytes()
    try:
        return bytes(typst.compile(template, sys_inputs={"data": json.dumps(data)}, pdf_standards=["a-2b"]))
    except typst.TypstError as error:
        if logo and any(word in str(error) for word in ("image", "SVG")):
            raise InputError(f"{logo}: this logo cannot be used: {error}. Give another with --logo.") from error
        if "font" in str(error):
            raise InputError(
                f"the PDF cannot be made: {error}. Install a font for that script, such as one of Noto."
            ) from error
        raise


def _logo_bytes(logo: Path) -> list[int]:
    try:
        return list(logo.read_bytes())
    except OSError as error:
        raise InputError(f"{logo}: cannot be read ({error.strerror or error})") from error


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return printable(value) if isinstance(value, str) else value


def _content(certificate: Certificate) -> dict[str, Any]:
    about = certificate.about
    tables = _state_tables(certificate.results) if certificate.has_states else [_dut_table(certificate.results[0])]
    return {
        "paper": "us-letter" if about.country in _LETTER_COUNTRIES else "a4",
        "simulated": SIMULATED_NOTICE if about.simulated else "",
        "number": certificate.number,
        "laboratory": about.laboratory,
        "address": about.laboratory_address,
        "amendment": certificate.amendment,
        "item": certificate.item(),
        "conditions": certificate.conditions(),
        "verdict": certificate.verdict_text,
        "specification": "" if certificate.has_states else certificate.results[0].specification,
        "statement": certificate.statement,
        "tables": [asdict(table) for table in tables],
        "uncertainty": certificate.uncertainty,
        "method": certificate.method,
        "rule": certificate.decision_rule,
        "remarks": certificate.remarks,
        "traceability": customer.traceability(about),
        "equipment": [asdict(item) for item in customer.equipment(about)],
        "title": title_of(about) or "Item not named",
        "scope": SCOPE,
        "signers": [("Measured by", about.operator), ("Authorised by", about.authorised_by)],
        "origin": f"{about.software}, run {about.run_id}",
    }


def _notes(results: list[Results], rows: list[int]) -> list[str]:
    thinned = thinned_sentence(len(rows), len(results[0].frequency_hz))
    values = [part.quantities[0] for part in results]
    bracketed = any((np.isnan(value.u) & np.isfinite(value.value))[rows].any() for value in values)
    whole = [f"{thinned} The result rests on all of them, and the .xlsx form lists them all."] if thinned else []
    return [*whole, *([_BRACKETS] if bracketed else [])]


def _dut_table(results: Results) -> Table:
    rows, verdicts = shared_rows([results.outcome], _WHOLE_TABLE_POINTS), results.point_verdicts()
    outcome = without_conformity_flags(results.outcome)
    table = results_table(outcome, rows)
    columns = [*table.columns]
    if any(verdicts):
        at = len(columns) - bool(outcome.flags)
        columns.insert(at, Column("Result", "", [verdicts[row] or NO_VALUE for row in rows], is_text=True))
    legend = table.notes[len(table.notes) - len(outcome.flags) :]
    return Table(columns, [*_notes([results], rows), *legend], [verdicts[row] == "fail" for row in rows])


def _state_tables(states: list[Results]) -> list[Table]:
    """A row for each state, and then its attenuation at each frequency, a few states across."""
    rows = shared_rows([state.outcome for state in states], _WHOLE_TABLE_POINTS)
    named = [(state.state, state.outcome) for state in states]
    return [_states_summary(states), *side_by_side(named, rows, _STATES_ACROSS, _notes(states, rows))]


def _states_summary(states: list[Results]) -> Table:
    def highest_vswr(state: Results, name: str) -> str:
        for vswr in vswrs(state.outcome):
            if vswr.name == name:
                row = int(np.nanargmax(vswr.value))
                return with_uncertainty(vswr.value[row], vswr.expanded[row])
        return NO_VALUE

    columns = [
        Column("State", "", [state.state for state in states], is_text=True),
        Column("Specification", "", [state.specification or NO_VALUE for state in states], is_text=True),
        *(
            Column(name, "highest", [highest_vswr(state, name) for state in states])
            for name in ("Input VSWR", "Output VSWR")
        ),
        Column("Result", "", [state.verdict or NO_VALUE for state in states], is_text=True),
    ]
    shown = [column for column in columns if set(column.cells) != {NO_VALUE}]
    return Table(shown, [], [state.verdict == "fail" for state in states])
