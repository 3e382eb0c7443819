"""Getting in place what a step needs, by a person, a switch or an attenuator's driver, with all RF off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from labattn.errors import BenchError
from labattn.procedure.connection_checks import Question
from labattn.procedure.guard import RfGuard
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.operator import Connection, Operator, Request, without_a_person
from labattn.procedure.prompts import change_of_state, instruction
from labattn.procedure.steps import Step

SWITCH_PATHS: dict[Connection, str] = {
    "reference-on-analyser": "vna_through",
    "dut-on-analyser": "vna_dut",
    "source-to-sensor": "meter_through",
    "source-to-dut": "meter_dut",
}

_MOST_REFUSALS = 3


class SkipItem(Exception):
    """The operator answered "skip"."""


@dataclass(frozen=True)
class Placed:
    asked: bool = False
    connected: bool = False
    """More was done than a change of state."""
    accepted: bool = False


class Connector:
    def __init__(
        self, job: Job, steps: Sequence[Step], instruments: Instruments, guard: RfGuard, operator: Operator
    ) -> None:
        self._job, self._steps, self._instruments, self._guard, self._operator = (
            job,
            steps,
            instruments,
            guard,
            operator,
        )
        self._in_place: tuple[Connection | None, int | None] = None, None

    def forget(self) -> None:
        """The operator may have taken anything apart."""
        self._in_place = None, None

    def put_in_place(self, step: Step, question: Question | None) -> Placed:
        job = self._job
        if step.connection is None:
            return Placed()
        self._guard.all_off()
        only_state = job.has_states and step.item is not None and self._in_place[0] == step.connection
        may_reconnect = question is not None and (step.item == 0 or job.plan.dut.control is not None)
        request = self._request(step, question, only_state=only_state and not may_reconnect)
        for instrument in self._instruments.by_hand:
            instrument.context = request
        if job.switched:
            placed = Placed(accepted=without_a_person(request) == "accept") if question else self._move_switch(step)
        elif question or not (only_state and job.plan.dut.control):
            accepted = self._ask(request) == "accept" and question is not None
            placed = Placed(asked=True, connected=not (only_state or accepted), accepted=accepted)
            self._guard.all_off()  # a key on a front panel may have turned an output on
        else:
            placed = Placed()
        if job.plan.dut.control and step.item is not None and not placed.accepted:
            attenuator = self._instruments.attenuator
            self._instruments.attempt(attenuator, partial(attenuator.set_state, job.items[step.item].nominal_db or 0.0))
        self._in_place = step.place
        return placed

    def _request(self, step: Step, question: Question | None, *, only_state: bool) -> Request:
        answers = ["done", "back"]
        answers += ["accept"] if question and question.acceptable else []
        answers += ["skip"] if self._job.plan.tray and step.item is not None else []
        return Request(
            step.connection,
            step.item,
            change_of_state(self._job, step, again=bool(question)) if only_state else instruction(self._job, step),
            question.problem if question else None,
            (*answers, "stop"),
            self._steps.index(step) + 1,
            len(self._steps),
        )

    def _ask(self, request: Request) -> str:
        asked = request
        for _ in range(_MOST_REFUSALS):
            answer = self._operator.ask(asked)
            if answer == "skip":
                raise SkipItem
            if answer in request.answers or not request.problem:
                return answer
            asked = replace(request, problem=f"That cannot be accepted. {request.problem}")
        raise BenchError(asked.problem)

    def _move_switch(self, step: Step) -> Placed:
        instruments, section = self._instruments, self._job.plan.bench.switch
        assert section and step.connection
        positions = getattr(section.paths, SWITCH_PATHS[step.connection])
        instruments.attempt(instruments.switch, partial(instruments.switch.set_positions, positions))
        instruments.sleep(section.settle_s)
        return Placed(connected=True)
