"""The mismatched coupling network against the appendix of the 2003 paper."""

import numpy as np

from afeflow import Data, Wave
from afeflow.measures import laplace, maximum


def equation_6_error(network: Data) -> float:
    """The largest complex error against equation 6, for 5 Mohm, 1 uF and one side 5 % high."""
    gain = network.v("outp", "outn")
    s = laplace(gain)
    r, r_high, tau, tau_high = 5e6, 5.25e6, 5.0, 5.25 * 1.05  # tau1 = tau2 on each side
    square = r * tau * 2 * tau_high + r_high * tau_high * 2 * tau
    linear = r * tau + r_high * tau_high
    cross = r * 2 * tau_high + r_high * 2 * tau
    expected = s * (linear + s * square) / (s * s * square + s * (linear + cross) + r + r_high)
    return maximum(abs(gain / expected - 1))


def zero(network: Data) -> float:
    return _singularities(network.v("outp", "outn"))[0]


def slow_pole(network: Data) -> float:
    return _singularities(network.v("outp", "outn"))[1]


def fast_pole(network: Data) -> float:
    return _singularities(network.v("outp", "outn"))[2]


def _singularities(gain: Wave) -> tuple[float, float, float]:
    """Fit s (s + z) / (s^2 + a s + b), which is linear in z, a and b. Return the roots in rad/s."""
    s, h = laplace(gain).y, gain.y
    weight = 1 / np.abs(s * (s + 0.1))
    terms = np.stack([-s, h * s, h], axis=1) * weight[:, None]
    target = s * s * (1 - h) * weight
    (z, a, b), *_ = np.linalg.lstsq(
        np.vstack([terms.real, terms.imag]), np.r_[target.real, target.imag], rcond=None
    )
    if np.abs(s * (s + z) / (s * s + a * s + b) / h - 1).max() > 1e-6:
        raise ValueError("the network does not have two poles and two zeros")
    fast, slow = np.sort(np.roots([1, a, b]).real)
    return float(-z), float(slow), float(fast)
