"""The board-level amplifiers' transfer functions, from the papers and not from the netlists.

Each function gives two waves on the bench's frequencies. `ideal` is the paper's equation.
`with_opamps` adds what the paper leaves out: the op-amps' finite gain and bandwidth.
"""

from math import pi

from afeflow import Bench, Wave
from afeflow.measures import laplace

TLV2454_GBW_HZ = 220e3
TLC2274_GBW_HZ = 2.2e6
OPEN_LOOP_GAIN = 1e5


def single_supply(bench: Bench) -> dict[str, Wave]:
    """Equation 1 of the 2001 paper."""
    s = _s(bench)
    ideal = 10 * 20 * _highpass(s, 3.3) * 5 * _highpass(s, 6.8)
    first, second, third = (_shortfall(s, TLV2454_GBW_HZ, gain) for gain in (10, 20, 6))
    return {"ideal": ideal, "with_opamps": ideal * first * second * third}


def ac_coupled(bench: Bench) -> dict[str, Wave]:
    """Equation 5 of the 2003 paper."""
    s = _s(bench)
    ideal = 1001 * _highpass(s, 4.7) * _highpass(s, 10) / (1 + s * 1e-3) ** 2
    first = 1 + 1000 / (1 + s * 200e3 * 10e-12)  # with the capacitor that keeps the pair stable
    real = ideal * first / 1001 * _shortfall(s, TLC2274_GBW_HZ, first)
    return {"ideal": ideal, "with_opamps": real}


def dc_suppression(bench: Bench) -> dict[str, Wave]:
    """The 2004 paper's first-order high-pass, of gain alpha beta and time constant RT CT."""
    s = _s(bench)
    ideal = 10 * 100 * _highpass(s, 3.3)
    return {"ideal": ideal, "with_opamps": ideal * _shortfall(s, TLV2454_GBW_HZ, ideal)}


def two_electrode(bench: Bench) -> dict[str, Wave]:
    """Derived, as the paper's first page has no equation."""
    s = _s(bench)
    ideal = 5 * _highpass(s, 3.3) * 40
    first, second, third = (_shortfall(s, TLC2274_GBW_HZ, gain) for gain in (5, 2, 40))
    return {"ideal": ideal, "with_opamps": ideal * first * second * third}


def _s(bench: Bench) -> Wave:
    return laplace(bench.run().wave("ac.v(outp)"))


def _highpass(s: Wave, tau_s: float) -> Wave:
    return s * tau_s / (1 + s * tau_s)


def _shortfall(s: Wave, gbw_hz: float, noise_gain: float | Wave) -> Wave:
    """Real over ideal gain of a stage. 60 degrees of margin put the second pole at 1.5 GBW."""
    unity = 2 * pi * gbw_hz
    inverse_gain = (1 / OPEN_LOOP_GAIN + s / unity) * (1 + s / (1.5 * unity))
    return 1 / (1 + noise_gain * inverse_gain)
