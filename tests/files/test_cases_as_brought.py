"""The reference cases of what people bring from a VNA and a power meter, through the command line."""

import json
import re

import numpy as np
import pytest

from tests.files.running import run_labattn


def check_outcome(name, case, document, complaint):
    if "refuse" in case:
        cause = case["refuse"].replace("by decibels", "by more than noise and reconnection explain")
        assert document is None and name in complaint and cause in complaint, (name, complaint)
        return
    assert document, complaint
    for warning in filter(None, case.get("warn", "").split("; ")):
        assert any(warning in each for each in document["warnings"]), (name, document["warnings"])


def column(document, key):
    return np.array([point[key] for point in document["points"]], float)


def test_small_cases(reference, monkeypatch):
    monkeypatch.chdir(reference / "cases2")
    cases = json.loads((reference / "cases2" / "expected.json").read_text(encoding="utf-8"))
    assert len(cases) >= 26
    for name, case in cases.items():
        document, complaint = run_labattn(case["command"], *case["args"])
        check_outcome(name, case, document, complaint)
        for key in case.keys() & {"frequency_hz", "alpha_db", "mismatch_db", "measured_db", "drift_db"}:
            assert column(document, key) == pytest.approx(case[key], abs=2e-5, rel=1e-12), (name, key)


def test_real_exports(reference, monkeypatch):
    monkeypatch.chdir(reference / "exports")
    entries = json.loads((reference / "exports" / "index.json").read_text(encoding="utf-8"))
    assert len(entries) >= 10
    for entry in entries:
        name = entry["file"]
        document, complaint = run_labattn("predict", name, *entry.get("options", ()))
        check_outcome(name, entry, document, complaint)
        if "refuse" in entry:
            document, _ = run_labattn("predict", name, *re.search(r"(--trace) .*such as (\S+);", complaint).groups())
        alpha_db = dict(zip(column(document, "frequency_hz").round(3), column(document, "alpha_db"), strict=True))
        assert len(alpha_db) == entry["points"], name
        for check in entry["checks"]:
            assert alpha_db[check["frequency_hz"]] == pytest.approx(check["alpha_db"], abs=1e-6), name
