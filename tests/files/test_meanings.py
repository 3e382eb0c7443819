"""Touchstone files whose numbers parse, but do not mean what they seem to."""

import itertools

import numpy as np
import pytest
import skrf

import labattn
from labattn.errors import InputError
from labattn.files.network import read_network
from tests.files.export_writers import NAMES, Sweep, as_text, rohde_schwarz
from tests.files.writers import device

FREQUENCY_HZ, S = device(3, 6)
PLACES = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}


def touchstone(s, head="", frequency_hz=FREQUENCY_HZ):
    values = np.array(s, complex).transpose(0, 2, 1).reshape(len(s), -1).view(float)
    return f"{head}\n# Hz S RI R 50\n" + as_text(np.column_stack([frequency_hz, values]).tolist(), " ")


def filled(names, value):
    s = S.copy()
    for name in names:
        s[:, *PLACES[name]] = value
    return s


def terminations():
    return [skrf.Network(f=FREQUENCY_HZ, f_unit="Hz", s=device(seed, 6, 1)[1] / 2) for seed in (4, 5)]


def true_mismatch_db(s, source, load):
    g, z = source.s[:, 0, 0], load.s[:, 0, 0]
    loop = (1 - g * s[:, 0, 0]) * (1 - z * s[:, 1, 1]) - g * z * s[:, 0, 1] * s[:, 1, 0]
    return 20 * np.log10(abs(loop / (1 - g * z)))


@pytest.mark.parametrize("value", [0, 1e-10, 1])
def test_filler_is_named_in_each_parameter_and_never_enters_m(write, value):
    for count in (1, 2, 3):
        for names in itertools.combinations(("S11", "S12", "S22"), count):
            data = read_network(write("a.s2p", touchstone(filled(names, value))), 2)
            assert data.unmeasured == names
            assert f"{names[0]} was not measured" in data.warnings[0]
            np.testing.assert_allclose(data.s, filled(names, 0))
    for names in (["S21"], ["S21", "S12"], ["S21", "S12", "S22"]):
        with pytest.raises(InputError, match="S21 was not measured"):
            read_network(write("a.s2p", touchstone(filled(names, value))), 2)


@pytest.mark.parametrize(
    "matrix", [[[0, 1], [1, 0]], [[1e-10, 0.1], [0.1, 1e-10]], [[0, 1e-5], [1e-5, 0]], [[0.1, 0], [10, 0.1]]]
)
def test_an_ideal_component_is_not_filler(write, matrix):
    data = read_network(write("a.s2p", touchstone([matrix] * 6)), 2)
    assert (data.unmeasured, data.warnings) == ((), ())


@pytest.mark.parametrize("names", [("S21",), ("S21", "S11"), ("S21", "S11", "S22"), NAMES])
@pytest.mark.parametrize("phases", [False, True])
def test_an_incomplete_file_keeps_alpha_and_brackets_the_true_m(write, names, phases):
    s = S * [[0.4, 1], [1, 0.4]]
    s[:, 0, 1] = s[:, 1, 0]
    lines = rohde_schwarz(Sweep(FREQUENCY_HZ, s, names))
    lines[2] = [cell if phases else cell.replace("ang:", "delay:") + "[s]" * ("ang:" in cell) for cell in lines[2]]
    source, load = terminations()
    result, true_db = (
        labattn.predict(write("a.csv", as_text(lines, ";")), source, load),
        true_mismatch_db(s, source, load),
    )
    np.testing.assert_allclose(result.alpha_db, -20 * np.log10(abs(s[:, 1, 0])))
    assert (result.u_alpha_db > 0.01).all()
    assert (result.mismatch_min_db - 1e-9 <= true_db).all() and (true_db <= result.mismatch_max_db + 1e-9).all()
    assert (abs(result.mismatch_db - true_db) < 3 * result.u_mismatch_db).all()
    assert any("as for a data sheet" in each for each in result.warnings) == (not phases or len(names) < 4)
    assert np.isnan([result.alpha_r_db, result.vswr_in]).all() == ("S11" not in names)


def test_a_forward_only_vna_gives_m_exactly_into_a_matched_load(write):
    source, load = terminations()
    result = labattn.predict(write("a.s2p", touchstone(filled(["S12", "S22"], 0))), source)
    for found_db in (result.mismatch_db, result.mismatch_min_db, result.mismatch_max_db):
        np.testing.assert_allclose(found_db, true_mismatch_db(S, source, load * 0))


@pytest.mark.parametrize("distribution", ["ring", "disk"])
def test_a_table_of_vswr_is_a_vswr_at_each_frequency(write, distribution):
    vswrs = np.linspace(1.1, 1.6, 6)
    table = write("a.csv", "f (Hz),VSWR\n" + as_text(np.column_stack([FREQUENCY_HZ, vswrs]).tolist()))
    dut, source = write("a.s2p", touchstone(S)), terminations()[0]
    result = labattn.predict(dut, source, labattn.NetworkFile(table, distribution=distribution))
    for point in (0, 5):
        single = labattn.predict(dut, source, labattn.Vswr(vswrs[point], distribution))
        for key in ("mismatch_db", "mismatch_min_db", "mismatch_max_db", "u_mismatch_db"):
            assert getattr(result, key)[point] == pytest.approx(getattr(single, key)[point])


