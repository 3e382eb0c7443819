from datetime import date
from math import log10, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labattn.errors import InputError
from labattn.plan.reader import load_bench, load_plan, plan_from_mapping
from tests.files.writers import damaged, saved, savings

LEAST = "sweep: analyser\nlevel: 0 dBm\n"
FULL = """\
dut: {name: Dämpfer 10 dB, serial: 00123}
specification: {nominal: 10 dB, tolerance: ±0.5 dB}
sweep:
  start: 100 MHz
  stop: 18.1 GHz
  points: 19
level: −10 dBm
averaging: {noise: 0.005 dB}
bench:
  vna: {impedance: 75 ohm, calibration_due: 2030-01-31, timeout: 500 ms}
  source: vna
  reflections: {load: {vswr: 1.2, distribution: disk}, keep: 7 days}
  uncertainty:
    meter: {linearity: 1 %, noise_low: 1 nW}
    vna:
      directivity: 40 dB
      drift: [{up_to: 8 GHz, value: 0.03 dB}, {expanded: 0.05 dB, k: 2}]
"""


@given(savings)
def test_a_plan_reads_the_same_however_it_was_saved(write, saving):
    plan = load_plan(write("plan.yaml", saved(FULL, *saving)))
    assert (plan.dut.name, plan.dut.serial, plan.level_dbm) == ("Dämpfer 10 dB", "00123", -10)
    assert (plan.specification.tolerance_db, plan.sweep.frequency_hz()[1]) == (0.5, 1.1e9)
    assert (plan.bench.vna.impedance_ohm, plan.bench.vna.timeout_s, plan.bench.reflections.keep_s) == (75, 0.5, 604800)


def test_a_resolved_plan_reads_back(write, tmp_path):
    plan = load_plan(write("plan.yaml", FULL))
    assert plan_from_mapping(plan.model_dump(mode="json", by_alias=True), tmp_path).model_dump() == plan.model_dump()


def test_figures_become_standard_uncertainties(write):
    figures, at_hz = load_plan(write("plan.yaml", FULL)).bench.figures(), np.array([8e9, 9e9])
    assert figures.u("vna.drift", at_hz) == pytest.approx([0.03 / sqrt(3), 0.025])
    assert figures.u("vna.directivity", at_hz) == pytest.approx(0.01 / sqrt(2))
    assert figures.u("meter.linearity", at_hz) == pytest.approx(10 * log10(1.01) / sqrt(3), rel=0.01)
    assert figures.u("meter.noise_low", at_hz) == pytest.approx(0.5e-9, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "typed", ["1e9", "1GHz", "1 ghz", "1000 MHz", "1 000 000 000", "1.0E+9 Hz", "1,0 GHz", "１ GHz"]
)
def test_spellings_of_a_frequency(write, typed):
    plan = load_plan(write("plan.yaml", f"level: 1 mW\nsweep:\n  frequencies:\n    - {typed}\n"))
    assert (plan.sweep.frequency_hz().tolist(), plan.level_dbm) == ([1e9], 0)


@given(st.integers(1, 10**11), st.sampled_from([("Hz", 0), ("kHz", 3), (" MHZ", 6), (" ghz", 9)]))
def test_a_frequency_is_exact_in_any_unit(tmp_path, hertz, unit):
    whole, rest = divmod(hertz, 10 ** unit[1])
    plan = plan_from_mapping(
        {"level": "0 dBm", "sweep": {"frequencies": [f"{whole}.{rest:0{unit[1]}}{unit[0]}"]}}, tmp_path
    )
    assert plan.sweep.frequencies_hz == (hertz,)


@pytest.mark.parametrize("serial", ["00123", "1e3", "0x1F", "1.10", "no", "12:30", "2026-01-01", "1_000", "=1+1"])
def test_a_serial_stays_as_typed(write, serial):
    assert load_plan(write("plan.yaml", f"{LEAST}dut:\n  serial: {serial}\n")).dut.serial == serial


def test_fixed_words_may_be_in_any_case(write):
    text = "sweep: Analyzer\nlevel: 0 dBm\nreference: Measure\nbench: {source: VNA, vna: {read_termination: crlf}}"
    plan = load_plan(write("plan.yaml", text))
    assert (plan.sweep, plan.reference, plan.bench.source) == ("analyser", "measure", "vna")
    assert plan.bench.vna.read_termination == "CRLF"


