"""JUnit XML, Prometheus text and the user's program: what each says, and that none silences another."""

import os
import re
import time
from xml.etree import ElementTree

import numpy as np
import pytest

import labattn
from labattn.checks.notices.junit import junit_xml
from labattn.checks.notices.prometheus import prometheus_text
from labattn.checks.notices.status import Ending
from tests.checks.nights import CHECK, PLAN, check, endings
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


@pytest.mark.parametrize("broken", ["junit", "prometheus", "notify"])
def test_a_notice_that_was_wrongly_given_silences_no_other(store, told, write, broken):
    check(PLAN, store, **told.options)  # last night's green files
    wrong = write("file", "") / "name"
    with pytest.raises(labattn.InputError):
        check(PLAN, store, **told.options | {broken: [wrong] if broken == "notify" else wrong})
    heard = {
        "junit": told.cases() == {"run": "error"},
        "prometheus": told.gauge() == "error",
        "notify": (told.message() or "").startswith("error"),
    }
    assert (heard, endings(store)[-1]) == ({name: name != broken for name in heard}, ("error", None))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_a_notice_that_cannot_be_written_is_told_of_and_costs_no_result(store, told):
    options = told.options | {"junit": "/dev/full"}
    with pytest.raises(labattn.BenchError, match="passed and is stored"):
        check(PLAN, store, **options)
    assert (told.gauge(), "/dev/full" in told.message(), endings(store)[-1]) == ("error", True, ("complete", "pass"))
    assert check(PLAN, store, fault="dut-aged", **options).verdict == "fail"
    assert (told.gauge(), told.message()[:4], "/dev/full" in told.message()) == ("fail", "fail", True)


def test_resuming_a_finished_check_does_not_renew_its_time(command, tmp_path):
    def stamp_s():
        done = command(*CHECK, "--out", "run", "--resume", "--prometheus", "a.prom")
        text = (tmp_path / "a.prom").read_text(encoding="utf-8")
        return float(re.search(r"^labattn_check_timestamp.* (\S+)$", text, re.MULTILINE)[1]), done.stdout

    (tmp_path / "run").mkdir()
    first_s, _ = stamp_s()
    time.sleep(1.6)
    second_s, said = stamp_s()
    assert (second_s <= first_s, "Nothing was measured now" in said) == (True, True)


@pytest.mark.parametrize("option", ["--junit", "--prometheus"])
@pytest.mark.parametrize("name", ["plan.yaml", "other.s2p", "store/baselines/*.json", "store/runs/*/transcript.log"])
def test_a_notice_never_replaces_a_plan_or_a_record(command, store, write, option, name):
    write("other.s2p", "# GHz S DB R 50\n")
    path = next(store.parent.glob(name))
    before = path.read_bytes()
    done = command(*CHECK, option, path)
    assert (done.returncode, option in done.stderr, path.read_bytes()) == (2, True, before)


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_a_link_and_a_pipe_stay_what_they_are(command, tmp_path):
    (tmp_path / "link.prom").symlink_to("a.prom")
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert command(*CHECK, "--junit", "pipe", "--prometheus", "link.prom").returncode == 0
        assert ElementTree.fromstring(pipe.read()).get("errors") == "0"
    assert ((tmp_path / "link.prom").is_symlink(), (tmp_path / "a.prom").is_file()) == (True, True)
