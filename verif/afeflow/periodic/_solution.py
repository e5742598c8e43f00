"""A steady state and its linearisation, kept in step as either is refined."""

import cmath
import copy
import logging
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._circuit.bias_scale import E_FOLD
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.fast_modes import hidden_growth
from afeflow.periodic._linearisation.floquet import Monodromy, monodromy
from afeflow.periodic._linearisation.inner_nodes import worst_device
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._orbit.edges import LEAP
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._response.linearised import FOR_GAINS, FOR_NOISE, FULL, TOLERANCE, Linearised
from afeflow.periodic._results import NEUTRAL, Mode
from afeflow.periodic._steady_state.mode_check import ROUNDING, allowed_errors, check_modes
from afeflow.periodic._steady_state.modes import Spectrum
from afeflow.periodic._steady_state.starts import Known
from afeflow.periodic._steady_state.steady import Steady
from afeflow.periodic._steady_state.tangent import Tangent, of_the_map

log = logging.getLogger(__name__)

_TOLERANCE_FOR_MODES = 0.02
_MODE_ROUNDS = 5
_WORTH_A_GLANCE = 120  # samples
_WARN_ABOVE = 4  # times the allowed error of a multiplier


class Solution:
    """A circuit in its steady state.

    Attributes:
        tolerance: To which the devices are linearised.
    """

    def __init__(
        self,
        circuit: Circuit,
        outputs: Mapping[str, Array],
        known: Known,
        *,
        oscillates: bool = False,
        wants_gains: bool = True,
        wants_noise: bool = True,
        waves: Collection[str] = (),
    ) -> None:
        """`waves` names the outputs whose own waves must be resolved."""
        self.circuit, self._outputs = circuit, outputs
        resolved = {name: weights for name, weights in outputs.items() if name in waves}
        # With no gain to find, the first orbit serves only the modes and the choice of steps.
        is_draft = known.is_in_a_sweep and not (wants_gains or circuit.is_small or oscillates)
        self.steady = Steady(circuit, resolved, known, oscillates, is_draft and bool(resolved))
        self.tolerance = TOLERANCE if wants_gains or circuit.is_small else _TOLERANCE_FOR_MODES
        is_smooth = circuit.is_driven and not self.steady.shot.orbit.jumps.any()
        spares = is_smooth and not circuit.is_small and not known.adds_mismatch
        self._sampling = FULL if not spares else FOR_NOISE if wants_noise else FOR_GAINS
        is_long = len(self.steady.shot.orbit.times) > _WORTH_A_GLANCE
        self.steady.glances = spares and wants_gains and is_long
        # Steps that were added for a wave's sake are left to the gains' own error estimates.
        is_plain = is_smooth and wants_gains and not known.adds_mismatch and not oscillates
        self._first_times = self.steady.first_times if is_plain and circuit.is_small else None
        self._linear: Linearised | None = None
        self._coarser: tuple[Orbit, Linearised] | None = None  # with the orbit that it is for
        self._spectrum: Spectrum | None = None
        self._growth = hidden_growth(self.linear.solver.system)
        # A pole is not to be believed at a frequency where a device's model is not.
        hertz = abs(self._growth.rate) / (2 * np.pi) if self._growth else 0
        if hertz and worst_device(circuit, self.linear.orbit, hertz)[0] > 0.1:
            self._growth = None

    @property
    def linear(self) -> Linearised:
        """The linearisation of the orbit as it now is."""
        steady = self.steady
        while not self._linear or self._linear.stepped is not steady.shot.orbit:
            self._linear = None
            if steps := steady.shot.tangent.steps:
                steps.release()
            self._linear = self._along(self.tolerance, coarse=False)
            if steady.mend_draft(exact := self._tangent(self._linear)):
                self._linear.stepped = steady.shot.orbit
            else:
                steady.confirm(exact)
        return self._linear

    def coarser(self) -> Linearised | None:
        """Return a linearisation with four times the errors, or None if its orbit fails."""
        if self._coarser and self._coarser[0] is self.steady.shot.orbit:
            return self._coarser[1]
        try:
            return self._keep_as_coarser(self._along(4 * self.tolerance, coarse=True))
        except SimulationError:
            return None

    def stop_sparing(self) -> bool:
        """Leave out no step and borrow nothing from now on, and tell whether that is a change."""
        linear, self._sampling = self.linear, FULL
        if linear.has_borrowed:
            self._linear = None
            return True
        return linear.take_every_step()

    def halve_steps(self) -> bool:
        """Cut every step of the orbit in two, if that can be afforded."""
        before = self.linear
        if is_finer := self.steady.refine(2):
            self._keep_as_coarser(before)
        return is_finer

    def _keep_as_coarser(self, linear: Linearised) -> Linearised:
        if self.circuit.is_small:  # a large one takes hundreds of megabytes
            self._coarser = self.steady.shot.orbit, linear
        return linear

    def _along(self, tolerance: float, coarse: bool) -> Linearised:
        steady, orbit = self.steady, self.steady.shot.orbit
        if coarse:
            steady.stop_glancing()
            if not steady.errors:
                raise SimulationError("the check run failed")
            orbit = steady.errors.closed
        rank = len(steady.shot.tangent.matrix.core)
        oscillates = steady.integrator.is_free_running
        times, self._first_times = self._first_times, None
        return Linearised(self.circuit, orbit, tolerance, rank, oscillates, self._sampling, times)

    def _tangent(self, linear: Linearised) -> Tangent:
        steps, matrix = linear.solver.exact()
        return Tangent(of_the_map(self.steady.integrator, linear.stepped, matrix), steps)

    @cached_property
    def finest(self) -> Steady:
        """The steady state for the outputs' waves, whose spikes need more steps than a gain."""
        if self.circuit.is_small or self.steady.integrator.is_free_running:
            return self.steady
        finest = copy.copy(self.steady)
        finest.refine_waves()
        return finest

    @property
    def seems_stable(self) -> bool:
        """A first look, without the check of the modes."""
        return not self._growth and self._tangent(self.linear).matrix.largest < 1 + NEUTRAL

    def modes(self, output: str | None) -> tuple[Mode, ...]:
        if self._growth:
            rate, where = self._growth.rate, self.circuit.name(self._growth.unknown)
            turn = rate * self.circuit.period
            multiplier = cmath.exp(complex(min(turn.real, 700), turn.imag))
            return (Mode(multiplier, -1 / rate.real, abs(rate.imag) / (2 * np.pi), 1.0, where),)
        self._spectrum = self._spectrum or self._checked_spectrum()
        return self._spectrum.modes(self.circuit, output)

    def _checked_spectrum(self) -> Spectrum:
        steady, leap, last = self.steady, LEAP, np.inf
        for round_ in range(_MODE_ROUNDS + 1):
            steps, matrix = self.linear.solver.exact()[0], self._tangent(self.linear).matrix
            spectrum = Spectrum(steps, matrix, self._outputs)
            if steady.is_at_rest:
                return _against_finer_steps(spectrum, steps)
            # A mode may be too slow for one period of ngspice to show.
            if len(slow := check_modes(steady, spectrum)) and (coarser := self.coarser()):
                spectrum.errors[slow] = _distances(spectrum, self._tangent(coarser).matrix)[slow]
            # The orbit lies between a draft and its mending, and a leak follows its bias.
            sizes = np.abs(spectrum.multipliers)
            spectrum.errors += np.abs(sizes * np.log(sizes)) * steady.shot.mended_by / 2 / E_FOLD
            excess = (spectrum.errors / allowed_errors(spectrum.multipliers)).max(initial=0)
            if excess < 1 or round_ == _MODE_ROUNDS or (round_ > 2 and excess > 0.7 * last):
                break
            last, leap = excess, leap / 4 if steady.shot.orbit.jumps.any() else LEAP
            is_rough = (
                self.tolerance > TOLERANCE or self._sampling != FULL or self.linear.skips_steps
            )
            if is_rough and not spectrum.doubts_only_the_steps:
                self.tolerance = min(self.tolerance, TOLERANCE)
                self._sampling, self._linear = FULL, None
            elif not ((round_ < 2 and steady.sharpen(leap)) or steady.refine(2)):
                break
        return spectrum


