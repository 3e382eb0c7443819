"""The manual's tables and examples hold for the readers."""

import re
from pathlib import Path

from labattn.files.network import read_network
from labattn.files.readings.reader import read_readings
from labattn.plan.reader import load_bench, load_plan
from labattn.plan.schema import schemas

DOCS = Path(__file__).resolve().parents[2] / "docs"
PLAN = (DOCS / "plan.md").read_text(encoding="utf-8")
UNCERTAINTY = (DOCS / "uncertainty.md").read_text(encoding="utf-8")


def test_every_key_is_described():
    schema = schemas()["plan.schema.json"]
    keys = {key for section in (schema, *schema["$defs"].values()) for key in section.get("properties", ())}
    named = {part for name in re.findall(r"`([\w.]+)`", PLAN + UNCERTAINTY) for part in name.split(".")}
    assert keys - named == set()


def test_the_examples_load(write):
    plan, bench = (re.findall("```yaml\n(.*?)```", page, re.DOTALL)[0] for page in (PLAN, UNCERTAINTY))
    reflection, table = re.findall("```csv\n(.*?)```", (DOCS / "files.md").read_text(encoding="utf-8"), re.DOTALL)
    assert load_plan(write("plan.yaml", plan)).bench.source.pad_db == 10
    assert len(load_bench(write("bench.yaml", bench)).figures().declared["vna.directivity"]) == 2
    assert read_readings(write("a.csv", table)).frequency_hz.tolist() == [1e8, 1.1e9]
    assert abs(read_network(write("b.csv", reflection), 1).s[:, 0, 0]).round(9).tolist() == [0.012, 0.025]
