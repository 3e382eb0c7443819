"""A bench with no switch, served by `sim serve`, and a person who answers each prompt."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
import yaml

from tests.checks.test_check_served import until
from tests.circuits import write_circuit

STEPS = {
    "power sensor to the analyser's port 1": "sensor-on-analyser",
    "to the analyser's port 2 cable. Leave": "source-on-analyser",
    "Connect the device": "dut-on-analyser",
    "straight to the power sensor": "source-to-sensor",
    "Insert the device": "source-to-dut",
}


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def start(*words):
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            command = [sys.executable, "-X", "utf8", "-m", "labattn", *words]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, encoding="utf-8", **pipes))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def served(start, tmp_path):
    circuit = write_circuit(tmp_path)
    (tmp_path / "plan.yaml").write_text(json.dumps(circuit.plan()), encoding="utf-8")
    server = start("sim", "serve", "plan.yaml", "--bench-out", "bench.yaml", "--ideal")
    until((tmp_path / "bench.yaml").exists, server)
    return circuit, server, yaml.safe_load((tmp_path / "bench.yaml").read_bytes())


def rf_is_on(instrument):
    _, host, port, _ = instrument["resource"].split("::")
    with socket.create_connection((host, int(port)), timeout=30) as link, link.makefile("rb") as replies:
        link.sendall(b"OUTP?\n")
        return bool(int(replies.readline()))


def test_the_prompts_lead_to_the_right_result_with_rf_off_at_each(start, served):
    circuit, server, bench = served
    run, made = start("measure", "plan.yaml", "--bench", "bench.yaml", "--json", "--no-report"), []
    for line in run.stderr:
        if line.startswith("RF is off."):
            assert not rf_is_on(bench["source"]) and not rf_is_on(bench["vna"])
            made += [connection for words, connection in STEPS.items() if words in line]
            print(made[-1], file=server.stdin, flush=True)
            next(said for said in server.stderr if said.startswith("Connected"))
            print(file=run.stdin, flush=True)
    found = json.load(run.stdout)
    assert made == [*STEPS.values(), "source-to-sensor"]
    assert (run.wait(), found["simulated"]) == (0, True)
    assert [point["measured_db"] for point in found["points"]] == pytest.approx(circuit.loss_db, abs=0.001)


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
