"""Columns that name the DUT or its setting. Two pads of one kind are too alike for their losses to give them away."""

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.files.readings.headings import names_a_device, names_a_setting
from labattn.files.readings.passes import points_of
from labattn.files.readings.rows import Body
from labattn.physics.arrays import Floats


def check_labels(body: Body, frequency_hz: Floats, p2_w: Floats) -> list[str]:
    """Refuse P2 of several DUTs at one frequency. Several settings get a warning, as they may be the source's."""
    with_dut = np.flatnonzero(np.isfinite(p2_w))
    order = with_dut[np.argsort(frequency_hz[with_dut], kind="stable")]
    same_point = np.diff(points_of(frequency_hz[order])) == 0
    warnings = []
    for index, cells in body.labels.items():
        heading = body.header.cells[index]
        if not same_point.any() or not (names_a_device(heading) or names_a_setting(heading)):
            continue
        labels = np.array([str(cell)[:200].strip().casefold() for cell in cells], object)[order]
        differs = same_point & (labels[1:] != labels[:-1]) & (labels[1:] != "") & (labels[:-1] != "")
        if not differs.any():
            continue
        one, other = order[differs.argmax() :][:2]
        place = f"{body.header.table.name}, {body.places([body.lines[one], body.lines[other]])}"
        both = f"{shown(cells[one])} and {shown(cells[other])}"
        if names_a_device(heading):
            raise InputError(
                f"{place}: rows at one frequency are of different DUTs, {both}, so they are not repeats of one "
                "measurement; keep one DUT in a table"
            )
        warnings.append(
            f"{place}: rows at one frequency were averaged as repeats, but the column {shown(heading)} has {both}. If "
            "these are settings of the DUT, keep one in each table"
        )
    return warnings
