"""The numbers of the mismatch chart, as a table and as JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.physics.conversions import reflection_from_vswr
from labattn.physics.limits import chart_limits_db
from labattn.report.document import FORMAT, strict
from labattn.report.rounding import fixed
from labattn.report.table import Column, Table

ATTENUATOR_VSWRS = (1.05, 1.1, 1.2, 1.5, 2.0)
SYSTEM_VSWRS = tuple(n / 20 for n in range(20, 41))
LOSS_DB = 20.0
_HIGHEST_VSWR = 1000


@dataclass(frozen=True)
class Chart:
    system_vswrs: Sequence[float]
    attenuator_vswrs: Sequence[float]
    loss_db: float

    def limits_db(self) -> tuple[Floats, Floats]:
        """Return the lower and upper limits of M, with a row for each attenuator VSWR."""
        system, attenuator = (reflection_from_vswr(np.array(v)) for v in (self.system_vswrs, self.attenuator_vswrs))
        return chart_limits_db(system, attenuator[:, None], self.loss_db)

    def document(self) -> dict[str, Any]:
        points = [
            {"system_vswr": system, "attenuator_vswr": attenuator, "mismatch_max_db": high, "mismatch_min_db": low}
            for attenuator, lows, highs in zip(self.attenuator_vswrs, *self.limits_db(), strict=True)
            for system, low, high in zip(self.system_vswrs, lows, highs, strict=True)
        ]
        head: dict[str, Any] = {"format": FORMAT, "verdict": None, "warnings": [], "diagnosis": []}
        return {**head, "loss_db": self.loss_db, "points": strict(points)}

    def table(self) -> Table:
        columns = [Column("System", "VSWR", [f"{vswr:g}" for vswr in self.system_vswrs])]
        for vswr, lows, highs in zip(self.attenuator_vswrs, *self.limits_db(), strict=True):
            cells = ["/".join(fixed(end, 3, signed=True) for end in ends) for ends in zip(lows, highs, strict=True)]
            columns.append(Column("Attenuator", f"VSWR {vswr:g}", cells))
        note = f"The lower and upper limits of M in dB, at {self.loss_db:g} dB of loss."
        return Table(columns, [note], [False] * len(self.system_vswrs))


def checked_chart(system_vswrs: Sequence[float], attenuator_vswrs: Sequence[float], loss_db: float | None) -> Chart:
    """Return the chart that the options ask for, with the default for each that is left out."""
    for option, vswrs in (("--system-vswr", system_vswrs), ("--attenuator-vswr", attenuator_vswrs)):
        for vswr in vswrs:
            if not 1 <= vswr <= _HIGHEST_VSWR:
                raise InputError(f"{option} {vswr:g}: a VSWR must be from 1 (a perfect match) to {_HIGHEST_VSWR}")
    if loss_db is not None and not 0 <= loss_db < math.inf:
        raise InputError(f"--loss {loss_db:g}: give the attenuator's loss in dB, 0 or more")
    return Chart(
        system_vswrs or SYSTEM_VSWRS, attenuator_vswrs or ATTENUATOR_VSWRS, LOSS_DB if loss_db is None else loss_db
    )
