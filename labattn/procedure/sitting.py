"""What the steps of one sitting at the bench share. A resumed run has several sittings."""

from dataclasses import dataclass

from labattn.physics.arrays import Floats
from labattn.procedure.job import Job
from labattn.procedure.operator import Connection, Operator
from labattn.procedure.prompts import instruction
from labattn.procedure.rig import Rig
from labattn.records.journal import Entry, Journal, Remark

SWITCH_PATHS: dict[Connection, str] = {
    "reference-on-analyser": "vna_through",
    "dut-on-analyser": "vna_dut",
    "source-to-sensor": "meter_through",
    "source-to-dut": "meter_dut",
}


@dataclass(frozen=True, eq=False)
class Sitting:
    job: Job
    rig: Rig
    operator: Operator
    journal: Journal
    frequency_hz: Floats

    def connect(self, connection: Connection) -> None:
        self.rig.all_rf_off()
        if switch := self.job.plan.bench.switch:
            self.rig.move_switch(getattr(switch.paths, SWITCH_PATHS[connection]), switch.settle_s)
        else:
            self.operator.connect(connection, instruction(self.job, connection))

    def record(self, entry: Entry) -> None:
        """Journal it, and with it whatever the instruments have to say about how it was taken."""
        self.journal.append(entry)
        self.warn(*self.rig.take_warnings())

    def warn(self, *texts: str) -> None:
        for text in texts:
            self.journal.append(Remark(text=text))
