"""Numbers as text. Rounding is for display only: every decision is made on unrounded values."""

import math

import numpy as np

from labattn.physics.arrays import Floats

NO_VALUE = "—"
_FINEST_PLACES = 6
_PLACES_WITHOUT_UNCERTAINTY = 3
_HERTZ = (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3))


def fixed(value: float, places: int, *, signed: bool = False) -> str:
    """Return `value` to so many decimal places (tens for -1), never as "-0.00", "nan" or "inf"."""
    if math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "+∞" if value > 0 else "-∞"
    if abs(value) >= 1e9:
        return f"{value:.2e}"
    rounded = round(float(value), places)
    return f"{rounded:{'+' if signed and rounded else ''}z.{max(places, 0)}f}"


def places_for(uncertainty: float) -> int:
    """Return the decimal place of the uncertainty's second significant digit."""
    if not 0 < uncertainty < math.inf:
        return _PLACES_WITHOUT_UNCERTAINTY
    # The exponent is read after rounding, for the carry: 0.0996 is 0.10, not 0.100.
    return min(1 - int(f"{uncertainty:.1e}".partition("e")[2]), _FINEST_PLACES)


def two_digits(uncertainty: float) -> str:
    return fixed(uncertainty, places_for(uncertainty)).removeprefix("+")


def with_uncertainty(value: float, expanded: float) -> str:
    """Return "30.043 ± 0.045": U to two significant digits, and the value to the same place. With no U: "(30.0)"."""
    if not math.isfinite(value):
        return fixed(value, 0)
    if math.isnan(expanded):
        return f"({fixed(value, 1)})"
    return f"{fixed(value, places_for(expanded))} ± {two_digits(expanded)}"


def frequency_unit(frequency_hz: Floats) -> tuple[str, float]:
    """Return the unit that suits a sweep, and its size in hertz."""
    highest_hz = frequency_hz.max()
    return next(((name, size) for name, size in _HERTZ if highest_hz >= size), ("Hz", 1.0))


def frequency_places(frequency_hz: Floats) -> int:
    """Return the fewest places, in the sweep's unit, that are exact or else give five digits and part neighbours."""
    values = frequency_hz / frequency_unit(frequency_hz)[1]
    steps = np.diff(values)
    finest = min(values[values > 0].min(initial=1.0) / 1e4, steps[steps > 0].min(initial=np.inf) / 10)
    enough = min(math.ceil(-math.log10(finest)), 12)
    return next((n for n in range(enough) if np.allclose(values.round(n), values, rtol=1e-12, atol=0)), enough)


def frequency_texts(frequency_hz: Floats, rows: list[int]) -> list[str]:
    """Return some of a sweep's frequencies, in its unit and all to the same place."""
    size, places = frequency_unit(frequency_hz)[1], frequency_places(frequency_hz)
    return [fixed(value / size, places) for value in frequency_hz[rows]]


def frequency_text(frequency_hz: Floats, row: int) -> str:
    """Return one of a sweep's frequencies with its own unit, for a sentence."""
    unit, size = frequency_unit(frequency_hz[[row]])
    places = frequency_places(frequency_hz) - round(math.log10(frequency_unit(frequency_hz)[1] / size))
    text = fixed(frequency_hz[row] / size, max(places, 1))
    return f"{text.rstrip('0').rstrip('.')} {unit}"
