"""What is said of a run is true of that kind of run. Each is a whole simulated measurement."""

import io

import pytest

import labattn
from labattn.report.certificate.model import certificate_of
from labattn.report.customer import equipment
from labattn.report.page import render_batch, render_report
from labattn.report.plots.chart import bench_place
from labattn.report.terminal import print_outcome
from tests.report.markup import Parsed, without_plots
from tests.report.plans import PLANS


def listed(result):
    return [(row.role, row.certificate) for row in equipment(result.outcome.summary.about)]


def test_the_report_says_how_the_vna_was_set(run, monkeypatch):
    without_plots(monkeypatch)
    page = Parsed(render_report(labattn.load(run("pad")).outcome))
    assert "power -10 dBm, IF bandwidth 1 kHz, no averaging" in page.text


def test_a_result_of_the_vna_alone_is_not_called_a_power_measurement(run):
    result = labattn.load(run("high loss"))
    certificate = certificate_of(result.outcome)
    assert "S21 alone" in certificate.method and "P1" not in certificate.method
    # The forecast is for the operator, and what came of it is for the customer.
    assert any("too weak" in warning for warning in result.warnings)
    assert [remark for remark in certificate.remarks if "sensor" in remark] == [result.outcome.summary.method.rests_on]


def test_a_splitter_bench_names_its_monitor_and_its_repeats(run):
    result = labattn.load(run("splitter"))
    for words in ("divided by that of a monitor sensor", "mean of 3 measurements"):
        assert words in certificate_of(result.outcome).method
    assert [role for role, _ in listed(result) if role.startswith("Monitor")] == ["Monitor sensor"]


def test_a_run_on_a_usb_sensor_alone_lists_no_vna_and_no_meter(run):
    result = labattn.load(run("meter only"))
    certificate = certificate_of(result.outcome)
    assert listed(result) == [("Power sensor", "C-91"), ("Source", "")]
    assert "not corrected" in certificate.method and "agree" not in certificate.method
    assert "noise target" in str(result.warnings) and "noise target" not in str(certificate.remarks)
    assert bench_place(result.outcome).loss_db == pytest.approx(10, abs=0.5)


def test_the_vna_that_made_a_saved_file_is_among_the_standards(run, tmp_path):
    swept = run("pad")
    bench = {
        "vna": {"driver": "none", "identity": "HP 8753C 123", "certificate": "C-7"},
        "reflections": {"source": swept / "source.s1p", "load": swept / "load.s1p"},
    }
    plan = PLANS["pad"] | {"dut": {"file": swept / "dut.s2p"}, "bench": bench}
    result = labattn.measure(plan, simulate=True, ideal=True, out=tmp_path / "run", report=False)
    assert listed(result)[:2] == [("VNA", "C-7"), ("Cal kit", "")]


def test_the_certificate_of_one_state_names_it(run):
    assert ("State", "20 dB") in certificate_of(labattn.load(run("steps")).items[1].outcome).item()


@pytest.mark.parametrize("name", ["tray", "steps"])
def test_the_console_the_notebook_and_the_summary_give_every_point_of_every_item(run, name):
    result, console = labattn.load(run(name)), io.StringIO()
    print_outcome(result.content, console)
    for text in (console.getvalue(), Parsed(result._repr_html_()).text, Parsed(render_batch(result.content)).text):
        for value_db in (value_db for item in result.items for value_db in item.corrected_db):
            assert f"{value_db:.2f} ±" in text or f"{value_db:.3f} ±" in text
