import io
import json
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from labattn.cli.main import main
from tests.checks.nights import PLAN, Told, check


@pytest.fixture(scope="session")
def nights(tmp_path_factory):
    """Stores of 10 and of 20 simulated nights, by that number."""
    stores = {count: tmp_path_factory.mktemp("nights") / "store" for count in (10, 20)}
    for night in range(20):
        assert check(PLAN, stores[20], date=date(2025, 1, 1) + timedelta(days=night)).verdict == "pass"
        if night == 9:
            shutil.copytree(stores[20], stores[10])
    return stores


@pytest.fixture
def store(nights, tmp_path):
    """The baseline has just enough runs to judge by."""
    return shutil.copytree(nights[10], tmp_path / "store")


@pytest.fixture
def frozen_store(nights, tmp_path):
    return shutil.copytree(nights[20], tmp_path / "store")


@pytest.fixture
def told(tmp_path):
    return Told(tmp_path)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the command line in this process, in `tmp_path`, where plan.yaml is `PLAN`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.yaml").write_text(json.dumps(PLAN), encoding="utf-8")

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["labattn", *map(str, words)])
        out, errors = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(errors), pytest.raises(SystemExit) as ending:
            main()
        return SimpleNamespace(returncode=ending.value.code, stdout=out.getvalue(), stderr=errors.getvalue())

    return run
