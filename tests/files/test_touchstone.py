import pickle

import numpy as np
import pytest
import skrf

from labattn.errors import InputError
from labattn.files.network import from_network, read_network
from tests.files.writers import device

OPTIONS = "# MHz S RI R 50\n"
VALUES = " 0.1 0 0.5 0 0.4 0 0.2 0\n"
ROWS = f"100{VALUES}200{VALUES}"
V2 = f"[Version] 2.0\n{OPTIONS}[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
S = [[0.1, 0.4], [0.5, 0.2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OPTIONS, "no data rows"),
        ("# MHz S RI 75\n" + ROWS, "line 1: .*write 'R 75'"),
        ("# MHz S RI R\n" + ROWS, "line 1: .*no reference impedance"),
        ("# MHz S RI R 0\n" + ROWS, "line 1: .*above 0"),
        ("# MHz GHz S RI\n" + ROWS, "line 1: .*both MHZ and GHZ"),
        (OPTIONS + ROWS + "# GHz S RI R 50\n", "line 4: a second option line"),
        (ROWS + OPTIONS, "line 3: the option line must come before"),
        (OPTIONS + ROWS + "300 0.1 0 0.5 0\n", "line 4: the last row is incomplete"),
        (OPTIONS + ROWS + "300 0.1 0 0.5 0 0.4 0 0.2 0 7\n", "line 4: this row is too long"),
        (OPTIONS + ROWS + "300 0.1 0 O.5 0 0.4 0 0.2 0\n", "line 4: 'O.5' is not a number"),
        (OPTIONS + ROWS + "300 0.1 0 1_0 0 0.4 0 0.2 0\n", "line 4: '1_0' is not a number"),
        (OPTIONS + ROWS + "300 0.1 0 inf 0 0.4 0 0.2 0\n", "line 4: S21 at 300 MHz is not a finite"),
        (OPTIONS + ROWS + "300 9.91e37 0 0.5 0 0.4 0 0.2 0\n", "line 4: S11 at 300 MHz is not a finite"),
        (OPTIONS + ROWS + "300 0,1 0 0,5 0 0,4 0 0,2 0\n", "line 4: it mixes decimal commas"),
        (OPTIONS + ROWS + "200 0.1 0 0.6 0 0.4 0 0.2 0\n", "line 4: repeated frequency: 200 MHz is also at line 3"),
        (OPTIONS + f"-100{VALUES}", "line 2: .*not a possible frequency"),
        (OPTIONS + "1 0.1 0\n2 0.1 0\n3 0.1 0\n", "one-port data"),
        (OPTIONS + "1" + " 0.12345" * 7 + " 0.12", "stops within the number 0.12"),
        (OPTIONS + "1 0.1 0 0 0 0 0 0 0\n2 0.2 0 0 0 0 0 0 0\n", "S21 was not measured"),
        ("1 -20 0 -10 \x1f0 -10 0 -20 0\n", "a magnitude is negative"),
        ("1 -20 0 -10 0 -10 0 -20 0\n", "a magnitude is negative"),
        (V2 + "[Number of Frequencies] 3\n[Network Data]\n" + ROWS, "is 3, but the file holds 2"),
        (V2.replace("[Two-Port Data Order] 21_12\n", "") + ROWS, "S21 cannot be told from S12"),
        (V2.replace("Ports] 2", "Ports] 4") + "1" + VALUES * 4, "4-port data.*--ports"),
        (V2 + "[Mixed-Mode Order] D1,2 C1,2\n" + ROWS, "line 5: mixed-mode"),
        (V2 + "[Reference] 50\n[Network Data]\n" + ROWS, "line 5: .*each of the 2 ports"),
        (V2 + "[Begin Information]\n" + ROWS, "line 5: .*no .End Information"),
        (V2 + ROWS + "[End]\n" + ROWS, "line 8: there is more after"),
        (OPTIONS + ROWS + "! Port Impedance 75 0 75 0\n", "line 4: .*one complete line after each row"),
        ("<!DOCTYPE html>\n<html>\n", "a web page.*save the S-parameters as"),
    ],
)
def test_refusal_names_file_line_and_cause(write, text, message):
    with pytest.raises(InputError, match=f"pad.s2p.*{message}"):
        read_network(write("pad.s2p", text), 2)


