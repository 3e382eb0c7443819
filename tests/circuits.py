"""Benches solved as circuits, in volts and amps, with none of labattn's formulas."""

from dataclasses import dataclass

import numpy as np

FREQUENCY_HZ = np.linspace(0.5e9, 6.5e9, 13)
_JW = 2j * np.pi * FREQUENCY_HZ


def _matrix(y11, y12, y21, y22):
    return np.moveaxis(np.array(np.broadcast_arrays(y11, y12, y21, y22, _JW)[:4], complex), 0, -1).reshape(-1, 2, 2)


def _pi(shunt1, series, shunt2, gain=0.0):
    """Admittances, and a transconductance from port 1 to port 2."""
    return _matrix(shunt1 + series, -series, gain - series, shunt2 + series)


DEVICES = {
    "pad": _pi(1 / 120 + _JW * 0.15e-12, 1 / (45 + _JW * 0.2e-9), 1 / 190),
    "lossless filter": _pi(_JW * 0.9e-12, 1 / (_JW * 3e-9), _JW * 0.6e-12),
    "amplifier": _pi(1 / 70 + _JW * 0.2e-12, 1 / 900, 1 / 65, gain=0.12),
    "isolator": _matrix(0.021, 0.002, -0.03 + 0.005j, 0.024),
}
ADAPTER = _pi(_JW * 0.05e-12, 1 / (0.6 + _JW * 0.25e-9), _JW * 0.02e-12)
SOURCE_OHM, LOAD_OHM = 34 + _JW * 0.4e-9, 1 / (1 / 62 + _JW * 0.08e-12)


def mismatched_pad(loss_db):
    """A pi pad of about this loss, spoilt by stray capacitance and inductance that differ from pad to pad."""
    ratio = 10 ** (loss_db / 20)
    shunt, series_ohm = (ratio - 1) / (ratio + 1) / 50, 25 * (ratio**2 - 1) / ratio
    stray = _JW * 0.02e-12 * np.array([[4 + loss_db % 3], [2 + loss_db % 4]])
    return _pi(shunt + stray[0], 1 / (series_ohm + _JW * 0.1e-9), shunt * 1.1 + stray[1])


def true_loss_db(y):
    """Between 50 Ω and 50 Ω, where the load would get half the source's volts without it."""
    volts = np.linalg.inv(y + _matrix(1 / 50, 0, 0, 1 / 50))[:, 1, 0] / 50
    return -20 * np.log10(2 * np.abs(volts))


def power_dbm(y=None):
    """In the load, from 0.3 V behind the source's impedance."""
    if y is None:
        volts = 0.3 * LOAD_OHM / (SOURCE_OHM + LOAD_OHM)
    else:
        nodes = y + _matrix(1 / SOURCE_OHM, 0, 0, 1 / LOAD_OHM)
        volts = np.linalg.inv(nodes)[:, 1, 0] * 0.3 / SOURCE_OHM
    return 10 * np.log10(abs(volts) ** 2 / 2 * (1 / LOAD_OHM).real) + 30


def write_touchstone(path, y, z0_ohm=50, frequency_hz=FREQUENCY_HZ):
    identity = np.eye(y.shape[-1])
    s = (identity - z0_ohm * y) @ np.linalg.inv(identity + z0_ohm * y)
    numbers = np.ascontiguousarray(s.transpose(0, 2, 1)).reshape(len(s), -1).view(float)
    np.savetxt(path, np.column_stack([frequency_hz, numbers]), header=f"Hz S RI R {z0_ohm}")
    return path


def write_readings(path, p1_dbm, p2_dbm, frequency_hz=FREQUENCY_HZ):
    rows = np.column_stack([frequency_hz, p1_dbm, p2_dbm])
    np.savetxt(path, rows, "%.12g", ",", header="frequency_hz,p1_dbm,p2_dbm", comments="")
    return path


@dataclass
class Circuit:
    files: dict
    """`dut`, `source`, `load`, and `reference` where there is one."""
    p1_dbm: np.ndarray
    p2_dbm: np.ndarray

    @property
    def loss_db(self):
        return self.p1_dbm - self.p2_dbm

    def readings(self, extra_loss_db=0.0):
        return write_readings(self.files["dut"].with_name("readings.csv"), self.p1_dbm, self.p2_dbm - extra_loss_db)

    def plan(self, **keys):
        """With this circuit as the simulated truth."""
        sweep = {"start": "0.5 GHz", "stop": "6.5 GHz", "points": len(FREQUENCY_HZ)}
        simulation = {name: str(path) for name, path in self.files.items()} | keys.pop("simulation", {})
        adapter = {"reference": "measure"} if "reference" in self.files else {}
        return {"sweep": sweep, "level": "-5 dBm", "simulation": simulation, **adapter, **keys}


def write_circuit(folder, device="pad", ohms=(50, 50, 50), adapter=False):
    files = {
        "dut": write_touchstone(folder / "dut.s2p", DEVICES[device], ohms[0]),
        "source": write_touchstone(folder / "source.s1p", (1 / SOURCE_OHM).reshape(-1, 1, 1), ohms[1]),
        "load": write_touchstone(folder / "load.s1p", (1 / LOAD_OHM).reshape(-1, 1, 1), ohms[2]),
    }
    if adapter:
        files["reference"] = write_touchstone(folder / "reference.s2p", ADAPTER, ohms[1])
    return Circuit(files, power_dbm(ADAPTER if adapter else None), power_dbm(DEVICES[device]))
