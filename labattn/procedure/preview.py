"""`--dry-run`: the connections, the time and the uncertainty to expect, with no instrument touched."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from labattn.comparison.case import Case, Measured
from labattn.comparison.evaluation import evaluate
from labattn.comparison.outcome import About
from labattn.errors import LabattnError
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.conversions import reflection_from_vswr, watts_from_dbm
from labattn.procedure import levels
from labattn.procedure.averaging import TYPICAL_PACE, Pace, format_duration
from labattn.procedure.circuits import circuit_of
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.procedure.manual import MANUAL_PACE
from labattn.procedure.outlook import Outlook
from labattn.procedure.prompts import change_of_state, instruction, purpose
from labattn.procedure.steps import Step, steps_of
from labattn.uncertainty.model import Monitor, Powers

# What stands in for whatever only the run itself can find out.
_TYPICAL_LOSS_DB = 10.0
_TYPICAL_DATUM_LOSS_DB = 1.0
_TYPICAL_VSWR = 1.15
_TYPICAL_SWEEP_HZ = np.linspace(100e6, 18.1e9, 19)
_TYPICAL_MAX_DBM = 20.0
_ZERO_S = 10.0
_SWEEP_S_A_POINT = 0.0022  # both directions, at an IF bandwidth of 1 kHz
_CLEAR_OF_CHANGE_DB = 1.5
_WORTH_SUGGESTING = 0.9


@dataclass(frozen=True)
class Preview:
    """What a plan would do. docs/python.md lists the keys of `steps` and `items`."""

    steps: list[dict[str, Any]]
    connections: int
    instrument_time_s: float
    items: list[dict[str, Any]]
    suggested_level_dbm: float | None
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        effort = {"connections": self.connections, "instrument_time_s": self.instrument_time_s}
        return {"format": 1, "effort": effort, **asdict(self)}

    def __str__(self) -> str:
        steps = [
            f"step {step['number']} of {len(self.steps)}, {step['name']}: {step['instruction']} {step['takes']}"
            for step in self.steps
        ]
        items = [
            f"  {item['item']}, at {item['loss_db']:g} dB: "
            + ("beyond the sensor's reach" if item["expanded_db"] is None else f"U = {item['expanded_db']:.2g} dB")
            for item in self.items
        ]
        return "\n".join(
            [
                *(" ".join(line.split()) for line in steps),
                f"\n{self.connections} connections. The instruments will take about "
                f"{format_duration(self.instrument_time_s)}, at a typical meter's pace.",
                f"Uncertainty to expect (k = 2, median over the band, for a VSWR of {_TYPICAL_VSWR:g} where none is "
                "known):",
                *items,
                *(f"Note: {warning}" for warning in self.warnings),
            ]
        )


def preview(job: Job) -> Preview:
    plan, steps, warnings = job.plan, steps_of(job), []
    frequency_hz = job.planned_hz
    if frequency_hz is None:
        frequency_hz = next((data.frequency_hz for data in job.files.values()), _TYPICAL_SWEEP_HZ)
        warnings.append(f"The VNA's own sweep is not known yet; {len(frequency_hz)} points are assumed.")
    if any(item.nominal_db is None and not item.device.file for item in job.items):
        warnings.append(
            f"A loss of {_TYPICAL_LOSS_DB:g} dB is assumed where the plan gives no `specification.nominal`."
        )
    if plan.bench.reflections.keep_s:
        warnings.append("Reflections that are still kept from an earlier run will not be measured again.")
    kinds = {"`meter.sensor`": job.figures.sensor, "`vna.class`": job.figures.vna_class or not plan.bench.has_vna}
    if unknown := [key for key, kind in kinds.items() if not kind]:
        warnings.append(
            "No instrument has been asked what it is, so cautious defaults were used, and the run's U may be smaller. "
            f"For a closer figure, give {' and '.join(unknown)} in the bench file."
        )
    stated_dbm = plan.bench.meter.max_input_dbm
    sensor = levels.Sensor(_TYPICAL_MAX_DBM if stated_dbm is None else stated_dbm, None)
    levels.check_planned_level(job, None if stated_dbm is None else sensor, None, frequency_hz)

    outlook, expanded_db = _expect(job, frequency_hz)
    headroom_db = _headroom_db(job, outlook, sensor, frequency_hz, warnings)
    for item in job.items:
        reach = outlook.reach_warning(item, headroom_db)
        warnings += [reach] if reach else outlook.averaging[item.index].warnings
    suggested_dbm = _better_level_dbm(job, outlook, expanded_db, headroom_db, warnings)
    sweeps_s = _SWEEP_S_A_POINT * len(frequency_hz) * sum(step.action == "sweep" for step in steps)
    listed = [_describe(job, steps, at) for at in range(len(steps))]
    items = [
        {
            "item": item.short_label,
            "loss_db": round(_loss_db(item, outlook), 1),
            "expanded_db": None if np.isnan(u_db) else float(u_db),
        }
        for item, u_db in zip(job.items, expanded_db, strict=True)
    ]
    time_s = round(outlook.time_s(steps) + sweeps_s + _ZERO_S, 1)
    connections = sum(step["connects"] for step in listed)
    return Preview(listed, connections, time_s, items, suggested_dbm, list(dict.fromkeys(warnings)))


def reach_warnings(job: Job, sensor: levels.Sensor, highest_dbm: float, frequency_hz: Floats) -> list[str]:
    """Say which items with a nominal loss the sensor will not reach. `highest_dbm` is the source's."""
    outlook, _ = _expect(job, frequency_hz)
    headroom_db = min(_headroom_db(job, outlook, sensor, frequency_hz, []), highest_dbm - job.output_dbm)
    known = [item for item in job.items if item.nominal_db is not None or item.device.file]
    return [text for item in known if (text := outlook.reach_warning(item, headroom_db))]


