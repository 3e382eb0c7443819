import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from labattn.errors import InputError
from labattn.plan.reader import load_bench, load_plan, plan_from_mapping
from labattn.plan.schema import schemas

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
LEAST = {"sweep": "analyser", "level": "0 dBm"}


def validator(kind):
    return Draft202012Validator(json.loads((CONFIGS / f"{kind}.schema.json").read_text(encoding="utf-8")))


@pytest.mark.parametrize("kind", ["plan", "bench"])
def test_shipped_schema_is_current(kind):
    shipped = validator(kind).schema
    Draft202012Validator.check_schema(shipped)
    assert shipped == schemas()[f"{kind}.schema.json"], "run: python -m labattn.plan.schema configs"


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.name)
def test_example_loads_and_fits_its_schema(path):
    kind = "bench" if "bench" in path.name else "plan"
    loaded = load_bench(path) if kind == "bench" else load_plan(path).bench
    assert loaded.vna.impedance_ohm == 50
    assert [error.message for error in validator(kind).iter_errors(yaml.safe_load(path.read_bytes()))] == []


@pytest.mark.parametrize(
    ("change", "right"),
    [
        ({"sweep": {"frequencies": [1e9, "1e9", "1GHz", "1 ghz"]}}, True),
        ({"level": "100 µW", "reference": "measure", "averaging": {"noise": "0.005 dB"}}, True),
        ({"dut": None, "specification": {"nominal": "10 dB", "tolerance": "±0.5 dB"}}, True),
        ({"bench": {"source": "vna", "vna": {"impedance": "75 Ω"}, "reflections": {"load": {"vswr": 1.2}}}}, True),
        ({"bench": {"uncertainty": {"vna": {"drift": [{"up_to": "8 GHz", "expanded": "1 %", "k": 2}]}}}}, True),
        ({"levle": "0 dBm"}, False),
        ({"level": 0}, False),
        ({"level": "0 dB"}, False),
        ({"sweep": {"frequencies": [2.4]}}, False),
        ({"sweep": {"start": "1 GHz", "stop": "2 GHz", "points": 0}}, False),
        ({"bench": {"reflections": {"load": {"vswr": 0.9}}}}, False),
        ({"bench": {"uncertainty": {"vna": {"directivty": "44 dB"}}}}, False),
    ],
)
def test_schema_and_reader_agree(change, right, tmp_path):
    assert validator("plan").is_valid(LEAST | change) == right
    if right:
        plan_from_mapping(LEAST | change, tmp_path)
    else:
        with pytest.raises(InputError):
            plan_from_mapping(LEAST | change, tmp_path)
