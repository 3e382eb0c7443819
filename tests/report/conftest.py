"""Simulated runs that the tests of certificates, amendments and differences share."""

import shutil

import pytest

import labattn
from tests.report.plans import PLANS


@pytest.fixture(scope="session")
def _stored_runs(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture
def run(_stored_runs, tmp_path):
    """Return a copy of the run of one of `PLANS`. Each is measured only once."""

    def copy(name):
        if not (_stored_runs / name).exists():
            labattn.measure(PLANS[name], simulate=True, ideal=True, out=_stored_runs / name, report=False)
        return shutil.copytree(_stored_runs / name, tmp_path / name, dirs_exist_ok=True)

    return copy
