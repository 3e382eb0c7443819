"""Known S-parameters in each VNA's own layout, as rows of cells. Nothing here uses labattn."""

import csv
import io
from dataclasses import dataclass

import numpy as np

from tests.files.writers import SCALES, pair

NAMES = ("S11", "S21", "S12", "S22")


@dataclass
class Sweep:
    frequency_hz: np.ndarray
    s: np.ndarray
    names: tuple = NAMES
    """The traces that are saved, in their order."""
    notation: str = "DB"
    unit: str = "Hz"

    def values(self, name, notation=None):
        return pair(self.s[:, int(name[1]) - 1, int(name[2]) - 1], notation or self.notation)

    def table(self, unit="Hz", notation=None):
        columns = [column for name in self.names for column in self.values(name, notation)]
        return rows(self.frequency_hz / SCALES[unit], *columns)

    def headings(self, form, **words):
        return [form.format(name=name, word=word) for name in self.names for word in words[self.notation].split("|")]


def rows(*columns):
    return np.column_stack(columns).tolist()


def pna(sweep):
    heading = [f"Freq({sweep.unit})", *sweep.headings("{name}({word})", DB="DB|DEG", MA="MAG|DEG", RI="REAL|IMAG")]
    body = [[*row, -1.5] for row in sweep.table(sweep.unit)]
    head = [["!CSV A.01.01"], ["!Maker", "N5222B", "0001"], [], ["BEGIN CH1_DATA"]]
    return [*head, [*heading, "S21_Mem(DB)"], *body, ["END"], []]


def fieldfox(sweep):
    lines = [["! FILETYPE CSV"], ["! VERSION 1.0", "1"]]
    for name in sweep.names:
        for unit, values in zip(("dB", "Degrees"), sweep.values(name, "DB"), strict=True):
            lines += [["! DATA Freq", name], [f"! FREQ UNIT {sweep.unit}"], [f"! DATA UNIT {unit}"], ["BEGIN"]]
            lines += [*rows(sweep.frequency_hz / SCALES[sweep.unit], values), ["END"]]
    return lines


def rohde_schwarz(sweep, colon=":"):
    headings = sweep.headings("{word}" + colon + "Trc1_{name}", DB="db|ang", MA="mag|ang", RI="re|im")
    heading = ["freq[Hz]" if colon else "freq", *headings, f"db{colon}Mem5[Trc1]_S21", "Trc6_S21[s]", ""]
    return [["# Version 1.00"], ["#"], heading, *([*row, -1.5, 1e-9, ""] for row in sweep.table())]


def zva(sweep):
    return rohde_schwarz(sweep, colon="")[2:]


def anritsu(sweep):
    words = {"DB": ("LOGMAG{}", "PHASE{}.DEG"), "MA": ("LINMAG{}", "PHASE{}.DEG"), "RI": ("REAL{}", "IMAG{}")}
    heading, columns = ["PNT"], [np.arange(1, len(sweep.s) + 1)]
    for trace, name in enumerate(sweep.names, 1):
        heading += [f"FREQ{trace}.{sweep.unit.upper()}", *(word.format(trace) for word in words[sweep.notation])]
        columns += [sweep.frequency_hz / SCALES[sweep.unit], *sweep.values(name)]
    head = [["MS46122B"], ["!RF.CORRECTION.ON"], ["!PARAMETER:   ", *(f"{name}    " for name in sweep.names)]]
    return [*head, ["!SWEEPTYPE: FREQ.SWEEP(Linear)"], heading, *rows(*columns)]


def siglent(sweep):
    lines = [["Machine Module SVA1032X"]]
    forms = ("Log Mag" if sweep.notation == "DB" else "Lin Mag", "Phase")
    for name in sweep.names:
        for form, values in zip(forms, sweep.values(name, "DB" if sweep.notation == "DB" else "MA"), strict=True):
            lines += [["Trace Name", "Trace A"], ["Meas Type", name], ["Stop Frequency", sweep.frequency_hz[-1]]]
            lines += [["Format", form], [], ["Trace Data"], ["Frequency", "Formatted Data"]]
            lines += rows(sweep.frequency_hz, values)
    return lines


