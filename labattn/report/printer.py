"""Lines and tables on the console, in what it can encode."""

import shutil
import sys
from collections.abc import Sequence
from typing import TextIO
from unicodedata import combining, east_asian_width

from labattn.report.table import Table
from labattn.report.text import for_console


def _width(text: str) -> int:
    return sum(0 if combining(letter) else 2 if east_asian_width(letter) in "WF" else 1 for letter in text)


class Printer:
    """Prints text as text; to stdout by default. Only a terminal gets colours and wrapped lines."""

    def __init__(self, file: TextIO | None = None) -> None:
        self._file = file or sys.stdout
        self._encoding = getattr(self._file, "encoding", None) or "utf-8"
        self._console = None
        if self._file and self._file.isatty():
            from rich.console import Console  # slow to import

            self._console = Console(file=self._file, force_jupyter=False)

    def line(self, text: str = "", style: str = "", indent: int = 0, *, wrap: bool = True) -> None:
        """In a pipe or a log, a sentence stays on one line, to be searched for."""
        text = for_console(text, self._encoding)
        if self._console is None:
            print(" " * indent + text, file=self._file)
            return
        from rich.padding import Padding
        from rich.text import Text

        styled = Text(text, style)
        self._console.print(Padding(styled, (0, 0, 0, indent), expand=False) if wrap else styled, soft_wrap=not wrap)

    def table(self, table: Table) -> None:
        """A table that is too wide for the console overflows it, so that no number is cut."""
        columns = [
            [for_console(text, self._encoding) for text in (column.heading, column.unit, *column.cells)]
            for column in table.columns
        ]
        widths = [max(map(_width, texts)) for texts in columns]
        roomy = sum(widths) + 2 * (len(widths) - 1) <= min(shutil.get_terminal_size().columns, 80)
        gap = "  " if roomy else " "

        def padded(text: str, at: int) -> str:
            space = " " * (widths[at] - _width(text))
            return text + space if table.columns[at].is_text else space + text

        headings, units, *rows = (
            gap.join(padded(text, at) for at, text in enumerate(row)).rstrip() for row in zip(*columns, strict=True)
        )
        for heading in filter(None, (headings, units)):
            self.line(heading, "bold", wrap=False)
        self.line("-" * (sum(widths) + len(gap) * (len(widths) - 1)), wrap=False)
        for row, failing in zip(rows, table.failing, strict=True):
            self.line(row, "red" if failing else "", wrap=False)
        for note in table.notes:
            self.line(note, "dim")

    def warnings(self, warnings: Sequence[str]) -> None:
        if warnings:
            self.line()
        for warning in warnings:
            self.line(f"Warning: {warning}", "yellow")
