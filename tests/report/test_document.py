import json

import numpy as np
import pytest

from labattn.comparison.outcome import MEASURED_KEYS, PREDICTED_KEYS, Judgement
from labattn.report.document import json_pieces, to_document
from tests.report.outcomes import AWKWARD, measured, predicted, with_summary


@pytest.mark.parametrize("kind", AWKWARD)
def test_every_document_is_strict_json(kind):
    document = to_document(AWKWARD[kind])
    assert json.loads(json.dumps(document, allow_nan=False)) == document


def test_points_hold_unrounded_values_nulls_and_flags():
    outcome = measured(3, spikes={1: np.nan, 2: 0.4123456789})
    points = to_document(outcome)["points"]
    assert set(points[0]) == {*PREDICTED_KEYS, *MEASURED_KEYS, "flags"}
    assert [point["residual_db"] for point in points[1:]] == [None, 0.4123456789]
    assert [point["flags"] for point in points] == [[], ["missing"], ["disagrees"]]


def test_the_verdict_is_the_worst_part_and_its_reason_comes_first():
    document = to_document(with_summary(measured(), history=Judgement("fail", ("It moved.",), "t")))
    parts = [document[key] for key in ("format", "verdict", "agreement", "conformity", "history")]
    assert parts == [1, "fail", "pass", None, "fail"]
    assert document["reasons"][0] == "It moved."


def test_a_prediction_has_no_verdict():
    document = to_document(predicted())
    assert document["verdict"] is None
    assert set(document["points"][0]) == {*PREDICTED_KEYS, "flags"}


@pytest.mark.parametrize("simulated", [True, False])
def test_only_a_simulated_run_says_so(simulated):
    assert ("SIMULATED" in json.dumps(to_document(measured(simulated=simulated)))) == simulated


@pytest.mark.parametrize("kind", AWKWARD)
def test_the_streamed_text_is_the_same_document(kind):
    text = "".join(json_pieces(AWKWARD[kind], folder="Dämpfer"))
    assert text.isascii()
    assert json.loads(text, parse_constant=pytest.fail) == to_document(AWKWARD[kind]) | {"folder": "Dämpfer"}


def test_a_long_sweep_is_streamed_in_small_pieces():
    pieces = list(json_pieces(measured(20_001, spikes={9_999: 0.4})))
    points = json.loads("".join(pieces))["points"]
    assert [row for row, point in enumerate(points) if point["flags"]] == [9_999]
    assert (len(points), max(map(len, pieces)) < sum(map(len, pieces)) / 4) == (20_001, True)
