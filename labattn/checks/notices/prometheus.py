"""A check in Prometheus's text format, for the text-file collector of its node and Windows exporters."""

import math
from collections.abc import Iterator, Mapping

from labattn.checks.control_limits import QUANTITIES
from labattn.checks.notices.status import RESULTS, Ending
from labattn.report.text import printable

Sample = tuple[Mapping[str, str], float]


def _gauges(ending: Ending) -> Iterator[tuple[str, str, list[Sample]]]:
    results: list[Sample] = [({"result": result}, result == ending.result) for result in RESULTS]
    yield "result", "1 for the way in which the newest check ended.", results
    yield "timestamp_seconds", "When it ended.", [({}, round(ending.ended_s))]
    if outcome := ending.outcome:
        yield "history_judged", "1 if it was judged against a baseline.", [({}, outcome.summary.history is not None)]
        means: list[Sample] = [({"quantity": key}, outcome.columns[key].mean()) for key in QUANTITIES]
        yield "band_mean_db", "Its means over the band.", [mean for mean in means if math.isfinite(mean[1])]


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def prometheus_text(ending: Ending) -> str:
    about = ending.about
    common = {
        "device": about.device_name,
        "serial": about.device_serial,
        "bench": about.bench_name,
        "simulated": str(about.simulated).lower(),
    }
    lines = []
    for name, meaning, samples in _gauges(ending):
        lines += [f"# HELP labattn_check_{name} {meaning}", f"# TYPE labattn_check_{name} gauge"]
        for own, value in samples:
            labels = ",".join(f"{key}={_quoted(text)}" for key, text in {**common, **own}.items())
            lines.append(f"labattn_check_{name}{{{labels}}} {value:.12g}")
    return "\n".join(lines) + "\n"
