"""Nets and devices, as KLayout's extractor finds them in the flattened cell."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import klayout.db as db
import numpy as np

from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.model import (
    DeviceType,
    DrawnDevice,
    Extraction,
    Label,
    Outline,
    Rectangles,
    Wiring,
)

SUBSTRATE = "substrate"
_TERMINALS = {"mos": "DGSB", "capacitor": "AB", "resistor": "ABW"}
_STAIR_STEP_UM = 0.1
_MOST_STAIRS = 500


class Nets:
    """The connectivity of a cell."""

    def __init__(
        self, geometry: Geometry, wiring: Wiring, devices: Mapping[str, DeviceType]
    ) -> None:
        self._geometry = geometry
        self._wiring = wiring
        self._types = devices
        self._engine = db.LayoutToNetlist(geometry.cell.name, geometry.dbu)
        # The extractor adds terminal shapes to its layers, so it gets copies.
        self._layers = {name: geometry.region(name).dup() for name in wiring.conductors}
        self._layers[SUBSTRATE] = db.Region()
        for name, region in self._layers.items():
            self._engine.register(region, name)
        for model, device_type in devices.items():
            self._recognise(model, device_type)
        for region in self._layers.values():
            self._engine.connect(region)
        for chain in wiring.joins:
            for lower, upper in pairwise(chain):
                self._engine.connect(self._layers[lower], self._layers[upper])
        for name in (SUBSTRATE, wiring.substrate_tap):
            self._engine.connect_global(self._layers[name], SUBSTRATE)
        self._engine.extract_netlist()

    def at(self, conductor: db.Region, point: db.Point) -> int:
        """An identifier of the net that a conductor of the geometry has at `point`."""
        name = next(n for n in self._wiring.conductors if self._geometry.region(n) is conductor)
        return int(self._engine.probe_net(self._layers[name], point).cluster_id)

    def extraction(self) -> Extraction:
        circuit = self._engine.netlist().circuit_by_name(self._geometry.cell.name)
        nets = list(circuit.each_net()) if circuit else []
        index = {net.cluster_id: number for number, net in enumerate(nets)}
        devices = [self._device(d, index) for d in circuit.each_device()] if circuit else []
        channels = db.Region()
        for device_type in self._types.values():
            if device_type.kind == "mos":
                channels += self._geometry.region(device_type.body)
        return Extraction(
            shapes=tuple(self._shapes(net) for net in nets),
            devices=tuple(sorted(devices, key=lambda device: device.position)),
            labels=tuple(self._labels(index)),
            substrate=next((index[n.cluster_id] for n in nets if n.name == SUBSTRATE), None),
            channels=self._rectangles(channels),
            malformed=tuple(self._malformed()),
        )

    def _malformed(self) -> Iterator[Outline]:
        for entry in self._engine.each_log_entry():
            if outline := tuple((p.x, p.y) for p in entry.geometry.each_point_hull()):
                yield outline

    def _recognise(self, model: str, device_type: DeviceType) -> None:
        body = self._geometry.region(device_type.body).dup()
        if body.is_empty():
            return
        self._engine.register(body, model)
        pins = [self._layers[name] for name in device_type.terminals]
        extractor: db.DeviceExtractorBase
        if device_type.kind == "mos":
            extractor = db.DeviceExtractorMOS4Transistor(model)
            layers = {"SD": pins[0], "G": body, "tG": pins[1], "W": pins[3]}
        elif device_type.kind == "capacitor":
            extractor = db.DeviceExtractorCapacitor(model, 1.0)
            layers = {"P1": body, "P2": body, "tA": pins[0], "tB": pins[1]}
        else:
            extractor = db.DeviceExtractorResistorWithBulk(model, 1.0)
            layers = {"R": body, "C": pins[0], "W": pins[2]}
        self._engine.extract_devices(extractor, dict(layers))

    def _device(self, device: db.Device, index: Mapping[int, int]) -> DrawnDevice:
        model = device.device_class().name
        kind = self._types[model].kind
        nets = tuple(index[device.net_for_terminal(t).cluster_id] for t in _TERMINALS[kind])
        if kind == "capacitor":
            width, length = _sides(device.parameter("A"), device.parameter("P"))
        else:
            width, length = device.parameter("W"), device.parameter("L")
        centre = device.trans.disp
        return DrawnDevice(model, nets, width, length, (centre.x, centre.y))

    def _shapes(self, net: db.Net) -> dict[str, Rectangles]:
        shapes = {}
        for name in self._wiring.conductors:
            region = self._engine.shapes_of_net(net, self._layers[name], True)
            if not region.is_empty():
                shapes[name] = self._rectangles(region.merged())
        return shapes

    def _rectangles(self, region: db.Region) -> Rectangles:
        step = self._geometry.units(_STAIR_STEP_UM)
        boxes = [
            (box.left, box.bottom, box.right, box.top)
            for piece in region.decompose_trapezoids_to_region().each()
            for box in _staircase(piece, step)
        ]
        return np.reshape(np.array(boxes, dtype=float) * self._geometry.dbu, (-1, 4))

    def _labels(self, index: Mapping[int, int]) -> Iterator[Label]:
        layout, dbu = self._geometry.layout, self._geometry.dbu
        for conductor, gds_layer in self._wiring.labels.items():
            for shape in self._geometry.cell.shapes(layout.layer(*gds_layer)).each():
                if shape.is_text():
                    text = shape.text
                    net = self._engine.probe_net(self._layers[conductor], db.Point(text.x, text.y))
                    number = index[net.cluster_id] if net else None
                    yield Label(text.string, (text.x * dbu, text.y * dbu), conductor, number)


def _sides(area: float, perimeter: float) -> tuple[float, float]:
    """The short and long side of the rectangle with this area and perimeter."""
    mean = perimeter / 4
    spread = math.sqrt(max(round(mean * mean - area, 9), 0.0))
    return (mean - spread, mean + spread) if spread else (math.sqrt(area),) * 2


def _staircase(trapezoid: db.Polygon, step: int) -> list[db.Box]:
    box = trapezoid.bbox()
    if trapezoid.is_box():
        return [box]
    step = max(step, box.height() // _MOST_STAIRS)
    slices = (
        db.Region(trapezoid) & db.Region(db.Box(box.left, y, box.right, min(y + step, box.top)))
        for y in range(box.bottom, box.top, step)
    )
    return [piece.bbox() for piece in slices if not piece.is_empty()]
