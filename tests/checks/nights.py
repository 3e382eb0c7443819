"""Simulated checks, and those who are told of them."""

import sys
from xml.etree import ElementTree

import labattn

PLAN = {
    "dut": {"name": "pad", "serial": "1"},
    "sweep": {"frequencies": ["1 GHz", "3 GHz", "6 GHz"]},
    "level": "0 dBm",
    "bench": {"name": "B", "switch": {"driver": "keysight-34980a"}},
    "simulation": {"bench_seed": 0},
}
CHECK = ("check", "plan.yaml", "--store", "store", "--simulate", "--no-report", "--seed", "77")
AGED = (*CHECK, "--fault", "dut-aged")
KEEP_MESSAGE = (
    "import os, pathlib, sys; "
    "pathlib.Path(sys.argv[1]).write_bytes(os.environ['LABATTN_RESULT'].encode() + b'\\n' + sys.stdin.buffer.read())"
)


def check(plan, store, **more):
    return labattn.check(plan, store, **{"simulate": True, "report": False} | more)


def endings(store):
    return [(run["status"], run["verdict"]) for run in labattn.history(store)["runs"]]


class Told:
    """The three ways of being told, and what each received."""

    def __init__(self, folder):
        self._junit, self._gauges, self._note = (folder / name for name in ("ci/junit.xml", "a.prom", "a $b; c.txt"))
        command = [sys.executable, "-c", KEEP_MESSAGE, self._note]
        self.options = {"junit": self._junit, "prometheus": self._gauges, "notify": command}

    def cases(self):
        cases = ElementTree.parse(self._junit).iter("testcase")
        return {case.get("name"): case[0].tag if len(case) else None for case in cases}

    def gauge(self):
        lines = self._gauges.read_text(encoding="utf-8").splitlines()
        (line,) = (line for line in lines if line.startswith("labattn_check_result") and line.endswith(" 1"))
        return line.split('result="')[1].split('"')[0]

    def message(self):
        return self._note.read_text(encoding="utf-8") if self._note.exists() else None
