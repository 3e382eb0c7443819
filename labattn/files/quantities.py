"""Numbers with their units, as people type them. Nothing here guesses a unit."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

from labattn.errors import InputError

# Units are looked up in lower case: nobody measures millihertz or megawatts here.
FREQUENCY_EXPONENTS: Mapping[str, int] = {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12}
POWER_EXPONENTS: Mapping[str, int] = {"w": 0, "mw": -3, "uw": -6, "nw": -9, "pw": -12, "fw": -15}
LEVEL_OFFSETS_DB: Mapping[str, float] = {"dbm": 0.0, "dbmw": 0.0, "dbw": 30.0}

_SECONDS = {
    unit: Decimal(seconds)
    for units, seconds in {
        "us": "1e-6",
        "ms msec": "1e-3",
        "s sec secs second seconds": "1",
        "min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
    }.items()
    for unit in units.split()
}

LEAST_BARE_HZ = 1e5
"""A smaller number with no unit is more likely to be MHz or GHz than Hz."""

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
_PLAIN = str.maketrans(dict.fromkeys(DASHES, "-") | {"\u03bc": "u", "\u200b": "", "\u200e": "", "\ufeff": ""})
_QUANTITY = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>(?:[0-9]{1,3}(?: [0-9]{3})+|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)"
    r"(?P<exponent>[eE][+-]?[0-9]{1,3})?\s*(?P<unit>[A-Za-z%]*)"
)
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def plain(text: str) -> str:
    """Replace typographic dashes, spaces, full-width digits and the micro sign by what a keyboard gives."""
    if text.isascii():
        return text
    # NFKC would turn 10⁹ into 109.
    kept = re.sub("[\u00b2\u00b3\u00b9\u2070-\u209f]", lambda raised: _script(raised[0]), text)
    return unicodedata.normalize("NFKC", kept).translate(_PLAIN)


def _script(character: str) -> str:
    return ("_" if character >= "\u2080" else "^") + character


def shown(value: object) -> str:
    """Quote a user's value for a message, at a bounded length."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def split_quantity(value: object, example: str) -> tuple[Decimal, str]:
    """Return the number, exactly as typed, and its unit in lower case ("" where there is none)."""
    if isinstance(value, Mapping | list | tuple):
        raise InputError(f"needs a single value, such as {example}")
    text = plain(str(value)).strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= 100 else None
    if match is None:
        raise InputError(f"{shown(value)} is not a value such as {example}")
    digits = match["digits"]
    if _MAY_BE_THOUSANDS.fullmatch(digits):
        raise InputError(f"{shown(value)} is ambiguous: write {digits.replace(',', '.')} or {digits.replace(',', '')}")
    number = Decimal(match["sign"] + digits.replace(" ", "").replace(",", ".") + (match["exponent"] or ""))
    if abs(number) > Decimal("1e30"):
        raise InputError(f"{shown(value)} is too large")
    return number, match["unit"].lower()


def wrong_unit(value: object, unit: str, units: str) -> InputError:
    return InputError(f"{shown(value)} {'has the wrong unit' if unit else 'needs a unit'}: give it in {units}")


def parse_number(value: object) -> float:
    number, unit = split_quantity(value, "1.2")
    if unit:
        raise InputError(f"{shown(value)} must be a plain number, with no unit")
    return float(number)


def parse_frequency_hz(value: object) -> float:
    """Read `2.4 GHz`, `2.4ghz` or, from 100 kHz up, a bare number of hertz."""
    number, unit = split_quantity(value, "2.4 GHz")
    if unit not in FREQUENCY_EXPONENTS and (unit or number < LEAST_BARE_HZ):
        raise wrong_unit(value, unit, "Hz, kHz, MHz or GHz")
    frequency_hz = float(number.scaleb(FREQUENCY_EXPONENTS.get(unit, 0)))
    if frequency_hz <= 0:
        raise InputError(f"{shown(value)} must be above 0 Hz")
    return frequency_hz


def parse_decibels(value: object) -> float:
    number, unit = split_quantity(value, "0.5 dB")
    if unit != "db" and (unit or number):
        raise wrong_unit(value, unit, "dB")
    return float(number)


def parse_level_dbm(value: object) -> float:
    """Read a level in dBm or dBW, or a power in W, mW, µW, nW or pW."""
    number, unit = split_quantity(value, "-10 dBm")
    if unit in LEVEL_OFFSETS_DB:
        return float(number) + LEVEL_OFFSETS_DB[unit]
    if unit not in POWER_EXPONENTS:
        raise wrong_unit(value, unit, "dBm or mW")
    if float(number) <= 0:
        raise InputError(f"{shown(value)} must be above 0 W")
    return 10 * (math.log10(number) + POWER_EXPONENTS[unit] + 3)


def parse_ohms(value: object) -> float:
    number, unit = split_quantity(plain(value).replace("\u03a9", "ohm") if isinstance(value, str) else value, "50 ohm")
    if unit not in ("", "ohm", "ohms"):
        raise wrong_unit(value, unit, "ohm")
    return float(number)


def parse_seconds(value: object) -> float:
    number, unit = split_quantity(value, "5 s")
    if unit not in _SECONDS and (unit or number):
        raise wrong_unit(value, unit, "ms, s, min, h or days")
    if number < 0:
        raise InputError(f"{shown(value)} must not be negative")
    return float(number * _SECONDS.get(unit, 1))


def format_frequency(frequency_hz: float) -> str:
    """Write a frequency in the unit that suits it, with the digits that it needs: `2.4 GHz`."""
    rounded_hz = float(f"{frequency_hz:.12g}")
    for unit, scale in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(rounded_hz) >= scale:
            return f"{rounded_hz / scale:.12g} {unit}"
    return f"{rounded_hz:.12g} Hz"
