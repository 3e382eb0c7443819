"""`predict`: the insertion loss that S-parameters and reflections give."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from labattn.api.context import Context, Keys
from labattn.api.inputs import (
    PathLike,
    ReflectionLike,
    TwoPortLike,
    choose_frequencies,
    read_circuit,
)
from labattn.api.storing import deliver
from labattn.comparison.evaluation import Case, evaluate
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws


def predict(
    dut: TwoPortLike,
    source: ReflectionLike = None,
    load: ReflectionLike = None,
    reference: "TwoPortLike | None" = None,
    *,
    ports: Sequence[int] | str | None = None,
    trace: str | None = None,
    z0: float | None = None,
    plan: Keys | None = None,
    bench: Keys | None = None,
    increment: bool = False,
    frequency_hz: ArrayLike | None = None,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    nominal_db: float | None = None,
    tolerance_db: float | None = None,
    monte_carlo: int | None = None,
    name: str = "",
    serial: str = "",
    operator: str = "",
    out: "PathLike | None" = None,
    report: bool = True,
) -> Result:
    """Predict the insertion loss α + M between a source and a load, with its uncertainty.

    A source or load that neither an argument nor the bench gives is matched. The frequencies are `frequency_hz`, or
    else the DUT's own from `start_hz` to `stop_hz`. `z0` is the system impedance in ohms. With a specification, from
    `plan` or from `nominal_db` and `tolerance_db`, the S-parameters are judged against it. `out` is a run folder to
    write.
    """
    check_draws(monte_carlo)
    context = Context({"device_name": name, "device_serial": serial, "operator": operator})
    if plan is not None or bench is not None:
        from labattn.api.plan_context import read_plan_context  # slow to import

        context = read_plan_context(plan, bench, name, serial, operator)
    specification = context.specification(nominal_db, tolerance_db)
    ports, trace = context.choices(dut, ports, trace)
    circuit = context.complete(
        replace(read_circuit(dut, source, load, reference, z0, ports=ports, trace=trace), increment=increment)
    )
    chosen_hz = choose_frequencies(circuit, frequency_hz, start_hz, stop_hz)
    about = context.about("predict", circuit)
    figures, doubts = context.figures(about, circuit), context.expired(vna_only=True)
    case = Case(about, chosen_hz, circuit, figures, draws=monte_carlo, specification=specification, doubts=doubts)
    return deliver(evaluate(case), circuit, None, out, report=report)
