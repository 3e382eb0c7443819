import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from labattn.comparison.outcome import InstrumentRecord, Judgement, Specification
from labattn.records.run import RunRecord, write_outcome, write_record
from labattn.report.customer import without_advice
from labattn.report.page import render_report
from tests.report.markup import Parsed, without_plots
from tests.report.outcomes import AWKWARD, measured, named, specified, switched, with_columns, with_summary

STATED = {
    "run_id": "2026-0042",
    "device_serial": "00123",
    "device_condition": "worn nut",
    "laboratory": "RF Standards",
    "place": "Room 12",
    "customer": "Radio Works",
    "operator": "Operator 7",
    "authorised_by": "Head of laboratory",
    "temperature": "23.1 °C",
    "humidity": "41 %",
    "replaces": "2026-0041",
}


@pytest.fixture(scope="module")
def full_page():
    instruments = (
        InstrumentRecord("vna", "rs-zn", "R&S", "ZNB20", "101", "3.1", "", "2027-01-31", "C-88"),
        InstrumentRecord("meter", "rs-nrp", "R&S", "NRP18S", "202", "2.0", "", "2026-02-28", "C-99"),
    )
    outcome = measured(1, spikes={0: 0.4}, started_utc="2026-03-01T10:30:00+01:00", instruments=instruments, **STATED)
    return Parsed(render_report(specified(outcome)))


def test_the_page_holds_what_a_calibration_report_must(full_page):
    for words in (
        *STATED.values(),
        "2026-03-01 09:30 UTC",
        "k = 2",
        "attenuation 10 ± 0.5 dB",
        "No residual is beyond k(n)·u.",
        "A guard band of U.",
        "measured behind a 10 dB pad",
        "meter.linearity",
        "labattn 0.1.0",
        "ab" * 32,
        "Tighten it.",
        "apply only to the item",
        "no claim of accreditation",
        "End of report",
    ):
        assert words in full_page.text
    assert "SIMULATED" not in full_page.text


def test_only_the_instrument_past_its_date_is_overdue(full_page):
    assert ["VNA", "R&S ZNB20", "101", "3.1", "C-88", "2027-01-31"] in full_page.rows
    assert "2026-02-28 (overdue)" in full_page.text
    assert full_page.text.count("overdue") == 1


def test_results_are_rounded_to_their_own_uncertainties(full_page):
    assert ["100", "10.401 ± 0.045", "9.5 to 10.5", "a"] in full_page.rows
    losses = ["10.001 ± 0.060", "0.015 ± 0.020", "10.015 ± 0.064", "10.415 ± 0.040"]
    assert ["100", *losses, "0.40 ± 0.10", "+4.00", "a"] in full_page.rows


def test_the_budget_adds_up(full_page):
    assert ["transmission tracking", "—", "—", "—", "—", "—", "0.0", "0.0400"] in full_page.rows
    # 400 pW / 2 × 0.000112 dB/pW = 0.0224 dB
    assert ["sensor noise", "400 pW", "normal", "2", "0.000112", "0.0224", "100.0", "0.0300"] in full_page.rows
    assert ["Expanded uncertainty U (k = 2)", "0.045", "", "0.10"] in full_page.rows


def judged_as(outcome, verdict, **limits):
    conformity = Judgement(verdict, ("The reason.",), "The rule.")
    return with_summary(outcome, specification=Specification(**limits), conformity=conformity)


def with_vswr(outcome, vswr):
    return with_columns(outcome, vswr_in=vswr, vswr_out=1.1, u_vswr_in=0.01, u_vswr_out=0.01, limit_vswr=1.2)


