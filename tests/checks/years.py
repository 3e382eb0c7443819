"""A year of checks of one pad on the circuit model of a bench, judged and stored as `check` does it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from labattn.checks.control_limits import FROZEN_RUNS, PROVISIONAL_RUNS
from labattn.checks.judging import judge_check
from labattn.plan.bench import Bench
from labattn.records.run import RunRecord, write_outcome, write_record
from tests.bench_model.bench import Scenario, _Bench
from tests.bench_model.data_sheets import LABORATORY, Connectors
from tests.bench_model.declared import declared
from tests.bench_model.devices import Pad
from tests.bench_model.instruments import Analyser
from tests.bench_model.network import cascade, tee
from tests.bench_model.scoring import compare

AGEING_DB = 0.2
ORDINARY = Scenario(Pad(10))
# A switch makes the connections, and no cable moves. A quiet bench is the hard case: its baseline hides nothing.
SWITCHED = replace(
    ORDINARY,
    connectors=Connectors(loss_db=(0.002, 0.003, 0.004), reflection=0.001),
    vna=replace(LABORATORY, cable_db=(0.0, 0.0, 0.0)),
)


@dataclass(frozen=True)
class Life:
    """What happens to a sound bench in a year."""

    calibrated_every_days: int = 1000
    recalibration_db: float = 0.0
    """The standard deviation of the step in |S21| that each calibration leaves."""
    new_residuals: bool = False
    """Each calibration draws all the VNA's residual errors anew, within its data sheet."""
    recorded: bool = False
    dut_seasons_db: float = 0.0
    vna_seasons_db: float = 0.0


LIVES = {
    "weekly recalibration (0.02 dB), recorded": Life(7, 0.02, recorded=True),
    "weekly recalibration (0.02 dB), not recorded": Life(7, 0.02),
    "seasons (±0.02 dB) in the DUT": Life(dut_seasons_db=0.02),
    "seasons (±0.02 dB) in the VNA": Life(vna_seasons_db=0.02),
    "monthly recalibration and both seasons": Life(30, 0.02, recorded=True, dut_seasons_db=0.02, vna_seasons_db=0.02),
}
WORST = Life(7, new_residuals=True, recorded=True)


class _Night(_Bench):
    def __init__(self, life, seed, day, ageing_db):
        self.life, self.day = life, day
        super().__init__(SWITCHED, seed)
        self.season = np.sin(2 * np.pi * (day / 365.25 + self.rng("season").random()))
        self.device = cascade(self.device, tee(1 + ageing_db + life.dut_seasons_db * self.season))
        self.sensor.rng = self.rng(f"noise {day}")

    def rng(self, part):
        return super().rng(f"joints {self.day}" if part == "joints" else part)

    def sweep(self):
        life, calibration = self.life, self.day // self.life.calibrated_every_days
        lasting = self.rng(f"vna {calibration}" if life.new_residuals else "vna")
        vna = Analyser(SWITCHED.vna, SWITCHED.connectors, self.hz[0], lasting)
        step_db = self.rng(f"calibration {calibration}").normal(0, life.recalibration_db)
        vna.drift_db = vna.drift_db + step_db + life.vna_seasons_db * self.season
        vna.rng = self.rng(f"sweep {self.day}")
        return {
            "dut": vna.two_port(self.device[0]),
            "load": vna.one_port(self.sensor.ohm[0]),
            "source": vna.one_port(self.source_ohm(self.bare)[0]),
        }


def _check(store, life, seed, day, allowance, ageing_db=0.0):
    """Return the night's summary. An aged night is judged and not stored, so that each is the first."""
    run = replace(_Night(life, seed, day, ageing_db).run(), scenario=ORDINARY)
    outcome, folder = compare(run, store).content, store / "runs" / f"{day:03}"
    started_utc = (datetime(2024, 1, 1, 2, tzinfo=UTC) + timedelta(days=day)).isoformat()
    about = replace(outcome.summary.about, command="check", run_id=folder.name, started_utc=started_utc)
    outcome = replace(outcome, summary=replace(outcome.summary, about=about))
    calibrated = f"number {day // life.calibrated_every_days}" if life.recorded else ""
    bench = Bench.model_validate(declared(run) | {"vna": {"calibrated": calibrated}, "history": allowance})
    outcome, record = judge_check(store, bench, outcome, RunRecord("complete", outcome.summary), folder)
    if not ageing_db:
        folder.mkdir(parents=True)
        write_outcome(folder, outcome)
        write_record(folder, record)
    return outcome.summary


def one_year(life, seed, every_days=14, allowance=None):
    """Return, for the nights that were judged, which failed, which warned of drift, and which caught the ageing.

    The first 20 nights follow one another. The rest of the year is sampled, to save time.
    """
    found = defaultdict(list)
    with TemporaryDirectory() as name:
        for count, day in enumerate([*range(FROZEN_RUNS), *range(FROZEN_RUNS, 366, every_days)]):
            arguments = Path(name), life, seed, day, allowance or {}
            if count >= PROVISIONAL_RUNS and count % 5 == 0:
                aged = _check(*arguments, AGEING_DB).history
                found["caught"].append(aged is not None and aged.verdict == "fail")
            summary = _check(*arguments)
            if day >= FROZEN_RUNS:
                found["failed"].append(summary.verdict != "pass" or summary.history is None)
                found["drifting"].append(any(warning.startswith("Drift") for warning in summary.warnings))
    return dict(found)
