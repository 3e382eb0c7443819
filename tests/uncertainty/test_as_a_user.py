"""A splitter bench and remade connections, from the command line and from saved files."""

import io
import shutil

import numpy as np
import pytest

import labattn
from labattn.api.init import CONFIGS
from labattn.report.page import render_report
from labattn.report.terminal import print_outcome
from tests.comparison.flat import MATCHED, only, write_s
from tests.report.markup import Parsed, without_plots

PLAN = {"sweep": {"frequencies": ["1 GHz", "9 GHz", "18 GHz"]}, "level": "0 dBm"}


@pytest.fixture(scope="module")
def splitter_run(tmp_path_factory):
    """On a copy of the example bench, with no file beside it."""
    folder = tmp_path_factory.mktemp("splitter")
    bench = shutil.copy(CONFIGS / "splitter-bench.yaml", folder)
    return labattn.measure(PLAN | {"repeats": 4}, bench=bench, simulate=True, out=folder / "run", report=False)


def test_the_example_bench_is_simulated_with_no_other_file(splitter_run):
    assert splitter_run.verdict == "pass"
    assert not splitter_run.outcome.summary.method.default_figures
    assert (splitter_run.coverage_factor > 2).all()


def test_a_real_run_needs_the_splitters_own_file(tmp_path):
    with pytest.raises(labattn.InputError, match=r"give the \.s3p file"):
        labattn.measure(PLAN, bench=CONFIGS / "splitter-bench.yaml", out=tmp_path / "run")


def test_a_splitters_file_is_used_only_with_a_monitor(splitter_run, tmp_path):
    bench = {"splitter": splitter_run.folder / "splitter.s3p"}
    with pytest.raises(labattn.InputError, match="divided by a `monitor`"):
        labattn.measure(PLAN | {"bench": bench}, simulate=True, out=tmp_path / "alone")
    plan = PLAN | {"bench": bench | {"monitor": {"channel": 2}}}
    result = labattn.measure(plan, simulate=True, ideal=True, out=tmp_path / "run", report=False)
    assert np.abs(result.residual_db).max() < 0.002


def remade(folder):
    """The files of a DUT and of four connections at 1 GHz, with the losses of EA-4/02, example S7."""
    rows = (f"1e9,{level_dbm},{level_dbm - db}\n" for level_dbm, db in enumerate((30.033, 30.058, 30.018, 30.052)))
    (folder / "readings.csv").write_text("frequency_hz,p1_dbm,p2_dbm\n" + "".join(rows))
    return write_s(folder / "dut.s2p", 0.1, 0.0315, 0.0315, 0, frequency_hz=np.array([1e9])), folder / "readings.csv"


def test_monte_carlo_agrees_with_the_wider_interval_of_a_few_connections(tmp_path):
    result = labattn.compare(
        *remade(tmp_path), MATCHED, MATCHED, bench=only({}), repeats="reconnected", monte_carlo=10**5
    )
    found = result.outcome.summary.method.monte_carlo
    assert found.startswith("Monte Carlo") and "parts from" not in found


def test_each_expanded_uncertainty_states_its_own_k(tmp_path, monkeypatch):
    """Scatter of 0.009132 dB on 3 degrees of freedom is all of the measured loss's u. M adds 0.00614 dB to the
    corrected attenuation (ν = 6.3), and the VNA's tracking 0.01 dB more to the residual (ν = 21.1)."""
    bench = only({"vna.transmission_tracking": {"expanded": "0.02 dB", "k": 2}})
    source, options = labattn.Vswr(1.01 / 0.99), {"repeats": "reconnected", "out": tmp_path / "run", "report": False}
    labattn.compare(*remade(tmp_path), source, MATCHED, bench=bench, **options)
    stored = labattn.load(tmp_path / "run")
    (point,) = stored.to_dict()["points"]
    factors = [point[f"{name}coverage_factor"] for name in ("measured_", "", "residual_")]
    assert factors == pytest.approx([3.31, 2.52, 2.13], abs=0.005)  # the GUM's table G.2

    print_outcome(stored.outcome, terminal := io.StringIO())
    for text in ("attenuation ± U (k = 2.52)", "its expanded uncertainty (k = 2.13)", "at 1 GHz (k = 2)."):
        assert text in terminal.getvalue()
    without_plots(monkeypatch)
    page = Parsed(render_report(stored.outcome))
    assert "Measured dB, k = 3.31 Residual dB, k = 2.13" in page.text and "30.040 ± 0.030" in page.text
    assert ["Expanded uncertainty U (k = 2.52)", "0.028", "", "0.032 (k = 2.13)"] in page.rows
    assert labattn.diff(stored.folder, stored.folder).coverage_factor == pytest.approx(2.52, abs=0.005)


@pytest.mark.parametrize(("named", "warned"), [("laboratory", True), ("handheld", False), (None, False)])
def test_a_bench_file_that_contradicts_an_instruments_model_is_questioned(tmp_path, named, warned):
    dut = write_s(tmp_path / "dut.s2p", 0.1, 0.3, 0.3, 0, frequency_hz=np.array([1e9]))
    dut.write_text(f"! labattn: instrument.analyser.model = N9918A\n{dut.read_text()}")
    result = labattn.predict(dut, bench={"vna": {"class": named}})
    assert any("for a laboratory VNA, but the N9918A is a handheld one" in text for text in result.warnings) == warned
