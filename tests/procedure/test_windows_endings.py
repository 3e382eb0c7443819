"""Log-off and a closed console. The test stands in for Windows, and ends the process when its handler returns."""

import ctypes
import json
import subprocess
import sys
import time

import pytest

pytestmark = [pytest.mark.windows, pytest.mark.skipif(sys.platform != "win32", reason="run by .ci/windows")]

WM_ENDSESSION = 0x16

# A simulated run that dawdles once the source's RF is on, and keeps the state of that RF in a file.
PROGRAM = """
import os, pathlib, sys, threading, time
import labattn, labattn_sim
from labattn.cli.main import main

def watched(simulator, emulator, message, respond=labattn_sim.Simulator._respond):
    response = respond(simulator, emulator, message)
    is_on = simulator.rf_is_on("source")
    if is_on or os.path.exists("rf"):
        pathlib.Path("rf").write_text(str(is_on))
    time.sleep(0.2 if is_on else 0)
    return response

def close_console():
    from labattn.procedure.windows_endings import _console_handler
    while not os.path.exists("close"):
        time.sleep(0.02)
    _console_handler(2)
    os._exit(1)

labattn_sim.Simulator._respond = watched
threading.Thread(target=close_console, daemon=True).start()
sys.argv = ["labattn", "demo", "--out", "run"]
main()
"""


@pytest.mark.parametrize("ending", ["log-off", "closed console"])
def test_rf_goes_off_and_the_run_is_recorded_as_stopped(tmp_path, ending):
    output = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, **output) as run:
        try:
            while not (tmp_path / "rf").exists():
                assert run.poll() is None, run.stderr.read()
                time.sleep(0.02)
            if ending == "log-off":
                window = ctypes.windll.user32.FindWindowW(None, f"labattn {run.pid}")
                assert window
                ctypes.windll.user32.SendMessageW(window, WM_ENDSESSION, 1, 0)
            else:
                (tmp_path / "close").touch()
                run.wait(60)
        finally:
            run.kill()
    assert (tmp_path / "rf").read_text() == "False"
    assert json.loads((tmp_path / "run" / "run.json").read_bytes())["status"] == "interrupted"