def _describe(job: Job, steps: tuple[Step, ...], at: int) -> dict[str, Any]:
    step = steps[at]
    only_state = job.has_states and step.item is not None and at > 0 and steps[at - 1].connection == step.connection
    if step.connection is None:
        words = ""
    elif job.switched:
        words = "The switch makes the connection."
    elif only_state and step.item is not None:
        words = f"labattn sets it to {job.items[step.item].state}." if job.plan.control else change_of_state(job, step)
    else:
        words = instruction(job, step)
    verb = {"look up": "Looks up", "sweep": "Sweeps", "read": "Reads"}[step.action]
    return {
        "number": at + 1,
        "name": step.name,
        "connection": step.connection,
        "item": step.item,
        "connects": step.connection is not None and not only_state,
        "instruction": words,
        "takes": f"{verb} {purpose(job, step)}.",
    }


def _loss_db(item: Item, outlook: Outlook) -> float:
    return -float(np.median(outlook.path(item.index).forward_db)) + 0.0


def _headroom_db(job: Job, outlook: Outlook, sensor: levels.Sensor, frequency_hz: Floats, warnings: list[str]) -> float:
    try:
        return min(levels.headroom_db(job, item, outlook.paths[item.index], sensor, frequency_hz) for item in job.items)
    except LabattnError as error:
        warnings.append(f"The run may be refused. {error}")
        return 0.0


