"""`predict`: the insertion loss that S-parameters and reflections give."""

from numpy.typing import ArrayLike

from labattn.api.inputs import (
    PathLike,
    ReflectionLike,
    TwoPortLike,
    choose_frequencies,
    describe,
    read_bench,
    read_circuit,
)
from labattn.comparison.evaluation import Case, evaluate
from labattn.comparison.outcome import About
from labattn.report.run_folder import SOFTWARE
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws


def predict(
    dut: TwoPortLike,
    source: ReflectionLike = None,
    load: ReflectionLike = None,
    reference: "TwoPortLike | None" = None,
    *,
    z0: float | None = None,
    bench: "PathLike | None" = None,
    frequency_hz: ArrayLike | None = None,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    monte_carlo: int | None = None,
) -> Result:
    """Predict the insertion loss α + M between a source and a load, with its uncertainty.

    A source or load that is not given is matched. The frequencies are `frequency_hz`, or else the device's own from
    `start_hz` to `stop_hz`. `z0` is the system impedance in ohms, and `bench` a file with the uncertainty figures.
    """
    check_draws(monte_carlo)
    circuit, bench_file = read_circuit(dut, source, load, reference, z0), read_bench(bench)
    chosen_hz = choose_frequencies(circuit, frequency_hz, start_hz, stop_hz)
    about = describe(About("predict", SOFTWARE), circuit, bench_file)
    return Result(evaluate(Case(about, chosen_hz, circuit, bench_file.figures(), draws=monte_carlo)))
