"""A splitter bench and remade connections, from the command line and from saved files."""

import shutil

import numpy as np
import pytest

import labattn
from labattn.api.init import CONFIGS

PLAN = {"sweep": {"frequencies": ["1 GHz", "9 GHz", "18 GHz"]}, "level": "0 dBm"}


@pytest.fixture(scope="module")
def splitter_run(tmp_path_factory):
    """On a copy of the example bench, with no file beside it."""
    folder = tmp_path_factory.mktemp("splitter")
    bench = shutil.copy(CONFIGS / "splitter-bench.yaml", folder)
    return labattn.measure(PLAN | {"repeats": 4}, bench=bench, simulate=True, out=folder / "run", report=False)


def test_the_example_bench_is_simulated_with_no_other_file(splitter_run):
    assert splitter_run.verdict == "pass"
    assert not splitter_run.outcome.summary.method.default_figures
    assert (splitter_run.coverage_factor > 2).all()


def test_a_real_run_needs_the_splitters_own_file(tmp_path):
    with pytest.raises(labattn.InputError, match=r"give the \.s3p file"):
        labattn.measure(PLAN, bench=CONFIGS / "splitter-bench.yaml", out=tmp_path / "run")


def test_a_splitters_file_is_used_only_with_a_monitor(splitter_run, tmp_path):
    bench = {"splitter": splitter_run.folder / "splitter.s3p"}
    with pytest.raises(labattn.InputError, match="divided by a `monitor`"):
        labattn.measure(PLAN | {"bench": bench}, simulate=True, out=tmp_path / "alone")
    plan = PLAN | {"bench": bench | {"monitor": {"channel": 2}}}
    result = labattn.measure(plan, simulate=True, ideal=True, out=tmp_path / "run", report=False)
    assert np.abs(result.residual_db).max() < 0.002
