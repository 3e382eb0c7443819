"""VISA resource names, and what to tell someone whose resource will not open."""

import re
import socket

from pyvisa import rname
from pyvisa.constants import StatusCode

EXAMPLES = "TCPIP0::<host>::inst0::INSTR, TCPIP0::<host>::5025::SOCKET or GPIB0::13::INSTR"
NRP_Z = "NRP-Z sensors need R&S's own Windows library and are not supported; NRPxxS, NRPxxT and NRPxxA sensors are"

_PACKAGES = {
    "USB": "USB needs `pip install pyusb libusb-package`, or a vendor's VISA library",
    "GPIB": "GPIB needs the board's driver and `pip install gpib-ctypes`, a vendor's VISA library, "
    "or a Prologix `adapter`",
    "ASRL": "a serial port needs `pip install pyserial`",
    "PRLGX-ASRL": "a Prologix USB adapter needs `pip install pyserial`",
}


def check_resource(text: str) -> None:
    """Raise `ValueError` for a malformed VISA resource name. Opens nothing."""
    if text.upper().startswith("RSNRP::"):
        raise ValueError(f"{text!r}: {NRP_Z}")
    malformed = f"{text!r} is not a VISA resource name"
    try:
        parsed = rname.parse_resource_name(text)
    except (ValueError, IndexError):
        raise ValueError(f"{malformed}; write it like {EXAMPLES}") from None
    if re.search(r"[<>]", text) or not text.isprintable() or " " in getattr(parsed, "host_address", ""):
        raise ValueError(f"{malformed}: put the instrument's own address in it, with no spaces")
    for part, name, low, high in (("port", "port", 1, 65535), ("primary_address", "GPIB address", 0, 30)):
        number = getattr(parsed, part, None)
        if number is not None and not (number.isdecimal() and low <= int(number) <= high):
            raise ValueError(f"{malformed}: the {name} must be a number from {low} to {high}")
    if getattr(parsed, "lan_device_name", "").isdecimal():
        raise ValueError(f"{malformed}: a name with a port number ends in ::SOCKET")


def is_time_out(error: Exception) -> bool:
    return isinstance(error, TimeoutError) or getattr(error, "error_code", None) == StatusCode.error_timeout


def explain_backend(error: Exception, library: str) -> str:
    which = f"the VISA library {library!r}" if library else "a VISA library"
    return (
        f"cannot load {which} ({_first_line(error)}). Run `pip install pyvisa-py` and set `visa_library: '@py'`, "
        "or install a vendor's VISA"
    )


def is_package_missing(error: Exception) -> bool:
    return isinstance(error, ValueError) and bool(re.search(r"install|no backend|no class reg", str(error), re.I))


def explain_opening(error: Exception, resource: str) -> str:
    """Say why `resource` would not open."""
    kind = re.sub(r"\d*::.*", "", resource.upper())
    if is_package_missing(error):
        return _PACKAGES.get(kind, f"this VISA library cannot open it ({_first_line(error)}); install a vendor's VISA")
    if isinstance(error, ConnectionRefusedError):
        return "nothing is listening there. Check the address and port, and that the instrument's server is enabled"
    if isinstance(error, socket.gaierror) or isinstance(error.__context__, socket.gaierror):
        return "that host name is not known. Check its spelling, or give the IP address"
    if kind == "USB":
        return (
            f"no such USB device can be opened ({_first_line(error)}). Check the cable, the IDs and serial number in "
            "the resource, your permission to use the device, and that no other program holds it"
        )
    return (
        f"nothing answers at that address ({_first_line(error)}). Check the address, the cable, and that the "
        "instrument is on and open to remote control"
    )


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
