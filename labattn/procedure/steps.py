"""A run as a list of steps. Trays, states, repeats and benches with parts missing differ only in this list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from labattn.errors import InputError
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.procedure.operator import Connection


@dataclass(frozen=True)
class Step:
    """Have something in place, then take something."""

    name: str
    action: Literal["look up", "sweep", "read"]
    connection: Connection | None
    item: int | None = None
    """The DUT, or the state, that must be in place."""
    before: str | None = None
    after: str | None = None
    """For a pass of P2: the passes that it is compared with. They are of P1, or of a step attenuator's datum."""

    @property
    def place(self) -> tuple[Connection | None, int | None]:
        return self.connection, self.item


def steps_of(job: Job) -> tuple[Step, ...]:
    return (*_reflections(job), *_sweeps(job), *_passes(job))


def _reflections(job: Job) -> Iterator[Step]:
    connections: dict[str, Connection] = {"load": "sensor-on-analyser", "source": "source-on-analyser"}
    for name, connection in connections.items():
        if job.route(name) == "measured":
            yield Step(name, "sweep", connection)
        elif job.route(name) in ("sensor", "source-match"):
            yield Step(name, "look up", None)


def _sweeps(job: Job) -> Iterator[Step]:
    yield from (Step(item.sweep_name, "sweep", "dut-on-analyser", item.index) for item in job.items if item.is_swept)
    if job.has_reference and "reference" not in job.files:
        yield Step("reference", "sweep", "reference-on-analyser")


def _passes(job: Job) -> list[Step]:
    plan, p1 = job.plan, Step("p1", "read", "source-to-sensor")
    if not job.has_states:
        groups = _groups(job.items, plan.recheck_every, plan.repeats)
        return _between(p1, groups, "p1.{}".format, "recheck" if plan.recheck else None)
    datum = _p2(job.items[0])
    groups = _groups(job.items[1:], plan.recheck_every, plan.repeats)
    _, *states = _between(datum, groups, "datum.{}".format, "datum-recheck" if plan.recheck else None)
    p1, datum, *recheck = _between(p1, [[datum]], str, "recheck" if plan.recheck else None)
    return [p1, datum, *states, *recheck]


def _p2(item: Item, repeat: int = 1) -> Step:
    return Step(f"p2{item.suffix}" + (f".{repeat}" if repeat > 1 else ""), "read", "source-to-dut", item.index)


def _groups(items: Sequence[Item], size: int, repeats: int) -> list[list[Step]]:
    starts = range(0, len(items), size)
    return [[_p2(item, repeat + 1) for item in items[at : at + size]] for repeat in range(repeats) for at in starts]


def _between(first: Step, groups: list[list[Step]], name_of: Callable[[int], str], last: str | None) -> list[Step]:
    """Put a pass like `first` before each group, and one after the last."""
    names = [first.name, *(name_of(number) for number in range(2, len(groups) + 1)), last]
    steps = [first]
    for group, before, after in zip(groups, names, names[1:], strict=False):
        steps += [replace(step, before=before, after=after if last else None) for step in group]
        steps += [replace(first, name=after)] if after else []
    return steps


def steps_to_redo(job: Job, steps: Sequence[Step], wanted: str) -> list[str]:
    """Return the names of the steps that `--redo` means, and of those that depend on them."""
    word = wanted.strip().lower()
    chosen = [step for number, step in enumerate(steps, 1) if word in (step.name, str(number))]
    if not chosen:
        items = [item for item in job.items if word in _names_of(item)]
        chosen = [step for step in steps if len(items) == 1 and step.item == items[0].index]
    if not chosen:
        items_too = ", or an item as item-1, or by its serial number or state" if len(job.items) > 1 else ""
        raise InputError(
            f"--redo: this run has no step {wanted!r}. Give a step's number, from 1 to {len(steps)}, or its name "
            f"({', '.join(step.name for step in steps)}){items_too}."
        )
    return with_dependents(job, steps, chosen)


def _names_of(item: Item) -> set[str]:
    own = [item.state, item.state.replace(" ", "")] if item.state else [item.device.serial, item.device.name]
    return {name.lower() for name in (f"item{item.suffix or '-1'}", *own) if name}


def with_dependents(job: Job, steps: Sequence[Step], chosen: Sequence[Step]) -> list[str]:
    names = {step.name for step in chosen}
    if job.has_states and any(step.connection == "dut-on-analyser" for step in chosen):
        # An increment is free of the connectors' error only if every state is swept on one connection.
        names |= {step.name for step in steps if step.connection == "dut-on-analyser"}
    for step in steps:
        if step.before in names:
            names.add(step.name)
    return [step.name for step in steps if step.name in names]