@pytest.mark.parametrize(
    ("outcome", "first"),
    [
        (measured(3), "main"),
        (specified(measured(3, spikes={1: 0.4})), "residual"),
        (with_vswr(judged_as(measured(3), "fail", nominal_db=9.0, tolerance_db=0.5), 1.1), "specification"),
        (with_vswr(judged_as(measured(3), "fail", nominal_db=10.0, tolerance_db=0.5), 1.3), "vswr"),
    ],
)
def test_the_page_opens_with_the_plot_that_decided_and_then_the_results(outcome, first, monkeypatch):
    without_plots(monkeypatch)
    ids = re.findall(r'<(?:figure|section) id="([\w-]+)"', render_report(outcome))
    assert ids[:3] == ["verdict", f"plot-{first}", "results"]
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize(
    ("warning", "printed"),
    [
        ("3 figures are defaults. Declare yours in the `uncertainty` section.", "3 figures are defaults."),
        ("P2 is noisy. It is kept. A longer averaging.max_time helps.", "P2 is noisy. It is kept."),
        ("No load was given. You can give --load. U allows for it.", "No load was given. U allows for it."),
        ("`recheck` was off, so drift is unknown.", "`recheck` was off, so drift is unknown."),
    ],
)
def test_the_customer_gets_the_fact_without_the_operators_advice(warning, printed):
    assert without_advice(warning) == printed


def test_a_data_sheet_is_not_called_a_vna(monkeypatch):
    without_plots(monkeypatch)
    outcome = measured(2, instruments=())
    method = replace(outcome.summary.method, prediction_from="data-sheet")
    text = Parsed(render_report(with_summary(outcome, method=method, warnings=("It is so. Try `--this`.",)))).text
    assert "α is the attenuation that the data sheet gives" in text
    assert not re.search("VNA|analyser|--this", text)


def test_the_bench_is_placed_on_the_mismatch_chart(full_page):
    # |ΓG| = 0.2, |S11| = 0.1 and 10 dB: 20 log((1.02² + 0.1·0.04)/0.96) = 0.732 dB.
    assert "VSWR of 1.50 and the DUT's worse port 1.22" in full_page.text
    assert "+0.732 dB" in full_page.text


def test_a_path_difference_is_not_given_as_the_devices_own_loss():
    text = Parsed(render_report(switched(measured(2)))).text
    assert "Path difference report" in text
    assert "corrected attenuation" not in text.lower()


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.filterwarnings("error")
def test_awkward_results_make_a_whole_page(kind):
    html = render_report(AWKWARD[kind])
    page = Parsed(html)
    assert page.tags.count("svg") >= 5
    assert page.text.endswith("End of report")
    assert not re.search(r"\b(nan|inf|None)\b", html)


def test_users_text_adds_no_markup_anywhere():
    name = "</style></svg><script>"
    hostile, plain = (Parsed(render_report(named(text))) for text in (name, "Pad"))
    assert hostile.tags == plain.tags
    assert hostile.text.count(name) == plain.text.count("Pad")


def test_a_long_noisy_sweep_is_small_and_keeps_its_outlier():
    count, random = 100_001, np.random.default_rng(2)
    outcome = specified(measured(count, spikes={54_321: 0.77}))
    noisy = {key: random.uniform(0, 0.1, count) for key in outcome.columns if key.startswith(("u_", "alpha", "mis"))}
    outcome = with_columns(outcome, **noisy)
    for name in outcome.reflections:
        outcome.reflections[name] = np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
    tracemalloc.start()
    html = render_report(outcome)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(html.encode()) < 5e6
    assert peak_bytes < 150e6
    assert any(row[:1] == ["9.87778"] and row[-2:] == ["+7.70", "a"] for row in Parsed(html).rows)


def test_a_stored_run_gives_the_same_page_in_a_locale_that_is_not_utf8(cli, tmp_path):
    outcome = measured(spikes={3: 0.4, 5: np.nan}, device_name="Dämpfer 減衰器 $x$", simulated=True)
    write_outcome(tmp_path, outcome)
    write_record(tmp_path, RunRecord("complete", outcome.summary))
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    done = cli("report", ".", env=locale)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, "report.html", "")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == render_report(outcome)


def test_a_folder_that_is_no_run_is_refused(cli):
    done = cli("report", "elsewhere")
    assert done.returncode == 2
    assert "elsewhere: there is no such run folder" in done.stderr
