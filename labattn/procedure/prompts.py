"""What exactly to connect at each step."""

from labattn.procedure.job import Job
from labattn.procedure.operator import Connection


def instruction(job: Job, connection: Connection) -> str:
    device = f'the device "{job.plan.dut.name}"' if job.plan.dut.name else "the device"
    if not job.generator:
        source = "the analyser's port 1 cable"
    elif job.pad_db:
        source = f"the source (with its cable and its {job.pad_db:g} dB pad)"
    else:
        source = "the source (with its cable)"
    between = "its port 1 (input) to the analyser's port 1 cable, its port 2 (output) to the port 2 cable"
    if job.has_reference:
        for_p1 = f"Connect {source} to the reference adapter's port 1, and the sensor to its port 2. No device."
    else:
        for_p1 = f"Connect {source} straight to the power sensor. No device."
    in_place = " in place of the reference adapter" if job.has_reference else ""
    return {
        "sensor-on-analyser": "Connect the power sensor to the analyser's port 1 cable. Leave port 2 free.",
        "source-on-analyser": f"Connect {source} to the analyser's port 2 cable. Leave port 1 free.",
        "dut-on-analyser": f"Connect {device} to the analyser: {between}.",
        "reference-on-analyser": f"Connect the reference adapter to the analyser: {between}.",
        "source-to-sensor": for_p1,
        "source-to-dut": f"Insert {device}{in_place}: its port 1 (input) to {source}, its port 2 to the sensor.",
    }[connection]