def copper_mountain(sweep):
    headings = sweep.headings(" {name}({word})", DB="dB|deg", MA="lin|deg", RI="Re|Im")
    head = [["! COPPER MOUNTAIN TECHNOLOGIES", " S5085", " 0001"], ["! Date: 01.02.2026 03:04:05"]]
    return [*head, ["! Stimulus(Hz)", *headings], *sweep.table()]


def librevna(sweep):
    words = {"DB": "Magnitude|Phase", "MA": "Magnitude (linear)|Unwrapped Phase", "RI": "Real|Imaginary"}
    return [["Frequency", *sweep.headings("{name}_{word}", **words)], *sweep.table()]


def citifile(sweep):
    form = {"DB": "DBANGLE", "MA": "MAGANGLE", "RI": "RI"}[sweep.notation]
    lines = [["CITIFILE A.01.01"], ["#NA VERSION"], ["NAME DATA"], [f"VAR FREQ MAG {len(sweep.s)}"]]
    for name in sweep.names:
        lines += [[f"DATA {letter}[{name[1]}", f"{name[2]}] {form}"] for letter in "SU"]
    lines += [["VAR_LIST_BEGIN"], *rows(sweep.frequency_hz), ["VAR_LIST_END"]]
    for name in sweep.names:
        lines += [["BEGIN"], *rows(*sweep.values(name)), ["END"], ["BEGIN"], *[[0.002, 0.002]] * len(sweep.s), ["END"]]
    return lines


def metas_table(sweep):
    heading, columns = [f"%Frequency ({sweep.unit})"], [sweep.frequency_hz / SCALES[sweep.unit]]
    words = {"DB": ("Mag (dB)", "Phase (°)"), "MA": ("Mag ", "Phase (°)"), "RI": ("Real", "Imag")}[sweep.notation]
    for name in sweep.names:
        for word, values in zip(words, sweep.values(name), strict=True):
            heading += [f"S{name[1]},{name[2]} {word}", f"S{name[1]},{name[2]} u({word.split()[0]})"]
            columns += [values, values * 0 + 0.002]
    return [heading, *rows(*columns)]


def sdatcv(sweep):
    headings = [f"S[{name[1]},{name[2]}]{part}" for name in sweep.names for part in ("re", "im")]
    impedances = [[f"Zr[{port}]{part}" for port in (1, 2) for part in ("re", "im")], [50.0, 0.0, 50.0, 0.0]]
    body = [[*row, 4e-6] for row in sweep.table(notation="RI")]
    return [["SDATCV"], ["Ports"], [1.0, "", 2.0], *impedances, ["Freq", *headings, "CV[1,1]"], *body]


def plain_table(sweep):
    words = {"DB": "(dB)|phase (deg)", "MA": "magnitude|angle (°)", "RI": "real|imaginary"}
    heading = [f"Frequency / {sweep.unit}", *sweep.headings("{name} {word}", **words), "Remark"]
    return [["10 dB pad", "23 °C"], [], heading, *([*row, "as found"] for row in sweep.table(sweep.unit))]


WRITERS = (
    *(pna, fieldfox, rohde_schwarz, zva, anritsu, siglent, copper_mountain),
    *(librevna, citifile, metas_table, sdatcv, plain_table),
)


def as_text(lines, delimiter=",", mark=".", form="{:.12g}", quoting=csv.QUOTE_MINIMAL, padded=False):
    """`padded` gives every line as many cells, as a spreadsheet does."""
    buffer, width = io.StringIO(), max(map(len, lines)) if padded else 0
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    for line in lines:
        cells = [cell if isinstance(cell, str) else form.format(cell).replace(".", mark) for cell in line]
        writer.writerow(cells + [""] * (width - len(cells)))
    return buffer.getvalue()