def _expect(job: Job, frequency_hz: Floats) -> tuple[Outlook, Floats]:
    """Return the outlook with stand-ins for the sweeps, and the median U of each item."""
    plan, steps = job.plan, steps_of(job)
    networks = {step.name: _stand_in(job, step, frequency_hz) for step in steps if step.action != "read"} | dict(
        job.files
    )
    pace: Pace = MANUAL_PACE if plan.bench.meter.driver == "manual" else TYPICAL_PACE
    outlook, expanded_db = Outlook(job, steps, networks, pace, frequency_hz), []
    passes = 2 if plan.recheck else 1
    for item in job.items:
        from_datum, averaging = bool(item.state and item.index), outlook.averaging[item.index]
        p1_w, p2_w = (watts_from_dbm(outlook.level_dbm(at)) for at in (0 if from_datum else None, item.index))
        monitor_w = watts_from_dbm(plan.level_dbm + job.feed_db(3, frequency_hz))
        monitor = Monitor(monitor_w, monitor_w) if plan.bench.monitor else None
        powers = Powers(
            p1_w, p2_w, averaging.p1.astype(float) * passes, averaging.p2.astype(float), passes, monitor=monitor
        )
        measured = Measured(powers, cross_checked=item.sweep_name in networks, below_floor=plan.below_floor)
        circuit = circuit_of(job, networks, item, from_datum=from_datum)
        outcome = evaluate(Case(About("measure", ""), frequency_hz, circuit, job.figures, measured))
        u_db = np.where(outcome.flags.get("noise-floor", False), np.nan, outcome.columns["u_corrected_db"])
        expanded_db.append(2 * np.median(u_db[np.isfinite(u_db)]) if np.isfinite(u_db).any() else np.nan)
    return outlook, np.array(expanded_db)


def _stand_in(job: Job, step: Step, frequency_hz: Floats) -> SParameters:
    size = float(reflection_from_vswr(_TYPICAL_VSWR))
    if step.name in ("source", "load"):
        matrix = [[size]]
    elif step.item is None:
        matrix = [[0.01, 0.99], [0.99, 0.01]]
    else:
        item = job.items[step.item]
        loss_db = _TYPICAL_LOSS_DB if item.nominal_db is None else item.nominal_db
        loss_db += _TYPICAL_DATUM_LOSS_DB if item.state else 0.0
        matrix = [[size, 10 ** (-abs(loss_db) / 20)], [10 ** (-loss_db / 20), size]]
    return SParameters(frequency_hz, np.tile(np.array(matrix, complex), (len(frequency_hz), 1, 1)), job.z0_ohm)


def _better_level_dbm(
    job: Job, outlook: Outlook, expanded_db: Floats, headroom_db: float, warnings: list[str]
) -> float | None:
    """Where P1 and P2 are on two paths of the sensor, try the levels that put both on one."""
    level_dbm, change_dbm, frequency_hz = job.plan.level_dbm, job.figures.path_change_dbm, outlook.figure.frequency_hz
    levels_dbm = np.array([outlook.level_dbm(item) for item in (None, *range(len(job.items)))])
    highest_dbm, lowest_dbm = levels_dbm.max(), levels_dbm.min()
    if (
        not (lowest_dbm - _CLEAR_OF_CHANGE_DB < change_dbm < highest_dbm + _CLEAR_OF_CHANGE_DB)
        or np.isnan(expanded_db).any()
    ):
        return None
    shifts_db = (
        np.floor(change_dbm - _CLEAR_OF_CHANGE_DB - highest_dbm),
        np.ceil(change_dbm + _CLEAR_OF_CHANGE_DB - lowest_dbm),
    )
    tried = {
        level_dbm + shift_db: _expect(
            replace(job, plan=job.plan.model_copy(update={"level_dbm": level_dbm + shift_db})), frequency_hz
        )[1]
        for shift_db in map(float, shifts_db)
        if shift_db <= headroom_db
    }
    # No item may come out worse, and the whole must gain plainly.
    better = {
        level: float(np.mean(u_db / expanded_db))
        for level, u_db in tried.items()
        if (u_db <= expanded_db / _WORTH_SUGGESTING).all() and np.mean(u_db / expanded_db) < _WORTH_SUGGESTING
    }
    if not better:
        return None
    best_dbm = min(better, key=better.__getitem__)
    warnings.append(
        f"At {level_dbm:g} dBm, P1 and P2 straddle the sensor's change of path at {change_dbm:g} dBm. A `level` of "
        f"{best_dbm:g} dBm would give U = {tried[best_dbm].max():.2g} dB in place of "
        f"{expanded_db[tried[best_dbm].argmax()]:.2g} dB."
    )
    return best_dbm
