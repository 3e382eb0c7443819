import pytest

from tests.comparison.flat import Flat


@pytest.fixture
def flat(tmp_path):
    return Flat(tmp_path)
