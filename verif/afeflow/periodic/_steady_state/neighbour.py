"""Guess a steady state from that of a like circuit: another corner, or the one without mismatch."""

import json
import logging
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import parse_flat
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.sources import Constant
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.shooting import shoot

log = logging.getLogger(__name__)

# So little of the mismatch that a gain of some thousands does not saturate on its ripple.
_SHARE = 0.01
_GUESS_ERROR = 0.01  # volts
_OTHER_RAIL = 0.8  # of the span of all nodes
_HELD_BY_CLOCK = 0.1  # volts from the operating point
_SAME_PHASE = 0.05  # of the period
_NUMBER = re.compile(r"(?<![\w.:#])[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?(?![\w.:#])")


@dataclass(frozen=True)
class Neighbour:
    """A solved circuit.

    Attributes:
        cards: Its flat netlist.
        start: Where in the clock's period its orbit starts.
        state: Each unknown at that instant, by name.
        shift: How far each is from the operating point. Empty if that was not found.
        move: How far each is from that of its own neighbour. Empty if it had none.
        switches: The conductance of each switch at that instant.
        admittances: Its packed `Atlas`, for the circuits that follow it as their pilot.
    """

    cards: list[str]
    start: float
    times: list[float]
    state: dict[str, float]
    shift: dict[str, float]
    move: dict[str, float]
    switches: list[float]
    admittances: bytes = b""

    @classmethod
    def of(
        cls, circuit: Circuit, orbit: Orbit, rest: Orbit | None, last: "Neighbour | None"
    ) -> Self:
        def by_name(values: Array) -> dict[str, float]:
            return dict(zip(_names(circuit), values[:-1].tolist(), strict=True))

        state = orbit.states[0]
        shift = by_name(state - rest.states[0]) if rest else {}
        times, switches = orbit.times.tolist(), orbit.switches[-1].tolist()
        move = by_name(state - _vector(circuit, last.state)) if last and last.fits(circuit) else {}
        cards, atlas = circuit.netlist.cards, circuit.atlas.pack()
        return cls(cards, circuit.start, times, by_name(state), shift, move, switches, atlas)

    def pack(self) -> bytes:
        fields = dict(vars(self))
        admittances: bytes = fields.pop("admittances")
        return zlib.compress(json.dumps(fields).encode(), 1) + admittances

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        stream = zlib.decompressobj()
        return cls(**json.loads(stream.decompress(packed)), admittances=stream.unused_data)

    def fits(self, circuit: Circuit) -> bool:
        """Tell whether a circuit has the same unknowns, and starts at the same phase."""
        return (
            self.state.keys() == set(_names(circuit))
            and len(self.switches) == len(circuit.switches)
            and abs(self.start - circuit.start) < _SAME_PHASE * circuit.period
        )

    def times_for(self, circuit: Circuit) -> Array | None:
        """Return its times, if they can serve a circuit. Events are located anew."""
        is_alike = (self.start, self.times[-1]) == (circuit.start, circuit.period)
        has_events = circuit.switches or circuit.conditions
        return np.array(self.times) if is_alike and not has_events else None

    def rest_of(self, integrator: Integrator) -> Orbit | None:
        """Return another corner's operating point, if it can be reached from this one's."""
        circuit = integrator.circuit
        if not self.shift or circuit.reads_time:
            return None
        state = _vector(circuit, self.state) - _vector(circuit, self.shift)
        # A supply that fell at once would cut off every transistor that hangs on it.
        state[: len(circuit.nodes)] *= _supply_ratio(circuit, state)
        try:
            return integrator.come_to_rest(state, self._before(circuit))
        except SimulationError as error:
            log.debug("no operating point from the neighbour's: %s", error)
            return None

    def shifted(self, circuit: Circuit, rest: Orbit | None) -> tuple[Array, Orbit]:
        """Guess for another corner. Its own operating point has its supply and biases already."""
        before = self._before(circuit)
        if not (rest and self.shift):
            return before.states[0], before
        shift, nodes = _vector(circuit, self.shift), slice(len(circuit.nodes))
        share = _share_of(shift[nodes], before.states[0, nodes], rest.states[0, nodes])
        return rest.states[0] + share * shift, before

    def following(self, circuit: Circuit, pilot: "Neighbour") -> tuple[Array, Orbit]:
        """Guess for another corner, to which a pilot has already made the same move."""
        before = self._before(circuit)
        own, move, nodes = before.states[0], _vector(circuit, pilot.move), len(circuit.nodes)
        theirs = (_vector(circuit, pilot.state) - move)[:nodes]
        # A node that a parameter puts on the other rail moves as the pilot's nodes there did.
        apart = np.flatnonzero(np.abs(own[:nodes] - theirs) > _OTHER_RAIL * np.ptp(theirs))
        move[apart] = move[np.abs(own[apart, None] - theirs).argmin(1)]
        return own + move, before

    def extrapolated(self, circuit: Circuit) -> tuple[Array, Orbit]:
        """Guess for this circuit with mismatch, from the effect of a small share of it.

        The operating point is of no use then. With the clock held no loop is closed, and offsets
        drive it to the rails.
        """
        before = self._before(circuit)
        if (blend := _blend(self.cards, circuit.netlist.cards, _SHARE)) is None:
            return before.states[0], before
        nearly = Circuit(parse_flat(blend), circuit.period)
        if _names(nearly) != _names(circuit):
            return before.states[0], before
        # On any other grid, the error of the time steps would be extrapolated too.
        integrator, grid = Integrator(nearly), Grid(np.array(self.times))
        first = integrator.run(before.states[0], before, grid)
        shot = shoot(integrator, first, grid=grid, settled=_SHARE * _GUESS_ERROR)
        change = shot.orbit.states[0] + np.append(shot.error(), 0.0) - before.states[0]
        log.debug("extrapolated from %g of the mismatch", _SHARE)
        return before.states[0] + change / _SHARE, before

    def _before(self, circuit: Circuit) -> Orbit:
        state, switches = _vector(circuit, self.state), np.array(self.switches)
        return Orbit(np.zeros(1), state[None], switches[None], np.empty((1, 0)), np.empty(0, bool))


