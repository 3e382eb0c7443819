"""Known values, written out with the quirks of real files. Nothing here uses labattn."""

import codecs

import numpy as np
from hypothesis import strategies as st

ENCODINGS = {
    "utf-8": b"",
    "utf-8-sig": b"",
    "cp1252": b"",
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-32": b"",
}
SCALES = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}

savings = st.tuples(st.sampled_from(list(ENCODINGS)), st.sampled_from(["\n", "\r\n", "\r"]))


def saved(text, encoding="utf-8", line_end="\n"):
    if encoding == "cp1252":
        text = text.replace("−", "–")
    return ENCODINGS[encoding] + text.replace("\n", line_end).encode(encoding)


def device(seed, points, ports=2):
    """Passive, and neither reciprocal nor symmetric."""
    random = np.random.default_rng(seed)
    shape = (points, ports, ports)
    s = random.uniform(0.05, 0.45, shape) * np.exp(2j * np.pi * random.random(shape))
    return np.cumsum(random.integers(1, 900, points)) * 1e7, s


def circuit_matrix(s, parameter, z0_ohm):
    one = np.eye(s.shape[-1])
    z = z0_ohm * (one + s) @ np.linalg.inv(one - s)
    if parameter in "SZY":
        return {"S": s, "Z": z, "Y": np.linalg.inv(z)}[parameter]
    h = np.array([[np.linalg.det(z), z[:, 0, 1]], [-z[:, 1, 0], np.ones(len(z))]]) / z[:, 1, 1]
    return h.transpose(2, 0, 1) if parameter == "H" else np.linalg.inv(h.transpose(2, 0, 1))


def pair(value, notation):
    if notation == "RI":
        return value.real, value.imag
    return abs(value) if notation == "MA" else 20 * np.log10(abs(value)), np.angle(value, deg=True)


@st.composite
def damaged(draw, content):
    """A few cuts, deletions and insertions."""
    pieces = [b"\n", b" ", b",", b";", b'"', b"#", b"!", b"[", b"]", b"-", b".", b"e", b"9", b"\0", b"\xff", b":"]
    pieces += [b"\t", b"nan", b"1e999", b"\x0c", b"\x1f", b"{", b"&a ", b"*a", b"\xc2\xa0", b"\xd9\xa3", b"\xc2\xb2"]
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        removed = draw(st.sampled_from([0, 0, 1, 1, 5, 40, len(content)]))
        content = content[:start] + draw(st.sampled_from([b"", *pieces])) + content[start + removed :]
    return content
