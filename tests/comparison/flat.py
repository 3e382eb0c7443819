"""Small cases whose answers can be worked out by hand: a pad that is the same at every frequency."""

import numpy as np

import labattn
from labattn.uncertainty.specs import SPECS
from tests.circuits import write_readings

HZ = np.arange(1, 19) * 1e9
MATCHED = labattn.Vswr(1)
LABORATORY = {"meter": {"sensor": "multi-path"}, "vna": {"class": "laboratory"}}


def only(figures):
    """A bench that declares every figure, with those that `figures` does not name at zero."""
    groups = {}
    for key in SPECS:
        group, name = key.split(".")
        groups.setdefault(group, {})[name] = figures.get(key, 0)
    return {"uncertainty": groups}


def write_s(path, *parameters, frequency_hz=HZ):
    """S11 alone, or S11, S21, S12 and S22."""
    columns = np.broadcast_arrays(frequency_hz, *(part for s in parameters for part in (np.real(s), np.imag(s))))
    np.savetxt(path, np.column_stack(columns), header="Hz S RI R 50")
    return path


class Flat:
    def __init__(self, folder):
        self.folder = folder

    def two_port(self, loss_db, s11=0.05, s22=0.05, name="dut"):
        s21 = 10 ** (-np.asarray(loss_db) / 20)
        return write_s(self.folder / f"{name}.s2p", s11, s21, np.minimum(s21, 1 / s21), s22)

    def readings(self, loss_db, level_dbm=-11.0):
        p1_dbm = np.full(len(HZ), level_dbm)
        return write_readings(self.folder / "readings.csv", p1_dbm, p1_dbm - loss_db, HZ)

    def compare(self, swept_db, read_db, specification=None, *, s11=0.05, s22=0.05, level_dbm=-11.0, **options):
        options = {"source": MATCHED, "load": MATCHED, "bench": LABORATORY, **options}
        if specification:
            options["plan"] = {"specification": specification, **options.get("plan", {})}
        return labattn.compare(self.two_port(swept_db, s11, s22), self.readings(read_db, level_dbm), **options)
