"""JUnit XML and Prometheus text."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from labattn.checks.notices.junit import junit_xml
from labattn.checks.notices.prometheus import prometheus_text
from labattn.checks.notices.status import Ending
from tests.records.outcomes import make_outcome

NAME = 'Dämpfer <a> & "b" \\ ]]>\n\x00\udcff'
SHOWN = 'Dämpfer <a> & "b" \\ ]]> \\x00\\udcff'
# From Prometheus's description of its text format.
LABEL = r'([a-zA-Z_]\w*)="((?:[^"\\\n]|\\[\\"n])*)"'
SAMPLE = rf"(labattn_\w+)\{{((?:{LABEL},?)+)\}} (\S+)"


def ending(verdict, **more):
    outcome = make_outcome(verdict=verdict, device_name=NAME, **more)
    return Ending(verdict, outcome.summary.about, 1.5, outcome=outcome)


@pytest.mark.parametrize(("verdict", "failures", "errors"), [("pass", 0, 0), ("fail", 1, 0), ("inconclusive", 0, 1)])
def test_junit_counts_its_cases_and_keeps_text_as_text(verdict, failures, errors):
    suite = ElementTree.fromstring(junit_xml(ending(verdict))).find("testsuite")
    assert [int(suite.get(key)) for key in ("tests", "failures", "errors", "skipped")] == [3, failures, errors, 2]
    assert suite.find("testcase").get("classname") == SHOWN


def test_prometheus_lines_follow_the_format_and_leave_out_a_mean_that_is_not_known():
    columns = {"alpha_db": np.array([1.0, 2.0]), "measured_db": np.array([1.0, np.nan])}
    text = prometheus_text(ending("fail", points=2, columns=columns))
    values = {}
    for line in (line for line in text.splitlines() if not line.startswith("#")):
        name, labels, *_, value = re.fullmatch(SAMPLE, line).groups()
        labels = {key: re.sub(r"\\(.)", r"\1", quoted) for key, quoted in re.findall(LABEL, labels)}
        assert (labels["device"], text.count(f"# TYPE {name} gauge\n")) == (SHOWN, 1)
        values[labels.get("result") or labels.get("quantity") or name] = float(value)
    assert (values["pass"], values["fail"], values["alpha_db"], "measured_db" in values) == (0, 1, 1.5, False)
