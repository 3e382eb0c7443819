"""`sim serve`: the emulated bench of a plan, for any program to use."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import yaml

from labattn.bench.served import do_as_typed, keep_witness_in
from labattn.bench.simulated import Conditions, SimulatedBench
from labattn.errors import InputError
from labattn.plan.model import Plan
from labattn.records.disk import make_folder, write_file
from labattn.report.run_folder import store_network

_HEADING = "# SIMULATED: written by `labattn sim serve`. These addresses last as long as it runs.\n"


@contextmanager
def serve(
    plan: Plan, conditions: Conditions, bench_out: Path, witness: Path | None = None
) -> Iterator[tuple[Plan, Callable[[str], str]]]:
    """Yield the plan once its bench's file is written, and a function that does what is typed at that bench."""
    simulated = SimulatedBench(plan, conditions)
    make_folder(bench_out.parent)
    _refuse_to_overwrite(bench_out)
    with simulated.running() as (simulator, served):
        if witness:
            keep_witness_in(witness, simulator)
        content = served.bench.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
        content["simulated"] = True
        for name, data in simulated.supplied.items():
            path = bench_out.with_name(f"{bench_out.stem}.{name}.s{data.s.shape[1]}p")
            store_network(path, data, simulated=True)
            (content if name == "splitter" else content.setdefault("reflections", {}))[name] = path.name
        write_file(bench_out, _HEADING + yaml.safe_dump(content, sort_keys=False, allow_unicode=True))
        yield served, partial(do_as_typed, simulator)


def _refuse_to_overwrite(path: Path) -> None:
    if path.is_file() and path.stat().st_size and not path.read_bytes().startswith(_HEADING[:11].encode()):
        raise InputError(f"--bench-out: {path} exists, and `sim serve` did not write it; name another file")
