"""Each VNA's format reads the same however it was saved; damage gives a message or sound values."""

import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labattn.errors import InputError
from labattn.files.exports import citifile, sections
from labattn.files.network import read_network
from tests.files.export_writers import NAMES, WRITERS, Sweep, as_text, rows
from tests.files.writers import SCALES, damaged, device, saved, savings

each_format = pytest.mark.parametrize("writer", WRITERS, ids=lambda writer: writer.__name__)


@st.composite
def exports(draw, writer):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    others = draw(st.lists(st.sampled_from(["S11", "S12", "S22"]), unique=True))
    names = tuple(draw(st.permutations(["S21", *others])))
    sweep = Sweep(*device(draw(st.integers(0, 999)), one_of(1, 2, 5)), names, one_of("DB", "MA", "RI"), one_of(*SCALES))
    text = as_text(
        writer(sweep),
        one_of(*",;\t"),
        one_of(*".,"),
        one_of("{:.12g}", "{:+.11E}", "{:.10f}"),
        one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        one_of(False, True),
    )
    return saved(text, *draw(savings)), sweep


def check(data, sweep):
    assert data.frequency_hz.tolist() == sweep.frequency_hz.tolist()
    assert (set(data.unmeasured), data.magnitude_only) == (set(NAMES) - set(sweep.names), ())
    assert len(data.warnings) == (len(sweep.names) < 4), data.warnings
    saved_mask = [[f"S{row}{column}" in sweep.names for column in "12"] for row in "12"]
    np.testing.assert_allclose(data.s, sweep.s * saved_mask, atol=1e-8)


@each_format
@settings(max_examples=20)
@given(data=st.data())
def test_any_mix_of_quirks_reads_right(write, writer, data):
    content, sweep = data.draw(exports(writer))
    check(read_network(write("a.dat", content), 2), sweep)


@settings(max_examples=20)
@given(data=st.data(), form=st.sampled_from([("DB", "dB-angle"), ("MA", "linear-angle"), ("RI", "real-imag")]))
def test_an_ena_trace_reads_right_once_it_is_named(write, data, form):
    def ena(sweep):
        head = [["# Channel 1"], ["# Trace 1"], ["Frequency", " Formatted Data", " Formatted Data"]]
        return [*head, *rows(sweep.frequency_hz, *sweep.values("S21", form[0]))]

    content, sweep = data.draw(exports(ena))
    sweep.names = ("S21",)
    check(read_network(write("a.dat", content), 2, trace=f"S21:{form[1]}"), sweep)


@each_format
def test_a_workbook_reads_like_its_csv(tmp_path, writer):
    sweep, book = Sweep(*device(1, 3), unit="MHz"), openpyxl.Workbook()
    for line in writer(sweep):
        book.active.append(line)
    book.save(tmp_path / "a.xlsx")
    check(read_network(tmp_path / "a.xlsx", 2), sweep)


@each_format
@settings(max_examples=15)
@given(data=st.data())
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_message_or_sound_values(write, writer, data):
    path = write("a.csv", data.draw(damaged(as_text(writer(Sweep(*device(1, 3)))).encode())))
    try:
        found = read_network(path, 2)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(found.s).all() and (np.diff(found.frequency_hz) > 0).all()


@each_format
def test_no_row_is_lost_in_silence(write, writer):
    """A letter before a row makes it look like a line of words."""
    lines = as_text(writer(Sweep(*device(1, 4), ("S21",)))).splitlines()
    rows = [at for at, line in enumerate(lines) if line[:1].isdigit() and "pad" not in line]
    for at in rows:
        with pytest.raises(InputError):
            read_network(write("a.csv", "\n".join([*lines[:at], f"x{lines[at]}", *lines[at + 1 :], ""])), 2)


@each_format
def test_the_limit_on_points_holds(write, writer, monkeypatch):
    for module in (sections, citifile):
        assert module.MAX_POINTS == 1_000_001
        monkeypatch.setattr(module, "MAX_POINTS", 3)
    assert len(read_network(write("a.csv", as_text(writer(Sweep(*device(1, 3))))), 2).s) == 3
    with pytest.raises(InputError, match=r"too many points \(4\): the limit is 3"):
        read_network(write("a.csv", as_text(writer(Sweep(*device(1, 4))))), 2)
