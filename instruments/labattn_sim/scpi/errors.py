"""The standard errors that an instrument queues."""

_TEXTS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -151: "Invalid string data",
    -200: "Execution error",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -241: "Hardware missing",
    -350: "Queue overflow",
    103: "CALC measurement selection set to none",
    -410: "Query INTERRUPTED",
}


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        self.code, self.text = code, _TEXTS[code] + f";{detail}" * bool(detail)
        super().__init__(self.text)

    @property
    def is_command_error(self) -> bool:
        return -200 < self.code <= -100
