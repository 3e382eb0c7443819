"""What a plan and its bench state about a run, for its report and certificate."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from labattn.comparison.outcome import InstrumentRecord
from labattn.plan.bench import AnalyserSection, Bench, InstrumentSection, MeterSection
from labattn.plan.dut import Device
from labattn.plan.report import ReportSection


def stated(dut: Device, bench: Bench, report: ReportSection) -> dict[str, Any]:
    """Return the descriptive fields of `About`."""
    return {
        "device_name": dut.name,
        "device_serial": dut.serial,
        "device_maker": dut.maker,
        "device_model": dut.model,
        "device_asset": dut.asset,
        "device_condition": dut.condition,
        "bench_name": bench.name,
        "laboratory": bench.laboratory,
        "laboratory_address": bench.address,
        "place": bench.place,
        "country": bench.country,
        "logo": str(bench.logo or ""),
        **dict(report),
        "measured_on": _iso(report.measured_on),
    }


def with_bench(instruments: Iterable[InstrumentRecord], bench: Bench) -> tuple[InstrumentRecord, ...]:
    """Add to each instrument the certificates and due dates that the bench file gives for it."""
    sections = _sections(bench)
    return tuple(_documented(item, sections[item.role]) if item.role in sections else item for item in instruments)


def named_in(bench: Bench) -> tuple[InstrumentRecord, ...]:
    """Return the instruments of which the bench file states anything, for a result that was made from files."""
    blanks = (InstrumentRecord(role, "", "", "", "", "") for role in _sections(bench))
    return tuple(item for blank in blanks if (item := with_bench([blank], bench)[0]) != blank)


def _sections(bench: Bench) -> dict[str, InstrumentSection]:
    roles = {"analyser" if key == "vna" else key: section for key, section in bench}
    return {role: section for role, section in roles.items() if isinstance(section, InstrumentSection)}


def _documented(item: InstrumentRecord, section: InstrumentSection) -> InstrumentRecord:
    """What an instrument says that it is comes before what the bench file says."""
    model = item.model if item.serial else section.identity or item.model
    item = replace(item, model=model, certificate=section.certificate, calibration_due=_iso(section.calibration_due))
    if isinstance(section, MeterSection):
        return replace(
            item,
            sensor=item.sensor or section.sensor_identity,
            sensor_certificate=section.sensor_certificate,
            sensor_calibration_due=_iso(section.sensor_calibration_due),
        )
    if isinstance(section, AnalyserSection):
        return replace(
            item,
            settings=", ".join(
                filter(None, (item.settings, section.calibrated and f"calibration {section.calibrated}"))
            ),
            cal_kit=section.cal_kit,
            cal_kit_certificate=section.cal_kit_certificate,
            cal_kit_calibration_due=_iso(section.cal_kit_calibration_due),
        )
    return item


def _iso(day: date | None) -> str:
    return day.isoformat() if day else ""
