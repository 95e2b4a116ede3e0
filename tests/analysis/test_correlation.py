import math

import numpy as np
import pytest

from analysis.correlation import correlation, readings_as_one
from analysis.zero_power import Block, extrapolate


def test_by_hand():
    assert readings_as_one(0.5, 4) == 1 + 2 * (3 / 8 + 1 / 8 + 1 / 32)
    assert correlation([np.array([1.0, -1] * 5)]) == pytest.approx((1, 1))
    # A ramp is beyond any ρ, so ρ = 0.97. In closed form, g = 1.97/0.03 − 2·0.97·(1 − 0.97¹⁰)/(10·0.03²) = 9.0669.
    assert correlation([np.arange(10.0)]) == pytest.approx((math.sqrt(9.0669 * 9 / 0.9331), 1 / 9.0669), rel=1e-3)


def filtered(length):
    return lambda white: np.convolve(white, np.ones(length) / length, "valid")


def flicker(white):
    return np.fft.irfft(np.fft.rfft(white) / np.sqrt(np.maximum(np.arange(len(white) // 2 + 1), 1)))


@pytest.mark.parametrize("shape", [filtered(1), filtered(10), filtered(30), flicker], ids=["white", "10", "30", "1/f"])
def test_u_of_a_zero_power_resistance_is_near_its_real_scatter(shape):
    chance, found = np.random.default_rng(1), []
    for _ in range(300):
        noise = 1e-6 * shape(chance.normal(size=1024))
        times = [np.arange(start, start + 10) for start in (0, 23, 46)]  # with 13 readings to settle in between
        found.append(
            extrapolate(*(Block(ma, 1.0 * t, 25 + noise[t]) for ma, t in zip((1, 2**0.5, 1), times, strict=True)))
        )
    assert 2 / 3 < np.median([each.u_ohm for each in found]) / np.std([each.r0_ohm for each in found]) < 1.6
