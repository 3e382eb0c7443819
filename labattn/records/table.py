"""CSV files that hold every digit, and that both spreadsheets and scripts read rightly."""

import codecs
import csv
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from operator import itemgetter
from pathlib import Path

import numpy as np
from pydantic_core import from_json, to_json

from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.records.disk import encode, write_file

ROWS_AT_ONCE = 4096


def write_table(
    path: Path,
    numbers: Sequence[tuple[str, Floats]],
    texts: Sequence[tuple[str, Sequence[str]]] = (),
) -> None:
    """Write named columns, numbers first. NaN is an empty cell."""
    header = [_cell(name) for name, _ in (*numbers, *texts)]
    cells = {text: _cell(text) for _, column in texts for text in set(column)}
    # Excel takes UTF-8 for a local code page unless a byte-order mark leads, but a plain UTF-8 reader takes that mark
    # for part of the first name. So only a file that needs the mark has it, and then its first column comes again last.
    marked = not all(text.isascii() for text in (*header, *cells))
    encoded = {text: encode(cell) for text, cell in cells.items()}

    def blocks() -> Iterator[bytes]:
        yield (codecs.BOM_UTF8 if marked else b"") + encode(",".join(header + header[:marked])) + b"\n"
        for start in range(0, len(numbers[0][1]), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            parts = [_number_rows([column[rows] for _, column in numbers])]
            parts += [[encoded[text] for text in column[rows]] for _, column in texts]
            if marked:
                parts.append(_number_rows([numbers[0][1][rows]]))
            yield b"\n".join(map(b",".join, zip(*parts, strict=True))) + b"\n"

    write_file(path, blocks())


def write_rows(path: Path, rows: Sequence[Mapping[str, str | float]]) -> None:
    """Write a short table in which text and numbers mix. It is for people, and is never read back."""
    table: list[Sequence[str | float]] = [[*rows[0]], *([*row.values()] for row in rows)]
    lines = [
        ",".join(_cell(value) if isinstance(value, str) else "" if np.isnan(value) else repr(value) for value in row)
        for row in table
    ]
    text = "\n".join(lines) + "\n"
    write_file(path, text if text.isascii() else "\N{BYTE ORDER MARK}" + text)


def _number_rows(columns: Sequence[Floats]) -> list[bytes]:
    # The JSON writer gives the same shortest exact digits as repr, several times faster.
    text = to_json(np.column_stack(columns).tolist(), inf_nan_mode="constants")
    return text[2:-2].replace(b"NaN", b"").split(b"],[")


def _cell(text: str) -> str:
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"  # or a spreadsheet would run it as a formula
    if any(character in text for character in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text


def read_table(path: Path, text_names: Collection[str]) -> tuple[list[tuple[str, Floats]], dict[str, list[str]]]:
    """Return the columns of numbers and of text that `write_table` wrote."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return _read_rows(csv.reader(_whole_lines(file), strict=True), text_names)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: damaged: {error}") from error


def _whole_lines(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        if not line.endswith(("\n", "\r")):
            raise ValueError("its last line is cut short")
        yield line


def _read_rows(
    rows: Iterator[list[str]], text_names: Collection[str]
) -> tuple[list[tuple[str, Floats]], dict[str, list[str]]]:
    header = next(rows, [])
    texts: dict[str, list[str]] = {name: [] for name in header if name in text_names}
    names = list(takewhile(lambda name: name not in texts, header))
    if len(names) > 1 and names[-1] == names[0]:
        names.pop()  # the first column again, in a file with a byte-order mark
    blocks = []
    while block := list(islice(rows, ROWS_AT_ONCE)):
        if any(len(row) != len(header) for row in block):
            raise ValueError(f"a row does not have the header's {len(header)} cells")
        blocks.append(_numbers([row[: len(names)] for row in block]))
        for name, column in texts.items():
            column.extend(map(itemgetter(header.index(name)), block))
    if not blocks or not names:
        raise ValueError("it holds no numbers")
    return list(zip(names, np.concatenate(blocks).T.copy(), strict=True)), texts


def _numbers(rows: Sequence[Sequence[str]]) -> Floats:
    cells = f",{','.join(map(','.join, rows))},".replace(",,", ",NaN,").replace(",,", ",NaN,")
    try:
        return np.array(from_json(f"[{cells[1:-1]}]"), dtype=np.float64).reshape(len(rows), len(rows[0]))
    except (ValueError, TypeError) as error:
        raise ValueError("a cell that should hold a number does not") from error
