"""A decimal comma between commas makes two cells of a number. An empty column of remarks then hides the extra cell."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from labattn.files.quantities import shown
from labattn.files.tables import Cell

_FOR_WORDS = re.compile(r"\W*(?:remark|remarque|note|comment|bemerkung|kommentar|operator)", re.IGNORECASE)
_NUMBER = re.compile(r" *[-+]?[0-9][-+.0-9eE]* *")
_SPLIT = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?")


class SplitNumbers:
    """Watches the rows of a table with commas for a number that has been pushed into a column of words."""

    def __init__(self, headings: Sequence[Cell], read: Collection[int]) -> None:
        # From the right, since a whole frequency before the split number would fit too.
        self._headings, self._read = headings, sorted(read, reverse=True)
        self.spare = [index for index in range(min(read), len(headings)) if index not in read]
        """The columns that could take the extra cell unnoticed."""
        self._rows = 0
        self._numbers: Counter[int] = Counter()
        self._first: dict[int, tuple[int, int, str]] = {}
        self._with_point: set[int] = set()

    def add(self, line: int, cells: Sequence[Cell]) -> None:
        self._rows += 1
        self._with_point.update(at for at in self._read if at < len(cells) and "." in str(cells[at]))
        for spare in self.spare:
            if spare >= len(cells) or not _NUMBER.fullmatch(str(cells[spare])):
                continue
            self._numbers[spare] += 1
            if spare not in self._first:
                for at in self._read:
                    if at < spare and _SPLIT.fullmatch(pair := f"{cells[at]},{cells[at + 1]}".strip()):
                        self._first[spare] = line, at, pair
                        break

    def found(self) -> tuple[int, str] | None:
        """Return the line of the first such row, and what is wrong with it."""
        for spare, (line, at, pair) in self._first.items():
            heading = self._headings[spare]
            # Under any other heading, the row must stand out from the rest in both columns.
            unusual = at in self._with_point and 2 * self._numbers[spare] <= self._rows
            if unusual or _FOR_WORDS.match(str(heading)):
                return line, (
                    f"{shown(pair)} could be one number with a decimal comma, which has pushed a cell under "
                    f"{shown(heading)}; write the numbers of this row with a decimal point"
                )
        return None
