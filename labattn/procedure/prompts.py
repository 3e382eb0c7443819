"""What the operator is told at each step."""

from labattn.procedure.job import Job
from labattn.procedure.steps import Step

_TAKEN = {
    "load": "the sensor's reflection",
    "source": "the source's reflection",
    "reference": "the reference adapter",
}


def instruction(job: Job, step: Step) -> str:
    item = None if step.item is None else job.items[step.item]
    device = item.label if item else ""
    setting = f" Set it to {item.state}." if item and item.state and not job.plan.dut.control else ""
    source = _source(job)
    between = "its port 1 (input) to the VNA's port 1 cable, and its port 2 (output) to the port 2 cable"
    if job.has_reference:
        for_p1 = f"Connect {source} to the reference adapter's port 1, and the sensor to its port 2, with no DUT."
    else:
        for_p1 = f"Connect {source} straight to the power sensor, with no DUT."
    in_place = " in place of the reference adapter" if job.has_reference else ""
    turn = " Turn it on its axis a little from last time." if "." in step.name and not job.has_states else ""
    assert step.connection
    return {
        "sensor-on-analyser": "Connect the power sensor to the VNA's port 1 cable. Leave port 2 free.",
        "source-on-analyser": f"Connect {source} to the VNA's port 2 cable. Leave port 1 free.",
        "dut-on-analyser": f"Connect {device} to the VNA: {between}.{setting}",
        "reference-on-analyser": f"Connect the reference adapter to the VNA: {between}.",
        "source-to-sensor": for_p1,
        "source-to-dut": (
            f"Insert {device}{in_place}: its port 1 (input) to {source}, and its port 2 to the sensor.{setting}{turn}"
        ),
    }[step.connection]


def change_of_state(job: Job, step: Step, *, again: bool = False) -> str:
    assert step.item is not None
    remake = " To remake a connection, go back to the datum state first." if again else ""
    return f"Set the step attenuator to {job.items[step.item].state}. Leave it connected.{remake}"


def purpose(job: Job, step: Step) -> str:
    """Name what a step takes: "P2 of DUT 3"."""
    if step.item is None:
        if step.action == "read":
            return "P1" if step.name == "p1" else "P1 again"
        return "the through path" if job.switched and step.name == "reference" else _TAKEN[step.name]
    item = job.items[step.item]
    if step.action == "sweep":
        return "the DUT's path" if job.switched else item.short_label
    if step.before is None:
        return f"{item.short_label} again"
    return f"P2 of {item.short_label}" if item.suffix else "P2"


def _source(job: Job) -> str:
    if "splitter" in job.files:
        return "the splitter's test port"
    if not job.generator:
        return "the VNA's port 1 cable"
    return f"the source (with its cable and its {job.pad_db:g} dB pad)" if job.pad_db else "the source (with its cable)"
