"""Every kind of file can be named in a plan, with its ports and trace."""

import numpy as np
import pytest
import skrf

import labattn
from labattn.errors import InputError

FREQUENCY_HZ = [1e9, 2e9]
TRACE = "Frequency, Formatted Data, Formatted Data\n1e9, {0}, 0\n2e9, {0}, 0\n"


@pytest.fixture
def plan(write, tmp_path):
    s = np.full((2, 3, 3), 0.01 + 0j) * [[[1]], [[1.1j]]]
    s[:, 2, 0] = s[:, 0, 2] = 10 ** (-0.5 / 20)
    skrf.Network(f=FREQUENCY_HZ, f_unit="Hz", s=s).write_touchstone(tmp_path / "adapter.s3p")
    reflections = {
        "source": {"file": write("source.csv", TRACE.format(1.1)), "trace": "VSWR", "distribution": "disk"},
        "load": write("sensor.csv", "Frequency (GHz);rho\n1;0,02\n2;0,03\n"),
    }
    return {
        "dut": {"file": write("dut.csv", TRACE.format(-10.5)), "trace": "S21:dB"},
        "reference": {"file": tmp_path / "adapter.s3p", "ports": "1,3"},
        "sweep": {"frequencies": FREQUENCY_HZ},
        "level": "0 dBm",
        "bench": {"vna": "none", "reflections": reflections},
    }


def test_a_run_and_a_prediction_read_the_same_files(plan, tmp_path):
    run = labattn.measure(plan, simulate=True, out=tmp_path / "run", report=False)
    predicted = labattn.predict(plan["dut"]["file"], plan=plan)
    assert run.verdict == "pass"
    assert run.measured_db == pytest.approx([10, 10], abs=0.2)
    for result in (run, predicted):
        assert result.alpha_db == pytest.approx([10, 10])
        assert "source.csv, phase unknown (disk)" in str(result.to_dict())
    assert run.mismatch_max_db == pytest.approx(predicted.mismatch_max_db)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ports": "1;x"}, "reference.ports.*port numbers"),
        ({"trace": "S21:volts"}, "reference.trace.*such as S21:dB"),
        ({"ports": None}, r"adapter\.s3p.*`ports` in a plan"),
        ({"port": 1}, "did you mean 'ports'"),
    ],
)
def test_a_slip_is_named(plan, changes, message):
    with pytest.raises(InputError, match=message):
        labattn.measure(plan | {"reference": plan["reference"] | changes}, simulate=True, dry_run=True)
