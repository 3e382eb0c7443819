"""The default simulated bench: what stands in for whatever a plan's bench leaves out."""

from collections.abc import Mapping
from typing import Any, TypeVar

from labattn.plan.bench import InstrumentSection, MeterSection, MonitorSection, SourceSection, SwitchPaths
from labattn.plan.model import Plan

AnySection = TypeVar("AnySection", bound=InstrumentSection)
AnyMeter = TypeVar("AnyMeter", bound=MeterSection)

# Short, so that a run with any fault ends soon. The analyser's sweeps take the emulator real time to work out.
_METER_TIMEOUTS_S = 1.0, 2.0
_OTHER_TIMEOUTS_S = 3.0, 8.0

# The two outer switches choose the instruments, and the two inner ones the path.
_POSITIONS = {
    "keysight-34980a": (("1101", "1201"), ("1102", "1202"), ("2101", "2201"), ("2102", "2202")),
    "minicircuits-rc": (("A1", "B1"), ("A2", "B2"), ("C1", "D1"), ("C2", "D2")),
}


def with_simulated_defaults(plan: Plan, *, real_time: bool) -> Plan:
    def fill(section: AnySection, driver: str, timeouts_s: tuple[float, float], **more: Any) -> AnySection:
        if not real_time and not {"timeout_s", "max_timeout_s"} & section.model_fields_set:
            more |= {"timeout_s": timeouts_s[0], "max_timeout_s": timeouts_s[1]}
        left_out = {key: value for key, value in more.items() if key not in section.model_fields_set}
        link = {"resource": "", "adapter": "", "read_termination": None, "write_termination": None}
        return section.model_copy(update={"driver": section.driver or driver, **link, **left_out})

    def fill_meter(section: AnyMeter) -> AnyMeter:
        if not isinstance(section, MonitorSection) or section.has_own_meter:
            section = fill(section, "keysight-epm", _METER_TIMEOUTS_S, **({} if real_time else {"zero_wait_s": 0.0}))
        # The hidden errors and the budget must agree on the type of sensor, whatever model its emulator names.
        section = section.model_copy(update={"sensor": section.sensor or plan.bench.meter.sensor or "multi-path"})
        return section if section.max_input_dbm is not None else section.model_copy(update={"max_input_dbm": 20.0})

    bench, control = plan.bench, plan.control
    changes: dict[str, Any] = {"visa_library": "@py", "meter": fill_meter(bench.meter)}
    changes["vna"] = fill(bench.vna, "keysight-pna", _OTHER_TIMEOUTS_S, vna_class="laboratory")
    if bench.monitor:
        changes["monitor"] = fill_meter(bench.monitor)
    if isinstance(bench.source, SourceSection):
        pad = {} if bench.monitor else {"pad_db": 10.0}
        changes["source"] = fill(bench.source, "keysight-mxg", _OTHER_TIMEOUTS_S, dwell_s=0.005, **pad)
    if bench.switch:
        switch = fill(bench.switch, "keysight-34980a", _OTHER_TIMEOUTS_S, settle_s=0.02)
        changes["switch"] = switch.model_copy(update={"paths": switch.paths or _default_paths(switch.driver)})
    if control:
        link = bench.attenuator or InstrumentSection()
        driver = control.driver or ("keysight-11713" if control.model else "minicircuits-rcdat")
        changes["attenuator"] = fill(link, driver, _OTHER_TIMEOUTS_S)
    return plan.model_copy(update={"bench": bench.model_copy(update=changes)})


def _default_paths(driver: str | None) -> SwitchPaths | None:
    if driver not in _POSITIONS:
        return None
    vna, meter, through, dut = _POSITIONS[driver]
    return SwitchPaths(
        vna_through=vna + through, vna_dut=vna + dut, meter_through=meter + through, meter_dut=meter + dut
    )


def with_resources(plan: Plan, by_role: Mapping[str, str]) -> Plan:
    by_key = {"vna" if role == "analyser" else role: name for role, name in by_role.items()}
    changes = {key: getattr(plan.bench, key).model_copy(update={"resource": name}) for key, name in by_key.items()}
    return plan.model_copy(update={"bench": plan.bench.model_copy(update=changes)})