def test_a_run_folder_keeps_what_its_inputs_lack(write, tmp_path):
    dut = write("a.csv", "f (GHz),S21 (dB)\n1,-10\n2,-10.1\n")
    load = labattn.NetworkFile(write("b.csv", "f (GHz),rho\n1,0.1\n2,0.12\n"), distribution="disk")
    readings, source, run = write("c.csv", "f (GHz),Loss (dB)\n1,10\n2,10.1\n"), labattn.Vswr(1.3), tmp_path / "run"
    first = labattn.compare(dut, readings, source, load, out=run)
    again = labattn.compare(run / "dut.s2p", run / "readings.csv", source, run / "load.s1p")
    for key in ("mismatch_db", "mismatch_max_db", "u_residual_db", "alpha_r_db", "p1_dbm"):
        np.testing.assert_allclose(getattr(again, key), getattr(first, key))
        np.testing.assert_allclose(getattr(labattn.load(run), key), getattr(first, key))


def test_a_file_that_states_no_impedance_is_at_the_system_s(write):
    path = write("a.csv", as_text(rohde_schwarz(Sweep(FREQUENCY_HZ, S)), ";"))
    np.testing.assert_allclose(labattn.predict(path, z0=75).alpha_db, -20 * np.log10(abs(S[:, 1, 0])))


def test_port_impedances_in_a_comment_are_the_reference(write):
    network = skrf.Network(f=FREQUENCY_HZ, f_unit="Hz", s=S)
    network.renormalize([50, 75])
    data = read_network(write("a.s2p", touchstone(network.s, "! PortZ Port1:50+j0 Port2:75,00+j0")), 2)
    np.testing.assert_allclose(data.s, S)
    assert not read_network(write("a.s2p", touchstone(S, "!PortZ Port1:50+j0 Port2:50+j0")), 2).warnings


@pytest.mark.parametrize(
    ("text", "ports", "message"),
    [
        (touchstone(S).replace("# Hz", "# s"), 2, "a time sweep"),
        (touchstone(S).replace("# Hz", "# dBm"), 2, "a power sweep"),
        (touchstone(S, "! time[s] re:S11 im:S11"), 2, "a time sweep"),
        (touchstone(S, "! PortZ Port1:50+j0 Port2:x"), 2, "PortZ comment"),
        (touchstone(S[:, :1, :1], "! freq[Hz] re:Trc1_S21 im:Trc1_S21"), 1, "S21, which is no reflection"),
        (touchstone(S[:, :1, :1], "!S1P File: Measurement: S12:"), 1, "S12, which is no reflection"),
        (touchstone(S), 1, "two-port data, but a one-port"),
        (touchstone(S).replace("# Hz S", "# Hz SS"), 2, "does not belong in an option line"),
    ],
)
def test_refusals(write, text, ports, message):
    with pytest.raises(InputError, match=message):
        read_network(write("a.s1p", text), ports)


@pytest.mark.parametrize(
    ("head", "s", "ports", "warning"),
    [
        ("!Freq\tS11:SOLT2(ON)\tS21:SOLT2(OFF)\tS12:SOLT2(ON)", S, 2, "S21 is uncorrected"),
        ("!Freq\tS11:SOLT2(ON)\tS21:SOLT2(ON)", S, 2, None),
        ("!Freq\tS11:SOLT1(ON)\tS21:NONE(--)", filled(["S21", "S12", "S22"], 1e-10), 1, None),
        ("", filled(["S21"], S[:, 0, 0]), 2, "S21 is a copy of S11"),
        ("# S parameters of 10 dB pad\n#", S, 2, None),
        ("! Taken after the S21 of the cable", S[:, :1, :1], 1, None),
    ],
)
def test_warnings(write, head, s, ports, warning):
    warnings = read_network(write("a.snp", touchstone(s, head)), ports).warnings
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_one_trace_of_a_file(write):
    only_s22 = write("a.s1p", touchstone(filled(["S11", "S21", "S12"], 1)))
    np.testing.assert_allclose(read_network(only_s22, 1).s[:, 0, 0], S[:, 1, 1])
    data = read_network(write("b.s1p", touchstone(S[:, 1:, :1], "! freq[Hz] re:S21 im:S21")), 2)
    np.testing.assert_allclose(data.s, filled(["S11", "S12", "S22"], 0))


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("size", [3, 5])
def test_ports_of_a_larger_file(tmp_path, size, version):
    s = device(1, 6, size)[1] / 2
    path = tmp_path / (f"a.s{size}p" if version == "1.0" else "a.ts")
    network = skrf.Network(f=FREQUENCY_HZ, f_unit="Hz", s=s, name="a")
    path.write_text(network.write_touchstone(return_string=True, version=version))
    np.testing.assert_allclose(read_network(path, size).s, s)
    np.testing.assert_allclose(read_network(path, 2, select=(3, 1)).s, s[:, [[2], [0]], [2, 0]])
    np.testing.assert_allclose(labattn.predict(network, ports="1,3").alpha_db, -20 * np.log10(abs(s[:, 2, 0])))
    for ports, message in ((None, "--ports 1,3"), ("1,9", "no port 9"), ("1,1", "twice"), ("1", "name 2 of its ports")):
        with pytest.raises(InputError, match=message):
            labattn.predict(path, ports=ports)