def _names(circuit: Circuit) -> list[str]:
    return [circuit.name(unknown) for unknown in range(circuit.size)]


def _vector(circuit: Circuit, values: dict[str, float]) -> Array:
    return np.array([*(values.get(name, 0.0) for name in _names(circuit)), 0.0])


def _share_of(shift: Array, before: Array, rest: Array) -> float:
    """Return how much of another corner's shift from its operating point to expect here.

    The node that the clock holds furthest from rest moves as the resting nodes at its level do.
    """
    lead, still = np.abs(shift).argmax(), np.flatnonzero(np.abs(shift) < _HELD_BY_CLOCK)
    if lead in still or not len(still):
        return 1.0
    like = still[np.abs(before[still] - before[lead]).argmin()]
    share = (before[lead] - before[like] + rest[like] + shift[like] - rest[lead]) / shift[lead]
    return float(share) if 0.5 < share < 2 else 1.0


def _supply_ratio(circuit: Circuit, state: Array) -> float:
    """Return the largest voltage source's level over what it is in another corner's state."""
    levels = [
        (source.value, np.subtract(*state[list(circuit.port(element))]))
        for element in circuit.netlist.elements
        if element.kind == "v" and isinstance(source := circuit.sources[element.name], Constant)
    ]
    now, before = max(levels, key=lambda pair: abs(pair[1]), default=(0.0, 0.0))
    return float(now / before) if 0.5 * before**2 < now * before < 2 * before**2 else 1.0


def _blend(old: Sequence[str], new: Sequence[str], share: float) -> list[str] | None:
    """Move each number that share of the way. None if the netlists differ in more than numbers."""
    if len(old) != len(new):
        return None
    blend = []
    for before, after in zip(old, new, strict=True):
        if before == after:
            blend.append(after)
            continue
        texts = _NUMBER.split(after)
        if texts != _NUMBER.split(before):
            return None
        numbers = [
            low if low == high else repr(float(low) + share * (float(high) - float(low)))
            for low, high in zip(_NUMBER.findall(before), _NUMBER.findall(after), strict=True)
        ]
        blend.append("".join(map(str.__add__, texts, [*numbers, ""])))
    return blend
