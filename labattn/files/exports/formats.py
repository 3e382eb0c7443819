"""The table of formats, which are told apart by what their first lines hold."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from labattn.errors import InputError
from labattn.files.exports.anritsu import read_anritsu
from labattn.files.exports.citifile import read_citifile
from labattn.files.exports.columns import Export
from labattn.files.exports.keysight import read_ena, read_fieldfox, read_pna
from labattn.files.exports.librevna import read_librevna
from labattn.files.exports.metas import read_sdatcv
from labattn.files.exports.rohde_schwarz import read_rohde_schwarz
from labattn.files.exports.sections import Line, Section
from labattn.files.exports.siglent import read_siglent
from labattn.files.exports.table import read_bare_numbers, read_table
from labattn.files.quantities import plain
from labattn.files.saved import HOW_TO_SAVE

_HEAD_CHARACTERS = 100_000
_HEAD_LINES = 1000
_NUMBERS = re.compile(r'[ \t"]*[-+.0-9eE]+[ \t",;]+[-+.0-9]')


@dataclass(frozen=True)
class Format:
    title: str
    sign: str
    """A pattern for the start of one of its first lines, as `Line.text` gives them, in any letter case."""
    read: Callable[[Sequence[Section]], Export] | None = None
    """None for a format that is only named."""


_OPTION_WORD = r"(?:[kmgt]?hz|[syzgh](?![0-9])|ma|db|ri|r|ohms?|dbm|[mun]s|sec)(?![a-z])"
TOUCHSTONE = Format(
    "a Touchstone file",
    rf"\[version\]|#[ ,]*(?:[kmgt]?hz[ ,]+[syzgh]\b|{_OPTION_WORD}(?:{_OPTION_WORD}|[-+ ,.=0-9e])*(?:!|$))",
)
BARE_NUMBERS = Format("a table with no heading", "", read_bare_numbers)
_FREQUENCY = r"(?:f|freq|frequen(?:cy|z|za)|fr[eé]quence|stimulus|[kmg]?hz)(?:[kmg]?hz)?(?![a-z])"
_COMMENTED_TABLE = Format("a table", rf"[!#] ?{_FREQUENCY}[^,]*,.*[a-z]", read_table)

# The first that fits counts.
FORMATS = (
    Format("an MDIF file", r"BEGIN (?:ACDATA|NDATA|S?BLOCK|DATABLOCK)|VAR \S+ ?=|% ?F +n11x"),
    TOUCHSTONE,
    Format("a CITIfile", "CITIFILE", read_citifile),
    Format("a METAS .sdatcv file", "SDATCV", read_sdatcv),
    Format("a FieldFox CSV file", r"! ?(?:FILETYPE CSV|DATA UNIT)", read_fieldfox),
    Format("a Keysight PNA CSV file", r"BEGIN CH[0-9]|!CSV A\.", read_pna),
    Format("an Anritsu CSV file", r"PNT[, ]+[A-Z]+[0-9]", read_anritsu),
    Format("a Siglent CSV file", "Machine Module|Meas Type,", read_siglent),
    Format("an ENA trace file", r"\w+,Formatted Data", read_ena),
    Format(
        "a Rohde & Schwarz trace file",
        r"(?![!#])(?:.*[, ])?(?:(?:re|db|mag)(?::|trc|mem)[^,]*_\w|(?:trc|mem)[0-9][^,]*_[^,]*\[|\w+_s[0-9]+\[)",
        read_rohde_schwarz,
    ),
    Format(
        "a LibreVNA CSV file",
        r"(?=(?:.*,)?(?:Frequency|Power|Time[ ()a-z]*)(?:,|$)).*_"
        r"(?:Magnitude(?: \(linear\))?|(?:Unwrapped )?Phase|Real|Imaginary|VSWR)(?:,|$)",
        read_librevna,
    ),
    Format("a Copper Mountain CSV file", r"(?:.*,)?! ?Stimulus ?\(", read_table),
    Format("a METAS table", r"%Frequency.*S[0-9],[0-9]", read_table),
    Format("a web page, or an XML file such as a METAS .sdatx", r"<(?:!doctype|html|\?xml)"),
    Format("a JSON document", r"\{"),
    Format("a Git LFS pointer to a file that was not downloaded", r"version \S+git-lfs"),
    Format("a spectrum analyser's trace", r"(?:RBW|Resolution Bandwidth),"),
    Format("an Anritsu handheld analyser's file", r"\[CONFIG\]|# Begin TRACE"),
    Format("a table", rf"(?![!#])(?:.*,)?\W*(?:test |cal )?{_FREQUENCY}.*[, ]|(?![!#]).*,{_FREQUENCY}", read_table),
    Format("a table", r"(?:time|power|distance)\b[^,]*,.*S[0-9]", read_table),
    _COMMENTED_TABLE,
)


def identify(text: str, name: str, *, trace_given: bool) -> Format:
    """A file that shows no other format is taken for Touchstone, which may have no option line."""
    lines = plain(text[:_HEAD_CHARACTERS]).split("\n")[:_HEAD_LINES]
    head = [Line(0, line).text[:400] for line in lines if not _NUMBERS.match(line)]
    # A Touchstone file with no option line often names its columns in a comment.
    named_touchstone = re.search(r"\.(?:s[0-9]+p|ts)$", name, re.IGNORECASE)
    for each in FORMATS[: -1 if named_touchstone else None]:
        if any(map(re.compile(each.sign, re.IGNORECASE).match, head)):
            if each.read is None and each is not TOUCHSTONE:
                raise InputError(f"{name}: it is {each.title}, which labattn does not read; {HOW_TO_SAVE}")
            return each
    first = next((text for line in lines if (text := Line(0, line).text) and not text.startswith("!")), "")
    if not re.fullmatch("[-+.0-9eE]+(?:[, ]+[-+.0-9eE]+)+", first):
        return TOUCHSTONE
    # With no option line Touchstone is in GHz, so a first frequency in the thousands belongs to something else.
    in_thousands = re.match(r"\+?(?:[0-9]{4}|[0-9.]+[eE]\+?0*(?:[3-9]|1[0-9]))", first)
    return BARE_NUMBERS if trace_given or in_thousands or len(re.split("[, ]+", first)) == 2 else TOUCHSTONE
