"""The certificate as a Digital Calibration Certificate: PTB's XML schema 3.3.0, with quantities in D-SI."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from labattn.comparison.outcome import About
from labattn.errors import InputError
from labattn.physics.arrays import Floats, Mask
from labattn.report import customer
from labattn.report.certificate.model import SCOPE, SIMULATED_NOTICE, Certificate, Results
from labattn.report.reported import Quantity
from labattn.report.text import printable

_ROOT = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si", "schemaVersion": "3.3.0"}
_UNITS = {"dB": r"\decibel", "": r"\one", "Hz": r"\hertz"}
# The schema has no word for a result that could not be told, so "inconclusive" is given as text only.
_CONFORMITY = {"pass": "pass", "fail": "fail"}

Child = Element | None


def _node(tag: str, *children: Child, **attributes: str) -> Element:
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    element.extend(child for child in children if child is not None)
    return element


def _leaf(tag: str, text: str) -> Child:
    """Empty text gives no element, since the schema allows none that is empty."""
    element = _node(tag)
    element.text = printable(text).strip()
    return element if element.text else None


def _text(tag: str, *paragraphs: str) -> Child:
    element = _node(tag, *(_leaf("content", paragraph) for paragraph in paragraphs))
    return element if len(element) else None


def _list(tag: str, children: Iterable[Child]) -> Child:
    element = _node(tag, *children)
    return element if len(element) else None


def dcc_bytes(certificate: Certificate) -> bytes:
    _require(certificate.about)
    results = (_measurement(results) for results in certificate.results)
    root = _node(
        "digitalCalibrationCertificate",
        _administrative(certificate),
        _node("measurementResults", *_how_measured(certificate), *results),
        **_ROOT,
    )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _require(about: About) -> None:
    needed = (
        (about.country, "bench.country", "--country"),
        (about.laboratory, "bench.laboratory", "--laboratory"),
        (about.customer, "report.customer", "--customer"),
        (about.authorised_by or about.operator, "report.authorised_by", "--authorised-by"),
        (about.device_name or about.device_model, "dut.name", "--name"),
        (about.device_serial or about.device_asset, "dut.serial", "--serial"),
        (customer.measurement_dates(about)[0], "report.measured_on", "--measured-on"),
    )
    if lacking := [(key, option) for value, key, option in needed if not value.strip()]:
        raise InputError(
            f"a Digital Calibration Certificate needs {', '.join(key for key, _ in lacking)}, which this run lacks. "
            "Put that in the plan for later runs. For this one, use `labattn amend RUN --reason TEXT` with "
            f"{', '.join(option for _, option in lacking)}."
        )


def _identifications(*found: tuple[str, str, str]) -> Child:
    """Each is an issuer, a name and a value."""
    return _list(
        "identifications",
        (
            _node("identification", _leaf("issuer", issuer), _leaf("value", value), _text("name", name))
            for issuer, name, value in found
            if value.strip()
        ),
    )


def _administrative(certificate: Certificate) -> Element:
    about = certificate.about
    software, _, release = about.software.partition(" ")
    laboratory_place = (_leaf("countryCode", about.country), _text("further", about.laboratory_address))
    customer_place = _text("further", about.customer_address.strip() or "not stated")
    people = (("Authorised by", about.authorised_by), ("Operator", about.operator))
    return _node(
        "administrativeData",
        _node("dccSoftware", _node("software", _text("name", software), _leaf("release", release))),
        _core(certificate),
        _node("items", _item(about)),
        _node(
            "calibrationLaboratory",
            _node("contact", _text("name", about.laboratory), _node("location", *laboratory_place)),
        ),
        _list(
            "respPersons",
            (
                _node("respPerson", _node("person", _text("name", name)), _leaf("role", role))
                for role, name in people
                if name.strip()
            ),
        ),
        _node("customer", _text("name", about.customer), _node("location", customer_place)),
        _list("statements", _statements(certificate)),
    )


def _core(certificate: Certificate) -> Element:
    about = certificate.about
    begin, end = customer.measurement_dates(about)
    replaced = _leaf("replacedUniqueIdentifier", about.replaces)
    return _node(
        "coreData",
        _leaf("countryCodeISO3166_1", about.country),
        _leaf("usedLangCodeISO639_1", "en"),
        _leaf("mandatoryLangCodeISO639_1", "en"),
        _leaf("uniqueIdentifier", certificate.number),
        _identifications(("calibrationLaboratory", "Run", about.run_id)),
        _leaf("beginPerformanceDate", begin),
        _leaf("endPerformanceDate", end),
        _leaf("performanceLocation", "laboratory"),
        None if replaced is None else _node("reportAmendedSubstituted", _leaf("typeOfChange", "substituted"), replaced),
    )


def _item(about: About) -> Element:
    return _node(
        "item",
        _text("name", about.device_name.strip() or about.device_model),
        _text("description", about.device_condition),
        _list("manufacturer", [_text("name", about.device_maker)]),
        _leaf("model", about.device_model),
        _identifications(
            ("manufacturer", "Serial number", about.device_serial), ("owner", "Asset number", about.device_asset)
        ),
    )


def _statements(certificate: Certificate) -> Iterator[Child]:
    def statement(name: str, *paragraphs: str, conformity: str = "") -> Child:
        declaration = _text("declaration", *paragraphs)
        if declaration is None:
            return None
        return _node("statement", _text("name", name), declaration, _leaf("conformity", conformity))

    yield statement("SIMULATED", SIMULATED_NOTICE if certificate.about.simulated else "")
    yield statement("Amendment", certificate.amendment)
    conformity = _CONFORMITY.get(certificate.verdict or "", "")
    yield statement("Conformity", certificate.verdict_text, *certificate.statement, conformity=conformity)
    yield statement("Decision rule", certificate.decision_rule)
    yield statement("Remarks", *certificate.remarks)
    yield statement("Uncertainty", certificate.uncertainty)
    yield statement("Traceability", customer.traceability(certificate.about))
    yield statement("Scope", SCOPE)


def _how_measured(certificate: Certificate) -> Iterator[Child]:
    method = (_text("name", "Power ratio, corrected for mismatch"), _text("description", certificate.method))
    yield _node("usedMethods", _node("usedMethod", *method, _leaf("reference", certificate.about.procedure)))
    yield _list("measuringEquipments", map(_equipment, customer.equipment(certificate.about)))
    yield _list(
        "influenceConditions",
        (
            _node("influenceCondition", _text("name", name), _node("data", _text("text", value)))
            for name, value in certificate.conditions()
            if value.strip() and name not in ("Measured on", "Procedure")
        ),
    )


def _equipment(item: customer.Equipment) -> Element:
    return _node(
        "measuringEquipment",
        _text("name", item.role),
        _text("description", item.due and f"Calibration due {item.due_text}"),
        _leaf("model", item.name),
        _identifications(("manufacturer", "Serial number", item.serial), ("other", "Certificate", item.certificate)),
    )


def _measurement(results: Results) -> Element:
    name = results.quantities[0].name + (f", state {results.state}" if results.state else "")
    found = _list("results", (_result(results, quantity) for quantity in results.quantities))
    if found is None:
        none = _node("data", _text("text", "No frequency has a result with an uncertainty."))
        found = _node("results", _node("result", _text("name", name), none))
    verdict = _leaf("conformity", _CONFORMITY.get(results.verdict or "", ""))
    return _node(
        "measurementResult",
        _text("name", name),
        _text("description", results.specification and f"Specification: {results.specification}"),
        found,
        _list("measurementMetaData", [_list("metaData", [verdict])]),
    )


def _result(results: Results, quantity: Quantity) -> Child:
    """A list has no way to leave out a value, so the points are grouped by which limits they have."""
    known = np.isfinite(quantity.value) & np.isfinite(quantity.u)
    kinds = np.isfinite(quantity.low) + 2 * np.isfinite(quantity.high)
    data = _list("data", (_sweep(results, quantity, known & (kinds == kind)) for kind in np.unique(kinds[known])))
    return None if data is None else _node("result", _text("name", quantity.name), data)


def _sweep(results: Results, quantity: Quantity, points: Mask) -> Element:
    uncertainty = _node(
        "si:expandedMUXMLList",
        _numbers("si:valueExpandedMUXMLList", quantity.expanded[points]),
        _numbers("si:coverageFactorXMLList", quantity.k[points]),
        _leaf("si:coverageProbabilityXMLList", "0.95"),
    )
    measured = _node(
        "quantity",
        _text("name", quantity.name),
        _reals(quantity.value[points], quantity.unit, _node("si:measurementUncertaintyUnivariateXMLList", uncertainty)),
        _list("measurementMetaData", [_conformity(results, quantity, points)]),
        refType="basic_measuredValue",
    )
    frequency = _node("quantity", _text("name", "Frequency"), _reals(results.frequency_hz[points], "Hz"))
    return _node("list", frequency, measured)


def _conformity(results: Results, quantity: Quantity, points: Mask) -> Child:
    limits = [
        _node("quantity", _text("name", f"{side} limit"), _reals(limit, quantity.unit), refType=kind)
        for side, kind, limit in (
            ("Lower", "basic_toleranceLimitLower", quantity.low[points]),
            ("Upper", "basic_toleranceLimitUpper", quantity.high[points]),
        )
        if np.isfinite(limit).all()
    ]
    if not limits:
        return None
    zones = np.select(
        [quantity.outside, quantity.margin < 0, quantity.too_near],
        ["fail", "conditionalFail", "conditionalPass"],
        "pass",
    )
    # Where the bench was in doubt, no point is passed or failed.
    stated = "" if results.in_doubt else " ".join(zones[points])
    return _node("metaData", _leaf("conformityXMLList", stated), _node("data", *limits), refType="basic_conformity")


def _numbers(tag: str, values: Floats) -> Child:
    return _leaf(tag, " ".join(map(repr, values.tolist())))


def _reals(values: Floats, unit: str, uncertainty: Child = None) -> Element:
    numbers = _numbers("si:valueXMLList", values)
    return _node("si:realListXMLList", numbers, _leaf("si:unitXMLList", _UNITS[unit]), uncertainty)
