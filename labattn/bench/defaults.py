"""The default simulated bench: what stands in for whatever a plan's bench leaves out."""

from collections.abc import Mapping
from typing import Any, TypeVar

from labattn.plan.bench import Bench, InstrumentSection, SourceSection, SwitchPaths

AnySection = TypeVar("AnySection", bound=InstrumentSection)

# Short, so that a run with any fault ends soon. The analyser's sweeps take the emulator real time to work out.
_METER_TIMEOUTS_S = 1.0, 2.0
_OTHER_TIMEOUTS_S = 3.0, 8.0

# The two outer switches choose the instruments, and the two inner ones the path.
_POSITIONS = {
    "keysight-34980a": (("1101", "1201"), ("1102", "1202"), ("2101", "2201"), ("2102", "2202")),
    "minicircuits-rc": (("A1", "B1"), ("A2", "B2"), ("C1", "D1"), ("C2", "D2")),
}


def with_simulated_defaults(bench: Bench, *, real_time: bool) -> Bench:
    def fill(section: AnySection, driver: str, timeouts_s: tuple[float, float], **more: Any) -> AnySection:
        if not real_time and not {"timeout_s", "max_timeout_s"} & section.model_fields_set:
            more |= {"timeout_s": timeouts_s[0], "max_timeout_s": timeouts_s[1]}
        left_out = {key: value for key, value in more.items() if key not in section.model_fields_set}
        link = {"resource": "", "adapter": "", "read_termination": None, "write_termination": None}
        return section.model_copy(update={"driver": section.driver or driver, **link, **left_out})

    meter = fill(
        bench.meter,
        "keysight-epm",
        _METER_TIMEOUTS_S,
        sensor="multi-path",
        **({} if real_time else {"zero_wait_s": 0.0}),
    )
    if meter.max_input_dbm is None:
        meter = meter.model_copy(update={"max_input_dbm": 20.0})
    vna = fill(bench.vna, "keysight-pna", _OTHER_TIMEOUTS_S, vna_class="laboratory")
    changes: dict[str, Any] = {"visa_library": "@py", "vna": vna, "meter": meter}
    if isinstance(bench.source, SourceSection):
        changes["source"] = fill(bench.source, "keysight-mxg", _OTHER_TIMEOUTS_S, pad_db=10.0, dwell_s=0.005)
    if bench.switch:
        switch = fill(bench.switch, "keysight-34980a", _OTHER_TIMEOUTS_S, settle_s=0.02)
        changes["switch"] = switch.model_copy(update={"paths": switch.paths or _default_paths(switch.driver)})
    return bench.model_copy(update=changes)


def _default_paths(driver: str | None) -> SwitchPaths | None:
    if driver not in _POSITIONS:
        return None
    vna, meter, through, dut = _POSITIONS[driver]
    return SwitchPaths(
        vna_through=vna + through, vna_dut=vna + dut, meter_through=meter + through, meter_dut=meter + dut
    )


def with_resources(bench: Bench, by_key: Mapping[str, str]) -> Bench:
    return bench.model_copy(
        update={key: getattr(bench, key).model_copy(update={"resource": name}) for key, name in by_key.items()}
    )
