"""The manual's tables and examples hold for the readers."""

import re
from math import sqrt
from pathlib import Path

import numpy as np
import pytest

from labattn.files.readings.reader import read_readings
from labattn.plan.reader import load_bench, load_plan
from labattn.plan.schema import schemas
from labattn.uncertainty.specs import SPECS, Figures

DOCS = Path(__file__).resolve().parents[2] / "docs"
PLAN = (DOCS / "plan.md").read_text(encoding="utf-8")
UNCERTAINTY = (DOCS / "uncertainty.md").read_text(encoding="utf-8")


def test_every_key_is_described():
    schema = schemas()["plan.schema.json"]
    keys = {key for section in (schema, *schema["$defs"].values()) for key in section.get("properties", ())}
    named = {part for name in re.findall(r"`([\w.]+)`", PLAN + UNCERTAINTY) for part in name.split(".")}
    assert keys - named == set()


@pytest.mark.parametrize("key", SPECS)
def test_a_figure_has_the_default_and_divisor_shown(write, key):
    default, root, divisor = re.search(rf"\| `{key}` \| (.*?) \| (√?)(\d+) \|", UNCERTAINTY).groups()
    group, name = key.split(".")
    declared = load_bench(write("bench.yaml", f"uncertainty:\n {group}:\n  {name}: {default}")).figures()
    assert declared.declared[key][0].u == pytest.approx(Figures().u(key, np.ones(1))[0], rel=1e-12, abs=0)
    assert SPECS[key].divisor == pytest.approx(sqrt(int(divisor)) if root else int(divisor))


def test_the_examples_load(write):
    plan, bench = (re.findall("```yaml\n(.*?)```", page, re.DOTALL)[0] for page in (PLAN, UNCERTAINTY))
    (table,) = re.findall("```csv\n(.*?)```", (DOCS / "files.md").read_text(encoding="utf-8"), re.DOTALL)
    assert load_plan(write("plan.yaml", plan)).bench.source.pad_db == 10
    assert len(load_bench(write("bench.yaml", bench)).figures().declared["vna.directivity"]) == 2
    assert read_readings(write("a.csv", table)).frequency_hz.tolist() == [1e8, 1.1e9, 2.4e9]
