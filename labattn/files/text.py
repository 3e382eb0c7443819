"""The one place where a user's file becomes text."""

import codecs
import os
import re
import stat
from pathlib import Path

from labattn.errors import InputError

PathLike = str | os.PathLike[str]

MEGABYTE = 1_000_000
MAX_DATA_BYTES = 256 * MEGABYTE
MAX_POINTS = 1_000_001
MAX_LINES = 5_000_000

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = (
    (rb"PK\x03\x04", "a zip archive or a workbook"),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Office file"),
    (rb"\x1f\x8b", "a gzip archive"),
    (rb"%PDF-", "a PDF"),
    (rb"\{\\rtf", "a rich-text (RTF) document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0", "a picture"),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB file"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is never opened"),
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[\xc2-\xc5\xce][\x80-\xbf]"  # UTF-8 among the other bytes
    rb"|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]"  # a Central European letter
)


class NotTextError(InputError):
    """The file is binary, so its reader can add what to save instead."""


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            hint = "; to compare two runs, use `labattn diff`" if (Path(path) / "run.json").exists() else ""
            raise InputError(f"{path}: is a folder, not a file{hint}")
        content = b""
        if status.st_size <= max_bytes:
            with Path(path).open("rb") as file:
                # A pipe has no size to go by.
                content = file.read() if stat.S_ISREG(status.st_mode) else file.read(max_bytes + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error})") from error
    if max(status.st_size, len(content)) > max_bytes:
        raise InputError(f"{path}: too large: the limit is {max_bytes // MEGABYTE} MB")
    return content


def decode(content: bytes, name: str, *, keeps_words: bool = False) -> str:
    """Return the text with LF line ends and no byte-order mark.

    A file that is not Unicode is taken as Windows-1252, which reads the numbers of every code page rightly. With
    `keeps_words` its words matter too, so one that does not look Western European is refused.
    """
    for start, kind in _NOT_TEXT:
        if re.match(start, content):
            raise NotTextError(f"{name}: not a plain text file: it is {kind}")
    text = _characters(content, name, keeps_words).rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = text.replace("\ufeff", "")
    if "\0" in text:
        line = line_at(text, text.index("\0"))
        raise NotTextError(f"{name}, line {line}: not a text file, or a damaged one: it holds NUL bytes")
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty")
    return text


def split_lines(text: str, name: str) -> list[str]:
    lines = text.split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"{name}: too many lines: the limit is {MAX_LINES:,}, for up to {MAX_POINTS:,} points")
    return lines


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _characters(content: bytes, name: str, keeps_words: bool) -> str:
    if encoding := _wide_encoding(content):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(f"{name}: damaged or cut short: not valid {encoding.upper()} ({error.reason})") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if keeps_words and (word := _NOT_WESTERN.search(content)):
        line = len(content[: word.end()].splitlines())
        raise InputError(f"{name}, line {line}: the encoding of this text cannot be told; save the file as UTF-8")
    if keeps_words:
        return content.decode("cp1252")
    # Two editors may each have left their own encoding.
    text = content.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]+", lambda stray: stray[0].translate(_WINDOWS_1252), text)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None
