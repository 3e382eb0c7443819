"""Circuit theory on arrays over frequency.

A two-port is its chain matrix, (V1, I1) = chain @ (V2, I2) with I2 flowing out.
Larger networks are admittance matrices, solved by nodal analysis.
"""

from functools import reduce

import numpy as np

Z0 = 50.0


def matrix(a, b, c, d):
    cells = np.stack(np.broadcast_arrays(a, b, c, d), axis=-1).astype(complex)
    return cells.reshape(*cells.shape[:-1], 2, 2)


def cells(m):
    return m[..., 0, 0], m[..., 0, 1], m[..., 1, 0], m[..., 1, 1]


def series(ohm):
    return matrix(1, ohm, 0, 1)


def shunt(siemens):
    return matrix(1, 0, siemens, 1)


def line(frequency_hz, delay_s, loss_db=0.0, ohm=Z0):
    angle = loss_db * np.log(10) / 20 + 2j * np.pi * frequency_hz * delay_s
    return matrix(np.cosh(angle), ohm * np.sinh(angle), np.sinh(angle) / ohm, np.cosh(angle))


def tee(loss_db):
    """Three resistors that make a matched attenuator."""
    k = 10 ** (loss_db / 20)
    arm = series(Z0 * (k - 1) / (k + 1))
    return cascade(arm, shunt((k * k - 1) / (2 * k * Z0)), arm)


def cascade(*chains):
    return reduce(np.matmul, chains)


def turned(chain):
    """A reciprocal two-port with its ends swapped."""
    a, b, c, d = cells(chain)
    return matrix(d, b, c, a)


def impedance(reflection):
    return Z0 * (1 + reflection) / (1 - reflection)


def input_ohm(chain, load_ohm):
    a, b, c, d = cells(chain)
    return (a * load_ohm + b) / (c * load_ohm + d)


def load_volts(chain, source_ohm, load_ohm):
    """From 1 V behind the source's impedance."""
    a, b, c, d = cells(chain)
    return load_ohm / (a * load_ohm + b + source_ohm * (c * load_ohm + d))


def watts(volts, load_ohm):
    """From a peak voltage."""
    return abs(volts) ** 2 / 2 * np.real(1 / load_ohm)


def attenuation_db(chain):
    return -20 * np.log10(abs(2 * load_volts(chain, Z0, Z0)))


def splitter_volts(y, source_ohm, chain, load_ohm, monitor_ohm):
    """Return the volts on the load and the monitor, from 1 V behind the source. Ports: source, test, monitor."""
    ends_ohm = np.stack(np.broadcast_arrays(source_ohm, input_ohm(chain, load_ohm), monitor_ohm), axis=-1)
    nodes = np.linalg.inv(y + np.eye(3) / ends_ohm[..., None])[..., 0] / ends_ohm[..., :1]
    return nodes[..., 1] * load_volts(chain, 0, load_ohm), nodes[..., 2]


def eliminate(y, node, siemens=0.0):
    """The admittances among the other nodes, with `siemens` from this one to ground."""
    rest = [other for other in range(y.shape[-1]) if other != node]
    through = y[..., rest, node][..., :, None] * y[..., node, rest][..., None, :]
    return y[..., rest, :][..., rest] - through / (y[..., node, node] + siemens)[..., None, None]


def chain_of(y):
    y11, y12, y21, y22 = cells(y)
    return matrix(-y22 / y21, -1 / y21, y12 - y11 * y22 / y21, -y11 / y21)


def admittances_of(chain):
    """Of a reciprocal two-port."""
    a, b, _, d = cells(chain)
    return matrix(d / b, -1 / b, -1 / b, a / b)
