import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
os.environ["PYVISA_LIBRARY"] = "@py"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The workers fill the cores already.

# Under nohup or `&` these start out ignored, and the tests that send them would depend on how pytest was started.
signal.signal(signal.SIGINT, signal.default_int_handler)
if os.name == "posix" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)  # child processes inherit an ignored signal, but not a handler


@pytest.fixture(scope="session")
def reference():
    """The folder of public reference files, which is kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "reference"
    if not folder.is_dir():
        if os.environ.get("LABATTN_NO_SKIPS"):
            pytest.fail(f"{folder} is missing")
        pytest.skip("../shared/reference is not here")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Run `labattn` in a process of its own, in `tmp_path`, with no terminal."""

    def run(*arguments, env=None, stdin=""):
        return subprocess.run(
            [sys.executable, "-m", "labattn", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=300,
        )

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
