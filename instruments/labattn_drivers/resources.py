"""VISA resource names, and what to tell someone whose resource will not open."""

import re
import socket
from contextlib import suppress

import pyvisa
from pyvisa import rname
from pyvisa.constants import StatusCode

EXAMPLES = "TCPIP0::<host>::inst0::INSTR, TCPIP0::<host>::5025::SOCKET or GPIB0::13::INSTR"
NRP_Z = "NRP-Z sensors need R&S's own Windows library and are not supported; NRPxxS, NRPxxT and NRPxxA sensors are"

_ADAPTER_KINDS = (rname.PrlgxTCPIPIntfc, rname.PrlgxASRLIntfc)
_ADAPTERS = "PRLGX-TCPIP0::<host>::1234::INTFC, PRLGX-ASRL0::COM3::INTFC or PRLGX-ASRL0::/dev/ttyUSB0::INTFC"

_PACKAGES = {
    "USB": 'USB needs a vendor\'s VISA library, or `pip install "labattn[usb]"`',
    "GPIB": "a GPIB board needs a vendor's VISA library, or the board's driver and `pip install \"labattn[gpib]\"`. "
    "If the instrument is behind a Prologix adapter, give that as its `adapter`",
    "ASRL": 'a serial port needs a vendor\'s VISA library, or `pip install "labattn[serial]"`',
    "PRLGX-ASRL": 'a Prologix USB adapter needs `pip install "labattn[serial]"`',
}


def load_library(library: str) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(library)
    except Exception as error:
        which = f"the VISA library {library!r}" if library else "a VISA library"
        raise ValueError(
            f"cannot load {which} ({_first_line(error)}). Run `pip install pyvisa-py` and set `visa_library: '@py'`, "
            "or install a vendor's VISA"
        ) from error


def look_up_alias(resource: str, library: str) -> str:
    """Return the resource that a vendor's library knows by this name, or else the name itself."""
    if re.fullmatch(r"[A-Za-z]\w*", resource):
        with suppress(Exception):
            return load_library(library).resource_info(resource).resource_name or resource
    return resource


def resolve(resource: str, library: str = "", adapter: str = "") -> str:
    """Return the full name of a resource, which may be an alias of a vendor's library. Opens nothing.

    Raise `ValueError` if the name is malformed, or does not suit the adapter.
    """
    if not adapter:
        resource = look_up_alias(resource, library)
    check_resource(resource)
    parsed = rname.parse_resource_name(resource)
    if isinstance(parsed, _ADAPTER_KINDS):
        raise ValueError(
            f"{resource!r} is the address of a Prologix adapter. Give it as `adapter`, and the instrument's GPIB "
            "address as `resource`, such as GPIB0::13::INSTR"
        )
    if adapter:
        _check_adapter(adapter)
        if not isinstance(parsed, rname.GPIBInstr):
            raise ValueError(
                f"behind an `adapter` the resource is a GPIB address such as GPIB0::13::INSTR, not {resource!r}"
            )
    return resource


def _check_adapter(adapter: str) -> None:
    with suppress(ValueError):
        check_resource(adapter)
        if isinstance(rname.parse_resource_name(adapter), _ADAPTER_KINDS):
            return
    raise ValueError(f"its `adapter`, {adapter!r}, is not the address of a Prologix adapter; write it like {_ADAPTERS}")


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
    if not (getattr(parsed, "secondary_address", None) or "0").isdecimal():
        raise ValueError(f"{malformed}: the secondary GPIB address must be a number")
    if getattr(parsed, "lan_device_name", "").isdecimal():
        raise ValueError(f"{malformed}: a name with a port number ends in ::SOCKET")


def is_time_out(error: Exception) -> bool:
    return isinstance(error, TimeoutError) or getattr(error, "error_code", None) == StatusCode.error_timeout


def is_package_missing(error: Exception) -> bool:
    if isinstance(error, ImportError):
        return True
    return isinstance(error, ValueError) and bool(re.search(r"install|no backend|no class reg", str(error), re.I))


def explain_opening(error: Exception, resource: str) -> str:
    """Say why `resource` would not open."""
    kind = re.sub(r"\d*::.*", "", resource.upper())
    if is_package_missing(error):
        return _PACKAGES.get(kind, f"this VISA library cannot open it ({_first_line(error)}); install a vendor's VISA")
    if _is_caused_by(error, ConnectionRefusedError):
        return "nothing is listening there. Check the address and port, and that the instrument's server is enabled"
    if _is_caused_by(error, socket.gaierror):
        return "that host name is not known. Check its spelling, or give the IP address"
    if kind == "USB":
        return (
            f"no such USB device can be opened ({_first_line(error)}). Check the cable, the IDs and serial number in "
            "the resource, your permission to use the device, and that no other program holds it"
        )
    if "ASRL" in kind:
        return (
            f"that serial port cannot be opened ({_first_line(error)}). Check its name, your permission to use it, "
            "and that no other program holds it"
        )
    return (
        f"nothing answers at that address ({_first_line(error)}). Check the address, the cable, and that the "
        "instrument is on and open to remote control"
    )


def _is_caused_by(error: BaseException | None, kind: type[Exception]) -> bool:
    return error is not None and (isinstance(error, kind) or _is_caused_by(error.__context__, kind))


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
