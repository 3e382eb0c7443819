import csv
import json

import pytest

from labattn.api.history import history, new_baseline
from labattn.errors import InputError
from tests.checks.nights import CHECK
from tests.checks.stores import add_check, add_unmade, fill, night_folder
from tests.report.test_browser import browser  # noqa: F401

NAME = '<script>alert(1)</script> Dämpfer "=1+1" [red]'


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Two series: one whose device has moved, and a simulated one of a single check; a lost night; a damaged folder."""
    store = tmp_path_factory.mktemp("store")
    fill(store, 12, device_name=NAME)
    add_check(store, 12, points=1, simulated=True)
    add_check(store, 13, 0.2, 0.2, device_name=NAME)
    add_unmade(store, 14, "meter: no reply")
    add_check(store, 15)
    (night_folder(store, 15) / "run.json").write_bytes(b"{")
    return store


def test_json_has_every_run_and_says_what_moved(command, store):
    done = command("history", "--store", store, "--json")
    document = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (done.returncode, document) == (0, history(store))
    assert [run["verdict"] for run in document["runs"]] == ["pass"] * 13 + ["fail", None]
    assert (document["runs"][-1]["status"], document["runs"][-1]["reason"]) == ("error", "meter: no reply")
    simulated, real = document["series"]
    assert (simulated["simulated"], simulated["baselines"][0]["needed_to_judge"], simulated["drift"]) == (True, 9, {})
    assert (real["device"], real["moved"], real["baselines"][0]["needed_to_freeze"]) == (NAME, "device", 8)
    assert real["baselines"][0]["limits"]["alpha_db"]["mean_db"] == pytest.approx(10, abs=0.005)
    assert abs(real["drift"]["alpha_db"]["per_year_db"]) < 3 * real["drift"]["alpha_db"]["u_per_year_db"]
    assert ["night-0015" in warning for warning in document["warnings"]] == [True]


def test_the_table_shows_on_a_console_that_is_not_utf8(cli, store):
    done = cli("history", "--store", store, "--last", 3, env={"PYTHONIOENCODING": "ascii"})
    for text in ("<script>", "[red]", "SIMULATED", "newest 3 of 13", "The DUT has moved", "no reply", "night-0015"):
        assert text in done.stdout


def test_the_page_draws_its_charts_and_keeps_text_as_text(browser, store, tmp_path):  # noqa: F811
    path = tmp_path / "new" / "history.html"
    history(store, html=path)
    page, events = browser.new_page(), []
    for event in ("console", "pageerror", "dialog", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", what)))
    page.goto(path.as_uri())
    assert [chart.bounding_box()["height"] > 300 for chart in page.locator("svg").all()] == [True] * 3
    for text in (NAME, "The DUT has moved", "dB a year", "SIMULATED", "meter: no reply", "night-0015"):
        assert text in page.inner_text("body")
    assert events == [path.as_uri()]


def test_the_table_is_a_sheet_in_which_the_means_subtract_and_text_stays_text(command, frozen_store):
    assert command(*CHECK, "--name", "=1+1, ü").returncode == 0
    assert command("history", "--store", "store", "--csv", "new/checks.csv").returncode == 0
    with (frozen_store.parent / "new/checks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["device"] for row in rows] == ["pad"] * 20 + ["'=1+1, ü"]
    for row in rows:
        meter, alpha, mismatch, residual = (
            float(row[f"{key}_db"]) for key in ("measured", "alpha", "mismatch", "residual")
        )
        assert meter - alpha - mismatch == pytest.approx(residual, abs=1e-9)


def test_a_row_of_the_page_leads_to_its_report(command, browser, tmp_path):  # noqa: F811
    fill(tmp_path / "a #1 store", 2)
    (night_folder(tmp_path / "a #1 store", 1) / "report.html").write_text("<title>night 1</title>", encoding="utf-8")
    assert command("history", "--store", "a #1 store", "--html", "pages/history.html").returncode == 0
    page = browser.new_page()
    page.goto((tmp_path / "pages/history.html").as_uri())
    page.click("td a", strict=True)
    assert page.title() == "night 1"


def test_an_empty_store_is_no_error_but_a_missing_one_is(command, tmp_path):
    assert "no check yet" in command("history", "--store", ".", "--html", "page.html").stdout
    done = command("history", "--store", "typo")
    assert (done.returncode, "typo: no such store" in done.stderr, (tmp_path / "typo").exists()) == (2, True, False)


def test_a_new_baseline_keeps_its_reason(command, tmp_path):
    fill(tmp_path, 11)
    assert command("baseline", "--store", tmp_path, "--reason", "New cable", "--by", "Ann").returncode == 0
    old, new = history(tmp_path, html=tmp_path / "page.html")["series"][0]["baselines"]
    assert (old["runs"], new["runs"], new["reason"], new["by"]) == (11, 0, "New cable", "Ann")
    assert "by Ann: New cable" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("reason", "series", "message"),
    [(" ", None, "needs a reason"), ("cable", None, "2 series match"), ("cable", "z", "no series begins")],
)
def test_a_new_baseline_needs_a_reason_and_one_series(store, reason, series, message):
    with pytest.raises(InputError, match=message):
        new_baseline(store, reason, series=series)
    assert not list(store.glob("baselines/*.start.json"))
