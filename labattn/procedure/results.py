"""From a job and its journal to the cases that are judged, one for each item."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from labattn.comparison.alignment import resample
from labattn.comparison.case import Case, Measured
from labattn.comparison.outcome import About, Effort
from labattn.physics.arrays import Floats, Readings, SParameters
from labattn.physics.loss import TwoPort, attenuation_db
from labattn.physics.networks import deembed
from labattn.plan.bench import MANUAL
from labattn.procedure.circuits import Networks, circuit_of, networks_of
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.procedure.pairing import pair
from labattn.procedure.passes import Bracket, passes_in
from labattn.procedure.pending import bracket_of
from labattn.procedure.preflight import expired_calibrations
from labattn.procedure.steps import Step, steps_of
from labattn.records.about import stated
from labattn.records.journal import Journal, Remark, StepEnd, StepStart
from labattn.uncertainty.terms import FigureReader


def cases_of(job: Job, journal: Journal, about: About, draws: int | None) -> list[Case]:
    plan, steps, networks = job.plan, steps_of(job), networks_of(job, journal)
    frequency_hz, cases = np.array(journal.starts[0].frequency_hz), []
    figures = plan.bench.figures(about.instruments)
    for item, brackets in zip(job.items, _brackets(replace(job, figures=figures), journal), strict=True):
        paired, remarks = pair(brackets, rechecked=plan.recheck), _remarks_on(item, steps, journal)
        doubts = [*expired_calibrations(plan.bench, date.today()), *(one.text for one in remarks if one.doubt)]
        if skip := journal.skipped.get(item.index):
            doubts.append(f"This DUT was not measured. {skip.reason}")
        warnings = [*(one.text for one in remarks if not one.doubt), *_what_it_rests_on(job, item)]
        if set_aside := sum(bracket.set_aside for bracket in brackets):
            warnings.append(
                f"P1 had moved since the run stopped, so {set_aside} earlier readings of P2 were taken again. The "
                "journal holds both."
            )
        measured = Measured(
            paired.powers,
            paired.overload,
            paired.powers.drift_db,
            path_difference=job.switched,
            specification=item.specification,
            limit_db=plan.limit_db,
            detect_db=plan.detect_db,
            doubts=tuple(doubts),
            cross_checked=item.sweep_name in networks,
            below_floor="inconclusive" if skip else plan.below_floor,
        )
        if "through" in networks:
            ends = networks["before_dut"], networks["after_dut"]
            measured = replace(measured, path_loss_db=_path_loss_db(networks, frequency_hz, job.z0_ohm), path_ends=ends)
        own = replace(about, **stated(item.device, plan.bench, plan.report)) if plan.tray else about
        circuit = circuit_of(job, networks, item, from_datum=bool(item.state and item.index))
        warned = tuple(dict.fromkeys(warnings))
        cases.append(Case(replace(own, state=item.state), frequency_hz, circuit, figures, measured, draws, warned))
    return cases


def taken_so_far(job: Job, journal: Journal) -> tuple[dict[str, SParameters], Readings]:
    """Of a stopped run of one item."""
    powers = pair(_brackets(job, journal)[0], rechecked=job.plan.recheck).powers
    return networks_of(job, journal), Readings(np.array(journal.starts[0].frequency_hz), powers.p1_w, powers.p2_w)


def effort_of(journal: Journal) -> Effort:
    """Whatever was made void or questioned took its time too."""
    connections = sum(entry.connected for entry in journal.entries if isinstance(entry, StepStart))
    time_s = sum(entry.instrument_time_s for entry in journal.entries if isinstance(entry, StepEnd))
    return Effort(connections, round(float(time_s), 3))


def _brackets(job: Job, journal: Journal) -> list[list[Bracket]]:
    """For each item, one for each time that it was connected."""
    steps, frequency_hz = steps_of(job), np.array(journal.starts[0].frequency_hz)
    passes, figure = passes_in(journal, steps, frequency_hz), FigureReader(job.figures, frequency_hz)
    return [
        [bracket_of(job, step, steps, passes, figure) for step in steps if step.before and step.item == item.index]
        for item in job.items
    ]


def _remarks_on(item: Item, steps: Sequence[Step], journal: Journal) -> list[Remark]:
    shared = (None, item.index, 0) if item.state else (None, item.index)
    names = {"", *(step.name for step in steps if step.item in shared)}
    return [remark for remark in journal.remarks if remark.step in names]


def _what_it_rests_on(job: Job, item: Item) -> list[str]:
    """Name what labattn took on trust."""
    bench, texts = job.plan.bench, []
    if item.device.file:
        texts.append(
            f"The DUT's S-parameters were not measured in this run: they are those of {item.device.file.name}, which "
            "is taken to be of this DUT as it is now."
        )
    if item.device.vswr and bench.has_vna:
        texts.append("The DUT was not swept, since the plan states its VSWR. For a limit, use `specification.vswr`.")
    if bench.meter.driver == MANUAL:
        texts.append("The power meter was read by eye and its readings were typed in. Its settings were not checked.")
    if job.generator and job.generator.driver == MANUAL:
        texts.append("The source was set by hand. Its frequency and its other settings were not checked.")
    return texts


def _path_loss_db(networks: Networks, frequency_hz: Floats, z0_ohm: float) -> Floats:
    """The through path's loss, less what the DUT's path adds to the DUT's own."""
    path, before, after, through = (
        resample(networks[name], frequency_hz, z0_ohm) for name in ("dut", "before_dut", "after_dut", "through")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        device = TwoPort.from_matrix(deembed(path, before, after))
    return attenuation_db(TwoPort.from_matrix(through)) - attenuation_db(TwoPort.from_matrix(path), device)
