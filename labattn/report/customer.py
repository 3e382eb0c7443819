"""What a report and a certificate tell the customer: facts, without the advice that is meant for the operator."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from labattn.comparison.outcome import About, InstrumentRecord, Outcome
from labattn.report.rounding import frequency_text
from labattn.uncertainty.equipment import sensor_type

_SECTIONS = "averaging|bench|dut|meter|reflections|report|source|switch|uncertainty|vna"
_KEY_OR_OPTION = re.compile(rf"`|\s--[a-z]|\b({_SECTIONS})\.[a-z_]{{3}}")
_ORDER = re.compile("(Add|Check|Clean|Declare|Give|Inspect|Let|Lower|Measure|Name|Raise|Repeat|Save|Set|Try|Use) ")
_FORECAST = re.compile(r"\bis expected( to be too weak|\.)")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`])")
_ROLES = {
    "analyser": "VNA",
    "vna": "VNA",
    "meter": "Power meter",
    "monitor": "Monitor meter",
    "attenuator": "DUT control",
}


def without_keys(text: str) -> str:
    """Leave out the sentences that name a key or an option."""
    return " ".join(sentence for sentence in _SENTENCE_END.split(text) if not _KEY_OR_OPTION.search(sentence))


def without_advice(text: str) -> str:
    """Leave out the sentences that say what to do. The first states the fact, and always stays."""
    fact, *rest = _SENTENCE_END.split(text)
    return " ".join([fact, *filter(None, (without_keys(sentence) for sentence in rest if not _ORDER.match(sentence)))])


def remarks(texts: Iterable[str]) -> list[str]:
    """A forecast that was made for the operator is left out, since the result says what came of it."""
    return list(dict.fromkeys(without_advice(text) for text in texts if not _FORECAST.search(text)))


def time_text(iso: str) -> str:
    try:
        moment = datetime.fromisoformat(iso)
    except ValueError:
        return iso
    return f"{moment.astimezone(UTC) if moment.tzinfo else moment:%Y-%m-%d %H:%M} UTC"


def measurement_dates(about: About) -> tuple[str, str]:
    """Return the first and last day. Of readings from files, labattn knows only what the plan says."""
    if about.command in ("predict", "compare"):
        return about.measured_on, about.measured_on
    return about.started_utc[:10], (about.finished_utc or about.started_utc)[:10]


def sweep_text(outcome: Outcome) -> str:
    frequency_hz = outcome.columns["frequency_hz"]
    first, last = (frequency_text(frequency_hz, row) for row in (0, -1))
    return f"{first} to {last}, {len(frequency_hz):,} points" if len(frequency_hz) > 1 else first


@dataclass(frozen=True)
class Equipment:
    """A row of the traceability table."""

    role: str
    name: str
    serial: str
    certificate: str
    due: str
    overdue: bool
    firmware: str = ""
    settings: str = ""

    @property
    def due_text(self) -> str:
        return f"{self.due} (overdue)" if self.overdue else self.due


def equipment(about: About) -> list[Equipment]:
    """Return every instrument, with a row each for a meter's sensor and a VNA's cal kit."""
    day = measurement_dates(about)[0] or about.started_utc[:10]
    rows = [row for instrument in about.instruments for row in _rows(instrument, day)]
    # A monitor on the meter's other channel has no meter of its own.
    meters = {(row.name, row.serial) for row in rows if row.role == _ROLES["meter"] and row.serial}
    return [row for row in rows if row.role != _ROLES["monitor"] or (row.name, row.serial) not in meters]


def traceability(about: About) -> str:
    """Only the laboratory can claim traceability, so without its own statement this says no more than is known."""
    if about.traceability:
        return about.traceability
    if any(item.certificate for item in equipment(about)):
        return "The traceability of the results rests on the calibration certificates listed here."
    return "No calibration certificate is stated for the instruments, so no traceability is claimed."


def _rows(item: InstrumentRecord, day: str) -> Iterator[Equipment]:
    def row(role: str, name: str, serial: str, certificate: str, due: str, *more: str) -> Equipment:
        return Equipment(role, name, serial, certificate, due, bool(due) and due < day, *more)

    role = _ROLES.get(item.role, item.role[:1].upper() + item.role[1:])
    name = " ".join(filter(None, (item.maker, item.model)))
    sensor_role = "Monitor sensor" if item.role == "monitor" else "Power sensor"
    stated_twice = (item.certificate or item.calibration_due) and (
        item.sensor_certificate or item.sensor_calibration_due
    )
    if not (item.sensor or stated_twice) and sensor_type(item.model):  # a USB or LAN sensor, which needs no meter
        papers = item.certificate or item.sensor_certificate, item.calibration_due or item.sensor_calibration_due
        yield row(sensor_role, name, item.serial, *papers, item.firmware)
        return
    yield row(role, name, item.serial, item.certificate, item.calibration_due, item.firmware, item.settings)
    if role == "VNA":
        yield row("Cal kit", item.cal_kit, "", item.cal_kit_certificate, item.cal_kit_calibration_due)
    if item.sensor or item.sensor_certificate or item.sensor_calibration_due or item.role in ("meter", "monitor"):
        # A meter gives its sensor as the model and then the serial number.
        words = item.sensor.split()
        model, serial = words if len(words) == 2 and item.serial else (item.sensor, "")
        yield row(sensor_role, model, serial, item.sensor_certificate, item.sensor_calibration_due)
