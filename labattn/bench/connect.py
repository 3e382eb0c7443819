"""Joins a bench file to drivers."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial

import labattn_drivers as drivers
from labattn.errors import InputError
from labattn.plan.bench import MANUAL, InstrumentSection
from labattn.plan.dut import Control
from labattn.plan.model import Plan
from labattn.procedure.instruments import Instruments, Transcript
from labattn.procedure.manual import ManualMeter, ManualSource
from labattn.procedure.operator import Operator
from labattn.procedure.preflight import sections
from labattn_drivers.resources import look_up_alias, resolve

_TERMINATIONS = {None: None, "LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_BY_HAND = {"meter": ManualMeter, "source": ManualSource}
_OPEN: dict[str, Callable[[drivers.Settings, str | None], drivers.Instrument]] = {
    "analyser": drivers.open_analyser,
    "meter": drivers.open_meter,
    "source": drivers.open_source,
    "switch": drivers.open_switch,
    "attenuator": drivers.open_attenuator,
}


def key_of(role: str) -> str:
    return {"analyser": "vna", "attenuator": "dut.control"}.get(role, role)


def driver_role(role: str) -> str:
    return "meter" if role == "monitor" else role


def linked(plan: Plan) -> dict[str, InstrumentSection]:
    return {role: section for role, section in sections(plan).items() if section.driver != MANUAL}


def check_drivers(plan: Plan) -> None:
    for role, section in sections(plan).items():
        if section.driver is None:
            continue
        if section.driver not in (
            names := [*drivers.driver_names(driver_role(role)), *([MANUAL] if role in _BY_HAND else [])]
        ):
            nearest = "".join(f"; did you mean '{name}'?" for name in get_close_matches(section.driver, names, 1))
            raise InputError(
                f"bench: {key_of(role)}.driver: '{section.driver}' is none of {', '.join(names)}{nearest or '.'}"
            )


def check_resources(plan: Plan) -> None:
    if empty := [f"{key_of(role)}.resource" for role, section in linked(plan).items() if not section.resource]:
        raise InputError(
            f"bench: fill in {', '.join(empty)} with each instrument's VISA address, such as "
            "TCPIP0::<host>::inst0::INSTR or GPIB0::13::INSTR. To try the plan without instruments, add --simulate."
        )
    for role, section in linked(plan).items():
        _check_resource(plan, role, section)


def _check_resource(plan: Plan, role: str, section: InstrumentSection) -> None:
    if not section.resource:
        raise InputError(f"bench: {key_of(role)}.resource is empty; fill in the instrument's VISA address")
    try:
        resolve(section.resource, plan.bench.visa_library, section.adapter)
    except ValueError as error:
        raise InputError(f"bench: {key_of(role)}.resource: {error}") from None


def resources(plan: Plan) -> list[str]:
    """What a run locks. It takes a whole adapter, whose GPIB addresses mean nothing outside it."""
    library = plan.bench.visa_library
    return [section.adapter or look_up_alias(section.resource, library) for section in linked(plan).values()]


def instruments_of(
    plan: Plan, operator: Operator, sleep: Callable[[float], None], clock_s: Callable[[], float]
) -> Instruments:
    """None is opened yet."""

    def open_role(role: str, section: InstrumentSection, transcript: Transcript) -> drivers.Instrument:
        if section.driver == MANUAL:
            return _BY_HAND[role](operator)
        _check_resource(plan, role, section)
        settings = drivers.Settings(
            resource=section.resource,
            label=role,
            visa_library=plan.bench.visa_library,
            adapter=section.adapter,
            timeout_s=section.timeout_s,
            max_timeout_s=section.max_timeout_s,
            read_termination=_TERMINATIONS[section.read_termination],
            write_termination=_TERMINATIONS[section.write_termination],
            one_command_per_message=section.one_command_per_message,
            channel=getattr(section, "channel", 1),
            zero_wait_s=getattr(section, "zero_wait_s", None),
            model=section.model if isinstance(section, Control) else "",
            output=section.output if isinstance(section, Control) else "X",
            transcript=transcript,
            sleep=sleep,
        )
        return _OPEN[driver_role(role)](settings, section.driver)

    openers = {role: partial(open_role, role, section) for role, section in sections(plan).items()}
    monitor = plan.bench.monitor
    shared_adapter = bool(monitor and monitor.adapter and plan.bench.meter.adapter)
    return Instruments(openers, plan.bench.retries, sleep, clock_s, shared_adapter=shared_adapter)
