"""`doctor` finds the instruments that need one command a message."""

import pytest

import labattn
from labattn.api.doctor import examine_bench
from labattn.measurement import read_plan


@pytest.mark.parametrize(
    ("role", "section", "bench"),
    [
        ("source", "source", {}),
        ("meter", "meter", {}),
        ("analyser", "vna", {"source": "vna"}),
    ],
)
def test_the_key_that_doctor_names_makes_the_run_work(runs, pad, tmp_path, role, section, bench):
    def problems(plan):
        found = examine_bench(read_plan(plan, None), tmp_path / "doctor.log", simulate=True, fault=None)
        return list(map(str, found.problems))

    runs.on_start = lambda simulator: setattr(simulator.emulators[role], "joined_commands", "a line each")
    [problem] = problems(pad.plan(bench=bench))
    assert "Add `one_command_per_message: true`" in problem and problem.startswith(role)
    with pytest.raises(labattn.BenchError, match="one_command_per_message"):
        runs.measure(pad.plan(bench=bench))
    mended = pad.plan(bench={**bench, section: {"one_command_per_message": True}})
    assert problems(mended) == []
    assert runs.measure(mended, ideal=True).measured_db == pytest.approx(pad.loss_db, abs=0.001)
