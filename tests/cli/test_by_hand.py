"""A bench with no switch, served by `sim serve`, and a person who answers each prompt."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
import yaml

from tests.checks.test_check_served import until
from tests.circuits import write_circuit

STEPS = {
    "power sensor to the VNA's port 1": "sensor-on-analyser",
    "to the VNA's port 2 cable. Leave": "source-on-analyser",
    "Connect the DUT": "dut-on-analyser",
    "straight to the power sensor": "source-to-sensor",
    "Insert the DUT": "source-to-dut",
}


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def start(*words, **streams):
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
            command = [sys.executable, "-X", "utf8", "-m", "labattn", *words]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, encoding="utf-8", **pipes))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def served(start, tmp_path):
    circuit = write_circuit(tmp_path)
    (tmp_path / "plan.yaml").write_text(json.dumps(circuit.plan()), encoding="utf-8")
    server = start("sim", "serve", "plan.yaml", "--bench-out", "bench.yaml", "--ideal", "--witness", "witness.json")
    until((tmp_path / "bench.yaml").exists, server)
    return circuit, server, yaml.safe_load((tmp_path / "bench.yaml").read_bytes())


def rf_is_on(instrument):
    _, host, port, _ = instrument["resource"].split("::")
    with socket.create_connection((host, int(port)), timeout=30) as link, link.makefile("rb") as replies:
        link.sendall(b"OUTP?\n")
        return bool(int(replies.readline()))


def connect(server, connection):
    print(connection, file=server.stdin, flush=True)
    next(said for said in server.stderr if said.startswith("Connected"))


@pytest.mark.windows
def test_the_prompts_lead_through_slips_to_the_right_result(start, served, tmp_path):
    circuit, server, bench = served
    slips = {0: "dut-on-analyser", 3: "dut-on-analyser reversed", 7: "nothing", 9: "source-to-dut"}
    with (tmp_path / "result.json").open("w") as output:
        run = start("measure", "plan.yaml", "--bench", "bench.yaml", "--json", "--no-report", stdout=output)
    asked, said = [], []
    for line in run.stderr:
        said.append(line)
        if line.startswith("RF is off."):
            assert not rf_is_on(bench["source"]) and not rf_is_on(bench["vna"])
            asked += [connection for words, connection in STEPS.items() if words in line]
            connect(server, slips.get(len(asked) - 1, asked[-1]))
            print("bakc\nback" if len(asked) == 5 else "", file=run.stdin, flush=True)
    found, said = json.loads((tmp_path / "result.json").read_text()), "".join(said)
    assert re.findall(r"step (\d) of 6", said) == list("11234345566")
    assert "'bakc' is not one of the answers" in said and "This reads like P2. Is the DUT still in?" in said
    assert "13 of 13: residual" in said
    assert (run.wait(), found["simulated"], found["verdict"]) == (0, True, "pass")
    assert [point["measured_db"] for point in found["points"]] == pytest.approx(circuit.loss_db, abs=0.001)
    witness = json.loads((tmp_path / "witness.json").read_text())
    assert (witness["connections"], witness["connections_with_rf_on"]) == (11, 0)
    assert witness["peak_sensor_dbm"] == pytest.approx(-5, abs=1)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal and signals")
def test_an_enter_typed_ahead_is_dropped_and_many_ctrl_cs_end_in_130(start, served, tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\n\n")
    run = start("measure", "plan.yaml", "--bench", "bench.yaml", "--out", "run", stdin=terminal)
    next(line for line in run.stderr if line.startswith("Press Enter"))
    os.write(keyboard, b"what\n")
    assert next(run.stderr).startswith("'what' is not one of the answers")
    while run.poll() is None:
        run.send_signal(signal.SIGINT)
        time.sleep(0.001)
    os.close(keyboard), os.close(terminal)
    assert run.returncode == 130
    assert json.loads((tmp_path / "run" / "run.json").read_text("utf-8"))["status"] == "interrupted"


def test_with_nobody_to_answer_it_stops_and_leaves_the_source_off(cli, served):
    done = cli("measure", "plan.yaml", "--bench", "bench.yaml")
    assert done.returncode == 2 and "needs a person" in done.stderr
    assert not rf_is_on(served[2]["source"])


def test_doctor_explains_wrong_addresses(cli, served, tmp_path):
    bench = served[2]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        bench["vna"] = {"resource": bench["meter"]["resource"]}
        bench["meter"]["resource"] = f"TCPIP0::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        (tmp_path / "wrong.yaml").write_text(json.dumps(bench), encoding="utf-8")
        done = cli("doctor", "plan.yaml", "--bench", "wrong.yaml", "--json")
    analyser, meter = json.loads(done.stdout)["problems"]
    assert done.returncode == 3 and "N1914A" in analyser and "nothing is listening" in meter
