import io
import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import Error, sync_playwright
from pypdf import PdfReader

from labattn.report.page import write_report
from tests.report.outcomes import HOSTILE_NAMES, measured, specified, with_columns

PLOTS = ["main", "residual", "specification", "parts", "mismatch", "smith", "chart"]
NAME = " ".join(HOSTILE_NAMES)
A4_TEXT_WIDTH_PX = 680  # 210 mm less the margins; Letter is wider


@pytest.fixture(scope="module")
def browser():
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except Error as error:
            give_up = pytest.fail if os.environ.get("LABATTN_NO_SKIPS") else pytest.skip
            give_up(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A failed run of several pages, with wide numbers and a long name."""
    path = tmp_path_factory.mktemp("run") / "report.html"
    outcome = measured(120, alpha_db=-20.0, spikes={4: 0.4, 9: np.nan}, simulated=True, device_name=NAME, run_id=NAME)
    write_report(specified(with_columns(outcome, u_mismatch_db=0.002, u_measured_db=0.004, u_residual_db=0.004)), path)
    return path


@pytest.fixture
def page(browser, report):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.events = []
    for event in ("console", "pageerror", "dialog", "request"):
        page.on(event, lambda what: page.events.append(getattr(what, "url", what)))
    page.goto(report.as_uri())
    yield page
    page.close()


def test_it_opens_with_no_error_and_no_request_and_every_plot_is_drawn(page, report):
    for name in PLOTS:
        plot = page.locator(f"#plot-{name} svg")
        assert plot.is_visible()
        box = plot.bounding_box()
        assert box["width"] > 600
        assert box["height"] > 150
        assert plot.evaluate("svg => svg.getBBox().width") > 500
    assert page.events == [report.as_uri()]


def test_the_first_screen_has_the_verdict_its_reason_and_the_plot_that_decided(page):
    verdict = page.inner_text("#verdict")
    assert "FAIL" in verdict
    assert "One point is far" in verdict
    box = page.locator("figure svg").first.bounding_box()
    assert box["y"] + box["height"] < 720


def test_a_name_stays_text_in_the_title_the_page_and_the_plot(page):
    assert NAME in page.title()
    assert page.inner_text(".device") == NAME
    assert NAME in page.locator("#plot-main text").all_text_contents()


def test_nothing_is_wider_than_the_paper_or_a_phone(page):
    for media, width in (("screen", 390), ("print", A4_TEXT_WIDTH_PX)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_every_printed_page_is_numbered_and_says_simulated(page, paper):
    sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format=paper))).pages]
    assert len(sheets) > 4
    for number, sheet in enumerate(sheets, 1):
        assert "SIMULATED" in sheet
        assert f"Page {number} of {len(sheets)}" in sheet
    assert "End of SIMULATED report" in sheets[-1]
