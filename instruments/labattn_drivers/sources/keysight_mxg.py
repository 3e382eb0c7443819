"""Keysight MXG, EXG and PSG generators."""

from labattn_drivers.sources.generator import Generator


class KeysightGenerator(Generator):
    """The commands that these inherited from the ESG."""

    output_header = "OUTP"
    frequency_header = "FREQ"
    level_header = "POW"
    fault_queries = ("STAT:QUES:POW:COND?",)

    def _clear_leftovers(self) -> None:
        self.scpi.apply(
            {
                "UNIT:POW": "DBM",
                "FREQ:MODE": "CW|FIX",
                "POW:MODE": "FIX",
                "FREQ:OFFS:STAT": "OFF",
                "FREQ:REF:STAT": "OFF",
                "FREQ:MULT": 1,
                "POW:REF:STAT": "OFF",
                "POW:OFFS": 0,
                "POW:ALC": "ON",
            }
        )
        self._apply_or_note({"CORR": "OFF"}, "check that no flatness table is on")
        # Only a model with a modulator has the switch.
        if self.scpi.ask_if_able("OUTP:MOD?") is not None:
            self._apply_or_note({"OUTP:MOD": "OFF"}, "check that modulation is off")
        self._apply_optional({"POW:ATT:AUTO": "ON"})  # The step attenuator is an option.
        self._find_limit()

    def _describe_fault(self, reply: str) -> str | None:
        condition = int(self.scpi.number(reply, self.fault_queries[0]))
        if condition & 1:
            return "that reverse power has tripped the output"
        return "that the output is unlevelled" if condition & 2 else None


class KeysightMxg(KeysightGenerator):
    models = r"N51[78]\d[AB]|E82[456]7[CD]"
    limit_header = "POW:USER:MAX"
    limit_switch = "POW:USER:ENAB"