@pytest.mark.parametrize(
    "typed", ["2030-01-31", "2030/1/31", "31.01.2030", "1/31/2030", "31 Jan 2030", "January 31, 2030"]
)
def test_spellings_of_a_date(write, typed):
    assert load_bench(write("bench.yaml", f"vna:\n  calibration_due: {typed}")).vna.calibration_due == date(2030, 1, 31)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEAST + "levle: 0 dBm", "line 3: levle: unknown key; did you mean 'level'"),
        (LEAST + "bench:\n  vna:\n    resorce: x", "line 5: bench.vna.resorce: .*'resource'"),
        (LEAST + "bench:\n  source:\n    Pad: 1 dB", "line 5: bench.source.Pad: .*'pad'"),
        (LEAST + "bench:\n  uncertainty:\n    vna: {directivty: 44 dB}", "line 5: .*'directivity'"),
        (LEAST + "dut: {name:pad}", "line 3: .*space after the colon"),
        (LEAST + "level: 1 dBm", "line 3: duplicate key 'level': it is also on line 2"),
        (LEAST + "dut:\n\tname: x", "line 4: .*spaces, not tabs"),
        (LEAST + "reference: gone.s2p", "line 3: reference: no such file"),
        (LEAST + "bench: gone.yaml", "line 3: bench: no such file"),
        (LEAST + "averaging: 0", "line 3: averaging: "),
        (LEAST + "recheck: maybe", "line 3: recheck: "),
        (LEAST + "limit: -1 dB", "line 3: limit: "),
        (LEAST + "bench: {vna: {impedance: 0 ohm}}", "line 3: bench.vna.impedance: "),
        (LEAST + "bench: {vna: {calibration_due: 01/02/2030}}", "line 3: .*2030-01-02 or 2030-02-01"),
        (LEAST + "bench: {vna: {calibration_due: 2030-02-30}}", "line 3: .*not a date"),
        (LEAST + "bench: {uncertainty: {vna: {drift: {expanded: 1 dB}}}}", "line 3: .*with its `k`"),
        (LEAST + "dut: !!python/object:os.PathLike {}", "line 3: the YAML tag"),
        (LEAST + "---\n" + LEAST, "line 4: a second YAML document"),
        ("sweep: analyser", "level: this key is required"),
        ("sweep: analyser\nlevel: 0", "line 2: level: '0' needs a unit"),
        ("sweep: analyser\nlevel: 0 dB", "line 2: level: .*wrong unit"),
        ("level: 0 dBm\nsweep: {frequencies: [1 GHz, 2.4]}", r"line 2: sweep.frequencies\[2\]: .*needs a unit"),
        ("level: 0 dBm\nsweep: {frequencies: [2,4 GHz]}", "line 2: .*needs a unit"),
        ("level: 0 dBm\nsweep:\n  frequencies:\n  - 1,500 MHz", "line 4: .*ambiguous"),
        ("level: 0 dBm\nsweep: {start: 2 GHz, stop: 1 GHz, points: 3}", "line 2: sweep: start .* must be below"),
        ("level: 0 dBm\nsweep: {start: 1 GHz, stop: 2 GHz, points: 100002}", "line 2: sweep.points: .*100001"),
        ("# nothing yet", "the plan is empty"),
        ("- a list", "needs keys of its own"),
    ],
)
def test_a_mistake_is_named_with_its_line(write, text, message):
    with pytest.raises(InputError, match=f"plan.yaml.*{message}"):
        load_plan(write("plan.yaml", text))


@pytest.mark.parametrize(
    "name", ["Аттенюатор".encode("cp1251"), "Tłumik".encode("cp1250"), "Dämpfer".encode() + b" 23 \xb0C"]
)
def test_a_name_that_would_be_garbled_is_refused(write, name):
    with pytest.raises(InputError, match=r"line 3: .*save the file as UTF-8"):
        load_plan(write("plan.yaml", LEAST.encode() + b"dut: {name: " + name + b"}"))


def test_paths_are_relative_to_the_file_that_names_them(write, tmp_path):
    (tmp_path / "lab").mkdir()
    load = write("lab/load.s1p", "")
    write("lab/bench.yaml", "reflections: {load: load.s1p}")
    path = write("plan.yaml", LEAST + r"bench: lab\bench.yaml")
    assert load_plan(path).bench.reflections.load == load
    assert load_plan(path, write("other.yaml", "simulated: true")).bench.simulated
    with pytest.raises(InputError, match=r"other\.yaml, line 2: metre: .*'meter'"):
        load_plan(path, write("other.yaml", "name: b\nmetre:"))


@settings(max_examples=200)
@given(damaged(FULL.encode()))
def test_damage_gives_a_message_or_a_plan(write, content):
    path = write("plan.yaml", content)
    try:
        plan = load_plan(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(plan.level_dbm)
        assert (np.diff(plan.sweep.frequency_hz()) > 0).all()


def test_a_bench_file_given_as_the_plan_is_named_as_one(write):
    with pytest.raises(InputError, match=r"bench\.yaml: this is a bench file.*--bench"):
        load_plan(write("bench.yaml", "name: lab\nvna: {channel: 1}\nmeter: {channel: 1}\n"))