@pytest.mark.parametrize(
    "text",
    [
        "# MHz RI\n" + ROWS,
        OPTIONS + OPTIONS + ROWS,
        OPTIONS + ROWS.rstrip(),
        OPTIONS + ROWS + "\x1a",
        OPTIONS + ROWS.replace(" ", ","),
        OPTIONS + ROWS.replace(" ", ", "),
        OPTIONS + ROWS + "200 1.5 0.3 40 0.2\n",
        V2 + "[Reference]\n50\n50\n[Network Data]\n" + ROWS,
    ],
)
def test_harmless_forms_read_without_a_warning(write, text):
    data = read_network(write("pad.s2p", text), 2)
    assert (data.frequency_hz.tolist(), data.s.tolist(), data.z0_ohm, data.warnings) == ([1e8, 2e8], [S, S], 50, ())


def test_a_segment_boundary_is_merged(write):
    data = read_network(write("a.s2p", OPTIONS + ROWS + "200 0.1 0 0.5002 0 0.4 0 0.2 0\n"), 2)
    assert data.s[:, 1, 0] == pytest.approx([0.5, 0.5001])
    assert "200 MHz; the rows agree and were merged" in data.warnings[0]


def test_a_field_solver_sets_the_reference(write):
    text = OPTIONS + "".join(f"{f}{VALUES}! Gamma 0 1 0 1\n! Port Impedance 75 0 75 0\n" for f in (1, 2))
    data = read_network(write("a.s2p", text), 2)
    assert (data.z0_ohm, data.s.tolist()) == (75, [S, S])


def test_unequal_references_are_brought_to_one(write):
    """A bare wire from 50 to 75 ohm reflects 0.2, and is a perfect through once both ports are alike."""
    through = 0.96**0.5
    text = f"{V2}[Reference] 50 75\n[Network Data]\n1 0.2 0 {through} 0 {through} 0 -0.2 0\n"
    data = read_network(write("a.ts", text), 2)
    np.testing.assert_allclose(data.s[0], [[0, 1], [1, 0]], atol=1e-12)
    assert "converted to 50" in data.warnings[0]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("suffix", ["s2p", "ntwk", "p"])
def test_a_pickle_is_never_loaded(write, tmp_path, protocol, suffix):
    class LeavesAMark:
        def __reduce__(self):
            return (tmp_path / "mark").touch, ()

    content = pickle.dumps(LeavesAMark(), protocol)
    with pytest.raises(InputError):
        read_network(write(f"a.{suffix}", content), 2)
    assert not (tmp_path / "mark").exists()
    pickle.loads(content)
    assert (tmp_path / "mark").exists()


def test_a_sound_file_is_not_tried_as_a_pickle(write, monkeypatch):
    tried = []
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.setattr(pickle, name, lambda *args, **_: tried.append(args))
    assert read_network(write("a.s2p", OPTIONS + ROWS), 2).s.tolist() == [S, S]
    assert tried == []


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_a_network_with_complex_references_is_converted_as_scikit_rf_does(waves):
    frequency_hz, s = device(1, 5)
    network = skrf.Network(f=frequency_hz, f_unit="Hz", s=s, z0=[40 + 5j, 60 - 9j], s_def=waves)
    data = from_network(network, 2, "it")
    network.renormalize(50)
    np.testing.assert_allclose(data.s, network.s, atol=1e-9)


def test_a_network_is_checked_like_a_file():
    frequency_hz, s = device(1, 5)
    s[2, 1, 0] = np.nan
    network = skrf.Network(f=frequency_hz, f_unit="Hz", s=s)
    with pytest.raises(InputError, match=r"it, point 3: S21 .* not a finite"):
        from_network(network, 2, "it")
    with pytest.raises(InputError, match="two-port data, but a one-port"):
        from_network(network, 1, "it")
