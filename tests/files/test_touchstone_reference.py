"""The public reference files: real ones from instruments and vendors, and small ones with one quirk each."""

import json
import re

import numpy as np
import pytest

from labattn.errors import InputError
from labattn.files.network import read_network

REFUSED = {
    "truncated_row.s2p": r"line \d+: the last row is incomplete",
    "empty.s2p": "the file is empty",
    "one_port_data.s2p": "holds one-port data",
    "repeated_frequency.s2p": r"line \d+: repeated frequency: [\d.]+ [MG]Hz",
    "nan_value.s2p": r"line \d+: S21 at 180 MHz is not a finite number",
    "pickle_content.s2p": "not a Touchstone file|a Python pickle",
    "agilent_e8364a_s11_only.s2p": "S21 was not measured",
}
WARNED = {
    **dict.fromkeys(
        ["one_path_zeros.s2p", "nanovna_pad_1db.s2p", "nanovna_pad_3db.s2p", "step_attenuator_amplifier_31p5db.s2p"],
        "S12 was not measured, nor was S22",
    ),
    "option_missing.s2p": "GHz S MA R 50 was assumed",
    "backward_step.s2p": "were sorted",
    "keysight_e5080b_line.s2p": "correction was off",
    "rs_zva67_line_r1.s2p": "1 ohm is implausible",
    "rs_zvr_one_point.s2p": "not passive",
    "waveguide_pad_10db_forward.s2p": "not passive",
    "waveguide_pad_10db_reverse.s2p": "not passive",
}


def at_50_ohm(data):
    """By way of the impedance matrix, as textbooks do it."""
    if data.z0_ohm == 50:
        return data.s
    one = np.eye(2)
    z = data.z0_ohm * (one + data.s) @ np.linalg.inv(one - data.s)
    return (z - 50 * one) @ np.linalg.inv(z + 50 * one)


def check_points(data, points):
    s = at_50_ohm(data)
    for point in points:
        row = np.abs(data.frequency_hz - point["frequency_hz"]).argmin()
        assert data.frequency_hz[row] == pytest.approx(point["frequency_hz"], rel=1e-12), data.name
        assert -20 * np.log10(abs(s[row, 1, 0])) == pytest.approx(point["alpha_db"], abs=1e-6), data.name
        if "alpha_r_db" in point:
            reflected_db = -10 * np.log10(1 - abs(s[row, 0, 0]) ** 2)
            assert reflected_db == pytest.approx(point["alpha_r_db"], abs=1e-6), data.name


def check_warnings(data, name):
    assert len(data.warnings) >= 1 if name in WARNED else data.warnings == (), data.warnings
    assert WARNED.get(name, "") in "\n".join(data.warnings)


def check_refused(path):
    with pytest.raises(InputError, match=f"{re.escape(path.name)}.*({REFUSED[path.name]})"):
        read_network(path, 2)


def test_small_cases(reference, capfd):
    cases = json.loads((reference / "cases" / "expected.json").read_text(encoding="utf-8"))
    assert len(cases) >= 26
    for name, case in cases.items():
        if "points" not in case:
            check_refused(reference / "cases" / name)
            continue
        data = read_network(reference / "cases" / name, 2)
        assert data.frequency_hz.tolist() == [point["frequency_hz"] for point in case["points"]], name
        assert data.reverse_measured == (name != "one_path_zeros.s2p")
        check_points(data, case["points"])
        check_warnings(data, name)
    assert "UNPICKLED" not in "".join(capfd.readouterr())


def test_real_files(reference):
    entries = json.loads((reference / "touchstone" / "index.json").read_text(encoding="utf-8"))
    assert len(entries) >= 17
    for entry in entries:
        name = entry["file"]
        if name in REFUSED:
            check_refused(reference / "touchstone" / name)
            continue
        data = read_network(reference / "touchstone" / name, 2)
        assert (len(data.s), data.z0_ohm) == (entry["points"], entry["reference_ohm"]), name
        assert data.frequency_hz[[0, -1]] == pytest.approx([entry["first_hz"], entry["last_hz"]], rel=1e-12)
        assert data.reverse_measured == (not entry["one_path"] and "waveguide" not in name), name
        check_points(data, entry["checks"])
        check_warnings(data, name)
