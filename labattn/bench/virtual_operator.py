"""A pair of hands at the simulated bench."""

from collections.abc import Callable
from dataclasses import dataclass

import labattn_sim as sim
from labattn.procedure.console import describe
from labattn.procedure.operator import Prompt, Request, show, without_a_person


@dataclass(eq=False)
class VirtualOperator:
    """Does as it is told, and accepts whatever it may. It is a prompt function like any other."""

    simulator: sim.Simulator
    decide: Prompt | None = None
    """Answers in its place. Where that answers "done", the virtual operator makes the connection."""
    quiet: bool = True
    slip: Callable[[Request], sim.Placement | None] = lambda request: None
    """What it connects in place of what was asked for, if anything."""

    def __call__(self, request: Request) -> str:
        if request.asks != "connection":
            return self._work_front_panel(request)
        if self.decide:
            answer = self.decide(request)
        else:
            answer = without_a_person(request) if request.problem else "done"
            if not self.quiet:
                did = "Accepted" if request.problem else "Done"
                show(f"{describe(request).lstrip()} ({did} by the virtual operator.)")
        if answer == "done" or (answer == "accept" and not request.problem):
            self.simulator.connect(self.slip(request) or sim.Placement(request.connection, request.item or 0))
        return answer

    def _work_front_panel(self, request: Request) -> str:
        panels = self.simulator.front_panels
        if request.asks == "reading":
            return panels.read_display()
        if request.asks == "rf-on":
            assert request.frequency_hz is not None and request.level_dbm is not None
            panels.turn_on(request.frequency_hz, request.level_dbm)
        elif request.asks == "rf-off":
            panels.turn_off()
        else:
            panels.zero()
        return "done"
