"""The controller's timing, played open-loop into the ADC as piecewise-linear sources."""

from adc_model import BITS, CODES

CLOCK = 1 / 256e3
PERIOD = 1e-3
EDGE = 100e-9
MIDSCALE = CODES // 2


def trial_codes(result: int) -> list[int]:
    """Return the trials of the search that ends in `result`."""
    return [result >> (bit + 1) << (bit + 1) | 1 << bit for bit in reversed(range(BITS))]


class Sequence:
    """The waveforms of the ADC's input and logic pins. Set each pin in order of time."""

    def __init__(self, vdd: float, vin: float) -> None:
        self._vdd = vdd
        first = {"vin": vin, "sample": vdd, "compare": 0.0, **self._code_levels(MIDSCALE)}
        self._breakpoints = {node: [(0.0, level)] for node, level in first.items()}

    def _code_levels(self, code: int) -> dict[str, float]:
        return {f"d{bit}": self._vdd * (code >> bit & 1) for bit in range(BITS)}

    def move(self, node: str, time: float, volts: float, duration: float = EDGE) -> None:
        breakpoints = self._breakpoints[node]
        if volts != breakpoints[-1][1]:
            breakpoints += [(time, breakpoints[-1][1]), (time + duration, volts)]

    def logic(self, node: str, time: float, is_high: bool) -> None:
        self.move(node, time, self._vdd * is_high)

    def code(self, time: float, code: int) -> None:
        for node, level in self._code_levels(code).items():
            self.move(node, time, level)

    def cards(self, stop: float) -> str:
        """Return the sources and a transient that ends at `stop`."""
        sources = [
            f"vdrive_{node} {node} 0 pwl({' '.join(f'{t:.12g} {v:.12g}' for t, v in breakpoints)})"
            for node, breakpoints in self._breakpoints.items()
        ]
        return "\n".join([*sources, f".tran {CLOCK:g} {stop:.12g} 0 {PERIOD / 20:g}"])
