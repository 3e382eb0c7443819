"""`check` against `sim serve`, as against hardware: separate processes, and no terminal."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from xml.etree import ElementTree

import pytest
import yaml

import labattn

PLAN = {
    "sweep": {"start": "1 GHz", "stop": "5 GHz", "points": 5},
    "level": "0 dBm",
    "bench": {"source": {"dwell": "0.1 s"}, "switch": {"driver": "keysight-34980a"}},
    "simulation": {"bench_seed": 0},
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def until(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def start(stack, *words):
    command = [sys.executable, "-m", "labattn", *map(str, words)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = stack.enter_context(subprocess.Popen(command, **pipes, encoding="utf-8", errors="replace"))
    stack.callback(process.kill)
    return process


class Served:
    def __init__(self, stack, folder, plan):
        self.plan, self.bench = folder / "plan.yaml", folder / "bench.yaml"
        self.plan.write_text(json.dumps(plan), encoding="utf-8")
        until(self.bench.exists, start(stack, "sim", "serve", self.plan, "--bench-out", self.bench))

    def check(self, stack, store, *more):
        return start(stack, "check", self.plan, "--bench", self.bench, "--store", store, "--no-report", *more)

    def rf_is_on(self):
        _, host, port, _ = yaml.safe_load(self.bench.read_bytes())["source"]["resource"].split("::")
        with socket.create_connection((host, int(port)), timeout=30) as link, link.makefile("rb") as replies:
            link.sendall(b"OUTP?\n")
            return bool(int(replies.readline()))

    def check_until_p2(self, stack, store, *more):
        process = self.check(stack, store, *more)
        until(lambda: any(b'"p2"' in path.read_bytes() for path in store.glob("runs/*/journal.jsonl")), process)
        until(self.rf_is_on, process)
        return process


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with ExitStack() as stack:
        yield Served(stack, tmp_path_factory.mktemp("served"), PLAN)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def ends(process, code):
    said = process.communicate(timeout=120)[0]
    assert process.returncode == code, said
    return said


def statuses(store):
    return sorted(run["status"] for run in labattn.history(store)["runs"])


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_leaves_rf_off_however_often_it_comes(served, stack, tmp_path, name):
    process = served.check_until_p2(stack, tmp_path, "--junit", tmp_path / "junit.xml")
    while process.poll() is None:
        process.send_signal(getattr(signal, name))
        time.sleep(0.002)
    ends(process, 130)
    assert (served.rf_is_on(), statuses(tmp_path)) == (False, ["interrupted"])
    assert "--resume" in ElementTree.parse(tmp_path / "junit.xml").find(".//error").text


def test_a_killed_check_leaves_no_lock_and_no_pass_and_is_resumed(served, stack, tmp_path):
    process = served.check_until_p2(stack, tmp_path, "--junit", tmp_path / "junit.xml")
    process.kill()
    process.wait()
    (journal,) = tmp_path.glob("runs/*/journal.jsonl")
    taken = journal.read_bytes().rpartition(b"\n")[0]
    assert (statuses(tmp_path), ElementTree.parse(tmp_path / "junit.xml").getroot().get("errors")) == (["running"], "1")
    ends(served.check(stack, tmp_path, "--resume"), 0)
    assert (served.rf_is_on(), statuses(tmp_path), journal.read_bytes().startswith(taken)) == (
        False,
        ["complete"],
        True,
    )


@posix
def test_a_second_run_stops_or_waits_and_another_bench_shares_the_store(served, stack, cli, tmp_path):
    store = tmp_path / "store"
    other = Served(stack, tmp_path, PLAN | {"simulation": {"bench_seed": 1}})
    first = served.check_until_p2(stack, store)
    first.send_signal(signal.SIGSTOP)  # it holds the bench for as long as the test needs
    waiting = served.check(stack, store, "--wait", 300)
    assert f"in use by another labattn run (process {first.pid} " in ends(served.check(stack, store), 3)
    done = cli("measure", served.plan, "--bench", served.bench)
    assert (done.returncode, "in use" in done.stderr, served.rf_is_on()) == (3, True, True)
    ends(other.check(stack, store), 0)
    assert waiting.poll() is None
    first.send_signal(signal.SIGCONT)
    for process in (first, waiting):
        assert "Verdict: PASS (SIMULATED)" in ends(process, 0)
    found = labattn.history(store)
    assert (statuses(store), found["warnings"]) == (["complete"] * 3 + ["error"], [])
    assert sorted(series["baselines"][0]["runs"] for series in found["series"]) == [1, 2]