def _against_finer_steps(spectrum: Spectrum, steps: Steps) -> Spectrum:
    """At rest there is no orbit to be wrong, only our own steps."""
    if len(spectrum.multipliers):
        finer = Steps(steps.system, np.linspace(0, steps.edges[-1], 2 * steps.count + 1))
        spectrum.errors = _distances(spectrum, monodromy(finer, 1e-11))
    return spectrum


def _distances(spectrum: Spectrum, other: Monodromy) -> Array:
    others = np.abs(np.linalg.eigvals(other.core))
    return np.asarray(1.5 * np.abs(np.abs(spectrum.multipliers)[:, None] - others).min(1))


def mode_warnings(modes: tuple[Mode, ...]) -> list[str]:
    """Raise if it cannot be told whether a mode grows."""
    found = []
    for mode in modes:
        size = abs(mode.multiplier)
        text = (
            f"the Floquet multiplier of {mode.where} is {size:.7g}, give or take {mode.error:.2g}"
        )
        if size - mode.error > 1:
            break
        if mode.error > abs(1 - size) + 10 * ROUNDING:
            raise SimulationError(
                f"it cannot be told whether the steady state is stable: {text}, by a period that "
                "ngspice ran from a changed state. Slower edges help, or look at a transient."
            )
        if mode is modes[0] and mode.error > _WARN_ABOVE * allowed_errors(np.array([size]))[0]:
            found.append(doubt("periodic-accuracy", text))
    if modes and abs(abs(modes[0].multiplier) - 1) < NEUTRAL:
        text = (
            f"{modes[0].where} neither settles nor grows, so its level depends on where it starts"
        )
        found.append(doubt("neutral-mode", text))
    return found
