"""A row of like transistors inside a guard ring, with a wiring channel above and below it.

Gates run up and diffusions run down, on Metal1 stubs that all cross their whole channel. Each net
has a Metal2 track between grounded ones, and a line of the guard ring parts each transistor from
the next. Every terminal therefore has the same surroundings, whichever track it uses.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from afeflow.layout import Device

from .canvas import GROUND, Canvas

TRACK_PITCH = 0.8

# One row of contacts, and the length that the netlists assume for junction areas.
_OUTER_DIFFUSION = 0.5
_INNER_DIFFUSION = 0.56
_CONTACT_FROM_GATE = 0.28
_GATE_CONTACT_RISE = 0.5
_GUARD_GAP = 0.6
_RING_WIDTH = 0.5


@dataclass(frozen=True)
class Track:
    net: str
    y: float


class MosRow:
    """Draws `devices` from left to right. Each is one diffusion with `fingers` gates."""

    def __init__(self, canvas: Canvas, devices: Sequence[Device], bottom: float) -> None:
        self._canvas = canvas
        self._rule = canvas.process.rule
        self._pad = self._rule("CO.1") + 2 * self._rule("CO.4")
        self._is_pmos = devices[0].model.startswith("p")
        self._bulk = devices[0].nets[3]
        ends = [replace(d, nets=(self._bulk,) * 4, fingers=1) for d in (devices[0], devices[-1])]
        self._devices = [ends[0], *devices, ends[1]]
        height = max(self._pad, *(device.width for device in devices))

        diffusions = [net for device in devices for net in (device.nets[0], device.nets[2])]
        lower = self._channel(diffusions, bottom + _RING_WIDTH + TRACK_PITCH)
        self._base = lower[-1].y + TRACK_PITCH
        self._gate_contact = self._base + height + _GATE_CONTACT_RISE
        upper = self._channel([d.nets[1] for d in devices], self._gate_contact + TRACK_PITCH)
        self._lower, self._upper = lower, upper
        self.tracks = lower + upper
        self.width = sum(self._span(device) + 2 * _GUARD_GAP for device in self._devices)
        self.top = upper[-1].y + TRACK_PITCH + _RING_WIDTH
        self._bottom = bottom

    def draw(self, left: float) -> None:
        """Draw all but the tracks, which the caller runs across the whole cell."""
        canvas = self._canvas
        inside = (left, self._bottom + _RING_WIDTH, left + self.width, self.top - _RING_WIDTH)
        x = left
        for index, device in enumerate(self._devices):
            if index:
                canvas.wire(1, (x, inside[1]), (x, inside[3]))
            self._transistor(device, x + _GUARD_GAP)
            x += self._span(device) + 2 * _GUARD_GAP
        margin = self._rule("NP.5a")
        canvas.box(
            "pplus" if self._is_pmos else "nplus",
            left + _GUARD_GAP - margin,
            self._base - margin,
            x - _GUARD_GAP + margin,
            self._gate_contact - _GATE_CONTACT_RISE + margin,
        )
        self._guard_ring(inside)

    def _channel(self, nets: list[str], start: float) -> list[Track]:
        """Tracks from `start` up: the bulk's, and each net's between two of ground."""
        signals = [net for net in dict.fromkeys([self._bulk, *nets]) if net != GROUND]
        order = [GROUND, *(net for signal in signals for net in (signal, GROUND))]
        return [Track(net, start + index * TRACK_PITCH) for index, net in enumerate(order)]

    def _span(self, device: Device) -> float:
        gates = device.fingers * self._canvas.process.snap(device.length)
        return gates + (device.fingers - 1) * _INNER_DIFFUSION + 2 * _OUTER_DIFFUSION

    def _transistor(self, device: Device, left: float) -> None:
        canvas = self._canvas
        drain, gate, source, _ = device.nets
        width, length = canvas.process.snap(device.width), canvas.process.snap(device.length)
        right = left + self._span(device)
        canvas.box("comp", left, self._base, right, self._base + width)
        starts = [
            left + _OUTER_DIFFUSION + k * (length + _INNER_DIFFUSION) for k in range(device.fingers)
        ]
        for x in starts:
            self._gate(gate, x, length)
        columns = [
            starts[0] - _CONTACT_FROM_GATE,
            *(x + length + _CONTACT_FROM_GATE for x in starts),
        ]
        top = self._base + max(width, self._pad)
        for index, x in enumerate(columns):
            if width < self._pad:  # too narrow to hold a contact
                half = self._pad / 2
                canvas.box(
                    "comp",
                    max(left, x - half) if index else left,
                    self._base,
                    x + half if index < device.fingers else right,
                    top,
                )
            canvas.contacts((x, self._base + self._pad / 2), (x, top - self._pad / 2))
            self._stub(drain if index % 2 else source, x, top - self._pad / 2, self._lower)

    def _gate(self, net: str, left: float, length: float) -> None:
        canvas, x = self._canvas, left + length / 2
        canvas.box(
            "poly2", left, self._base - self._rule("PL.4"), left + length, self._gate_contact
        )
        canvas.square("poly2", x, self._gate_contact, self._pad)
        canvas.square("contact", x, self._gate_contact, self._rule("CO.1"))
        self._stub(net, x, self._gate_contact, self._upper)

    def _stub(self, net: str, x: float, start: float, channel: list[Track]) -> None:
        end = max((track.y for track in channel), key=lambda y: abs(y - start))
        self._canvas.wire(1, (x, start), (x, end))
        self._canvas.via(1, 2, x, next(track.y for track in channel if track.net == net))

    def _guard_ring(self, inside: tuple[float, float, float, float]) -> None:
        canvas, margin = self._canvas, self._rule("NP.5di")

        def grown(by: float) -> tuple[float, float, float, float]:
            return inside[0] - by, inside[1] - by, inside[2] + by, inside[3] + by

        canvas.frame("comp", inside, _RING_WIDTH)
        canvas.frame("metal1", inside, _RING_WIDTH)
        canvas.frame(
            "nplus" if self._is_pmos else "pplus", grown(-margin), _RING_WIDTH + 2 * margin
        )
        if self._is_pmos:
            canvas.box("nwell", *grown(_RING_WIDTH + self._rule("DF.4c")))
        left, bottom, right, top = grown(_RING_WIDTH / 2)
        for y in (bottom, top):
            canvas.contacts((left, y), (right, y))
        for x in (left, right):
            canvas.contacts((x, bottom + _RING_WIDTH), (x, top - _RING_WIDTH))
            for track in self.tracks:
                if track.net == self._bulk:
                    canvas.via(1, 2, x, track.y)
