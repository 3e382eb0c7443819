"""Joins a bench file to drivers."""

import time
from collections.abc import Callable
from difflib import get_close_matches
from typing import TypeVar

import labattn_drivers as drivers
from labattn.errors import InputError
from labattn.plan.bench import AnalyserSection, Bench, InstrumentSection, MeterSection, SourceSection
from labattn.procedure.preflight import sections
from labattn.procedure.rig import Openers

T = TypeVar("T")

_TERMINATIONS = {None: None, "LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def key_of(role: str) -> str:
    return "vna" if role == "analyser" else role


def check_drivers(bench: Bench) -> None:
    for role, section in sections(bench).items():
        if section.driver is not None and section.driver not in (names := drivers.driver_names(role)):
            nearest = "".join(f"; did you mean '{name}'?" for name in get_close_matches(section.driver, names, 1))
            raise InputError(
                f"bench: {key_of(role)}.driver: '{section.driver}' is none of {', '.join(names)}{nearest or '.'}"
            )


def check_resources(bench: Bench) -> None:
    if empty := [f"{key_of(role)}.resource" for role, section in sections(bench).items() if not section.resource]:
        raise InputError(
            f"bench: fill in {', '.join(empty)} with each instrument's VISA address, such as "
            "TCPIP0::<host>::inst0::INSTR or GPIB0::13::INSTR. To try the plan without instruments, add --simulate."
        )
    for role, section in sections(bench).items():
        _check_resource(role, section)


def _check_resource(role: str, section: InstrumentSection) -> None:
    if not section.resource:
        raise InputError(f"bench: {key_of(role)}.resource is empty; fill in the instrument's VISA address")
    try:
        drivers.check_resource(section.resource)
    except ValueError as error:
        raise InputError(f"bench: {key_of(role)}.resource: {error}") from None


def resources(bench: Bench) -> list[str]:
    return [name for section in sections(bench).values() for name in (section.resource, section.adapter) if name]


def openers(bench: Bench, transcript: Callable[[str], None], sleep: Callable[[float], None] = time.sleep) -> Openers:
    def settings(role: str, section: InstrumentSection) -> drivers.Settings:
        _check_resource(role, section)
        return drivers.Settings(
            resource=section.resource,
            label=role,
            visa_library=bench.visa_library,
            adapter=section.adapter,
            timeout_s=section.timeout_s,
            max_timeout_s=section.max_timeout_s,
            read_termination=_TERMINATIONS[section.read_termination],
            write_termination=_TERMINATIONS[section.write_termination],
            one_command_per_message=section.one_command_per_message,
            channel=section.channel if isinstance(section, AnalyserSection | MeterSection) else 1,
            zero_wait_s=section.zero_wait_s if isinstance(section, MeterSection) else None,
            transcript=transcript,
            sleep=sleep,
        )

    def opener(
        open_role: Callable[[drivers.Settings, str | None], T], role: str, section: InstrumentSection
    ) -> Callable[[], T]:
        return lambda: open_role(settings(role, section), section.driver)

    return Openers(
        analyser=opener(drivers.open_analyser, "analyser", bench.vna),
        meter=opener(drivers.open_meter, "meter", bench.meter),
        source=opener(drivers.open_source, "source", bench.source) if isinstance(bench.source, SourceSection) else None,
        switch=opener(drivers.open_switch, "switch", bench.switch) if bench.switch else None,
        sleep=sleep,
    )
