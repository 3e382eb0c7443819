from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import minimize

from labattn.physics.limits import mismatch_limits_db
from labattn.physics.loss import TwoPort, mismatch_db
from tests.physics.parts import matrices, polar, reflections, two_port

PARTS = ("device", "source", "load")
MIXES = [mix for size in range(4) for mix in combinations(PARTS, size)]
DEVICES = {
    "pad": (polar(0.12, 40), polar(0.5, -70), polar(0.5, -70), polar(0.08, 200)),
    "lossless filter": (polar(0.8, 20), polar(0.6, 110), polar(0.6, 110), polar(0.8, 20)),
    "amplifier": (polar(0.3, -50), polar(10, 130), polar(0.03, 15), polar(0.4, 75)),
}
SOURCE, LOAD = polar(0.25, 30), polar(0.15, -60)
ADAPTER = polar(0.05, 10), polar(0.97, -40), polar(0.97, -40), polar(0.04, 100)


def brute_force(device, reference, unknown):
    """Search a grid of the free phases, then polish the best; with the design's formula, written out again."""
    owners = ["source", "load", *["device"] * 3]
    free = [at for at, owner in enumerate(owners) if owner in unknown]

    def m_db(phases):
        turns = [1] * 5
        for at, phase in zip(free, phases, strict=True):
            turns[at] = np.exp(1j * phase)
        g, load = SOURCE * turns[0], LOAD * turns[1]

        def loop(s11, s21, s12, s22):
            return abs((1 - g * s11) * (1 - load * s22) - s12 * s21 * g * load)

        s11, s21, s12, s22 = device
        return 20 * np.log10(loop(s11 * turns[2], s21 * turns[3], s12, s22 * turns[4]) / loop(*reference))

    if not free:
        return m_db([]), m_db([])
    grid = np.stack(np.meshgrid(*[np.linspace(0, 2 * np.pi, 9 if len(free) > 3 else 40)] * len(free))).reshape(
        len(free), -1
    )
    return tuple(
        sign * minimize(lambda x, sign=sign: sign * m_db(x), grid[:, np.argmin(sign * m_db(grid))]).fun
        for sign in (1, -1)
    )


@pytest.mark.parametrize("reference", [(0, 1, 1, 0), ADAPTER], ids=["direct", "adapter"])
@pytest.mark.parametrize("unknown", MIXES, ids="+".join)
@pytest.mark.parametrize("name", DEVICES)
def test_limits_equal_a_search_over_phases(name, unknown, reference):
    ends = np.array([SOURCE]), np.array([LOAD])
    low, high = mismatch_limits_db(two_port(*DEVICES[name]), *ends, two_port(*reference), unknown=unknown)
    assert (low[0], high[0]) == pytest.approx(brute_force(DEVICES[name], reference, unknown), abs=1e-4)


@given(matrices, reflections, reflections)
def test_mismatch_lies_within_its_limits_at_any_phases(s, source, load):
    ends = np.array([source]), np.array([load])
    actual = mismatch_db(TwoPort.from_matrix([s]), *ends)
    for unknown in MIXES:
        stated = [abs(end) + 0j if name in unknown else end for name, end in zip(PARTS[1:], ends, strict=True)]
        device = TwoPort.from_matrix([abs(s) if "device" in unknown else s])
        low, high = mismatch_limits_db(device, *stated, unknown=unknown)
        assert low - 1e-4 <= actual <= high + 1e-4


def test_a_perfect_through_has_no_mismatch_whatever_the_phases():
    low, high = mismatch_limits_db(two_port(0, 1, 1, 0), np.array([0.2j]), np.array([0.2j]), unknown=PARTS[1:])
    assert (low, high) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("unknown", [PARTS, PARTS[1:]])
def test_an_amplifier_that_could_oscillate_has_no_lower_limit(unknown):
    low, high = mismatch_limits_db(two_port(0.3, 100, 0.2, 0.3), np.array([0.3j]), np.array([0.3j]), unknown=unknown)
    assert np.isneginf(low) and np.isfinite(high)
