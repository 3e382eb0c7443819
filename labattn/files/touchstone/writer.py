"""S-parameters as the text of a Touchstone file."""

from collections.abc import Iterable

import numpy as np

from labattn.files.notes import note_lines
from labattn.physics.arrays import SParameters


def format_touchstone(data: SParameters, comments: Iterable[str] = ()) -> str:
    """Write version 1, with every digit."""
    given = [comments] if isinstance(comments, str) else list(comments)
    gaps = {"unmeasured": data.unmeasured, "magnitude_only": data.magnitude_only}
    notes = {**data.notes, **{key: " ".join(names) for key, names in gaps.items() if names}}
    head = [*(["SIMULATED"] if data.simulated else []), *given, *note_lines(notes)]
    # A line break within a comment must not start a line of data.
    lines = [f"! {line}".replace("\0", "") for comment in head for line in comment.splitlines()]
    lines.append(f"# Hz S RI R {float(data.z0_ohm)!r}".removesuffix(".0"))
    # Only a two-port is written column by column.
    s = data.s.transpose(0, 2, 1) if data.s.shape[-1] == 2 else data.s
    columns = np.array(s, np.complex128, order="C").reshape(len(s), -1)
    table = np.column_stack([data.frequency_hz, columns.view(np.float64)])
    return "\n".join([*lines, *(" ".join(map(repr, row)) for row in table.tolist()), ""])
