"""The numbers in a column of cells, whatever their decimal mark, grouping and units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labattn.errors import InputError
from labattn.files.quantities import plain, shown
from labattn.files.tables import Cell
from labattn.physics.arrays import Floats

_MISSING = re.compile(r"|-+|[-+]?(?:nan|inf|infinity)|#?n/?a|n\.a\.|#nv|null|none|missing", re.IGNORECASE)
_START = re.compile(r"[-+]? ?[.,]?[0-9]")
_SIMPLE = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)(?:[eEdD](?P<exponent>[-+]?[0-9]{1,3}))?"
    r"\s*(?P<unit>[%°]|:1|[A-Za-z]*)"
)
_UNGROUPED = re.compile(r"[0-9]*([.,]?)[0-9]*")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '’])(?:[0-9]{2,3}\1)*[0-9]{3}(?:(?!\1)([.,])[0-9]*)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell is empty. A doubtful mark is read as a decimal mark."""
    units: NDArray[np.str_]
    marks: NDArray[np.str_]
    """The decimal mark that each cell shows or implies, if any."""
    doubtful: NDArray[np.bool_]
    """Where that mark could also part thousands: 1,234."""


def _bare(cell: str) -> str:
    """A spreadsheet keeps a number as text by writing '1.5 or ="1.5"."""
    return plain(cell).strip().lstrip("=").strip("'\"").strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(_bare(cell)))


def starts_as_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_START.match(cell) or _START.match(_bare(cell)))


def read_numbers(cells: Sequence[Cell], error: Callable[[int, str], InputError]) -> Numbers:
    """`error` names the place of a cell, given its position."""
    parsed = [_number(cell) for cell in cells]
    if None in parsed:
        position = parsed.index(None)
        raise error(position, f"{shown(cells[position])} is not a number; leave a missing reading empty")
    return Numbers(*(np.array([each[part] for each in parsed if each]) for part in range(4)))


def _number(cell: Cell) -> tuple[float, str, str, bool] | None:
    if not isinstance(cell, str):
        return cell, "", "", False
    if _SIMPLE.fullmatch(cell):
        return float(cell), "", "." if "." in cell else "", False
    text = _bare(cell)
    if len(text) > 100 or not (match := _NUMBER.fullmatch(text)):
        return (np.nan, "", "", False) if _MISSING.fullmatch(text) else None
    digits, exponent = match["digits"], match["exponent"]
    doubtful = exponent is None and bool(_EITHER.fullmatch(digits))
    if form := _UNGROUPED.fullmatch(digits):
        mark = form[1]
    elif form := _GROUPED.fullmatch(digits):
        digits, mark = digits.replace(form[1], ""), form[2] or _OTHER_MARK.get(form[1], "")
    else:
        return None
    return float(f"{match['sign']}{digits.replace(',', '.')}e{exponent or 0}"), match["unit"].lower(), mark, doubtful
