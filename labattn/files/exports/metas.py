"""The `.sdatcv` files of METAS VNA Tools. Its tables of magnitude and phase are read as any other table is."""

import re
from collections.abc import Sequence

from labattn.errors import InputError
from labattn.files.exports.columns import Export, heading_of, meaning_of
from labattn.files.exports.sections import Block, Section


def read_sdatcv(sections: Sequence[Section]) -> Export:
    """The ports, their reference impedances, and then `Freq`, `S[2,1]re`, `S[2,1]im` and covariances."""
    if len(sections) > 4:
        raise sections[3].stray()
    if len(sections) < 4 or not sections[0].find("Ports"):
        raise InputError(f"{sections[0].name}: an .sdatcv file has ports, impedances and data, but this lacks one")
    ports, impedances, data, _ = sections
    if re.search("[cd]", "".join(ports.rows), re.IGNORECASE):
        raise ports.error(ports.lines[0], "mixed-mode data cannot be used; save single-ended S-parameters")
    export = Export()
    headings = heading_of(impedances)
    block = Block(impedances, len(headings))
    for index, heading in enumerate(headings):
        if not (found := re.fullmatch(r"Zr\[([0-9]{1,2})\](re|im)", heading, re.IGNORECASE)):
            raise impedances.stray()
        value = block.numbers(index).values[0] * (1 if found[2].lower() == "re" else 1j)
        export.reference_ohm[int(found[1])] = export.reference_ohm.get(int(found[1]), 0) + value
    headings = heading_of(data)
    export.add_table(data, headings, list(map(meaning_of, headings)))
    return export
