import numpy as np
import pytest

from labattn.physics.interpolation import interpolate


def line(frequency_hz, delay_s):
    s21 = 0.5 * np.exp(-2j * np.pi * frequency_hz * delay_s)
    return np.moveaxis(np.array([[0.1 * s21, s21], [s21, 0.1 * s21]]), -1, 0)


KNOWN_HZ = np.linspace(1e9, 2e9, 11)
BETWEEN_HZ = KNOWN_HZ[:-1] + 37e6


def test_a_turning_phase_costs_no_loss():
    found = interpolate(KNOWN_HZ, line(KNOWN_HZ, 1.2e-9), BETWEEN_HZ)
    assert found.s == pytest.approx(line(BETWEEN_HZ, 1.2e-9))
    assert found.between.all() and not found.coarse.any()


def test_a_grid_that_cannot_follow_the_phase_is_flagged():
    assert interpolate(KNOWN_HZ, line(KNOWN_HZ, 4e-9), BETWEEN_HZ).coarse.all()


def test_a_reflection_that_passes_through_zero_goes_straight():
    def reflection(frequency_hz):
        return ((frequency_hz - 1.54e9) / 1e10 + 0j).reshape(-1, 1, 1)

    assert interpolate(KNOWN_HZ, reflection(KNOWN_HZ), BETWEEN_HZ).s == pytest.approx(reflection(BETWEEN_HZ))


def test_a_frequency_that_was_rounded_is_still_the_files_own():
    found = interpolate(np.array([1e9, 2.01 * 1e9]), line(KNOWN_HZ[:2], 1e-9), np.array([2_010_000_000.0]))
    assert not found.between.any()


def test_it_never_extrapolates():
    with pytest.raises(ValueError, match="extrapolates"):
        interpolate(KNOWN_HZ, line(KNOWN_HZ, 1e-9), np.array([2.001e9]))
