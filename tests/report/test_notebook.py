import pytest

from labattn.report.notebook import html_table
from tests.report.markup import Parsed
from tests.report.outcomes import AWKWARD, HOSTILE_NAMES, measured, named


def test_a_notebook_shows_the_verdict_and_the_table():
    shown = Parsed(html_table(measured(1, spikes={0: 0.4}, simulated=True)))
    losses = ["10.001", "+0.015", "10.015", "10.415", "+0.400", "0.100"]
    assert shown.rows[1] == ["100", *losses, "+4.00", "10.401 ± 0.045", "a"]
    for words in ("Verdict: FAIL", "SIMULATED", "loose-connector"):
        assert words in shown.text


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_users_text_adds_no_markup(name):
    shown = Parsed(html_table(named(name)))
    assert shown.tags == Parsed(html_table(named("pad"))).tags
    assert f"{name}, serial {name}" in shown.text


@pytest.mark.parametrize("kind", AWKWARD)
def test_any_outcome_fits_a_cell(kind):
    assert 1 < len(Parsed(html_table(AWKWARD[kind])).rows) < 45
