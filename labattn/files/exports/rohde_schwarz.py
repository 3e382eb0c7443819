"""The ASCII trace export of Rohde & Schwarz VNAs."""

import re
from collections.abc import Sequence

from labattn.files.exports.columns import Export, Meaning, heading_of, meaning_of, take_parameter
from labattn.files.exports.sections import Section

# `re:Trc1_S21`, with no colon on a ZVA; or, formatted, `Trc1_S21[dB]`. The trace's own name is free text.
_HEADING = re.compile(r"(?:(re|im|db|mag|ang)(?::|(?=trc|mem)))?(.*)_(s[0-9]+)(\[[^]]*\])?", re.IGNORECASE)


def read_rohde_schwarz(sections: Sequence[Section]) -> Export:
    export = Export()
    for section in sections[:-1]:
        headings = heading_of(section)
        export.add_table(section, headings, list(map(_meaning, headings)))
    return export


def _meaning(heading: str) -> Meaning | None:
    found = _HEADING.fullmatch(heading[:200])
    if not found or re.match(r"mem[0-9]*\[|mem[0-9]+$", found[2], re.IGNORECASE) or not take_parameter(found[3])[0]:
        return None
    return meaning_of(f"{found[3]} {found[1] or found[4] or ''}")
