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
    Point,
    Rectangles,
    Wiring,
)

SUBSTRATE = "substrate"
_TERMINALS = {"mos": "DGSB", "capacitor": "AB", "resistor": "ABW"}
_STAIR_STEP_UM = 0.1
_MOST_STAIRS = 500


class Nets:
    """The connectivity of a cell.

    Attributes:
        floating: The shapes of each labelled layer that touch nothing. They are in no net.
    """

    def __init__(
        self, geometry: Geometry, wiring: Wiring, devices: Mapping[str, DeviceType]
    ) -> None:
        self._geometry = geometry
        self._wiring = wiring
        self._types = devices
        self._engine = db.LayoutToNetlist(geometry.cell.name, geometry.dbu)
        # The extractor adds terminal shapes to its layers, so it gets copies.
        self._layers = {name: geometry.region(name).dup() for name in wiring.conductors}
        self.floating = {name: self._loose(name) for name in wiring.labels}
        for name, loose in self.floating.items():
            self._layers[name] = self._layers[name].not_in(loose)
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
        circuit = self._engine.netlist().circuit_by_name(geometry.cell.name)
        self._nets = list(circuit.each_net()) if circuit else []
        self._devices = list(circuit.each_device()) if circuit else []
        self._index = {net.cluster_id: number for number, net in enumerate(self._nets)}

    def at(self, conductor: db.Region, point: db.Point) -> int:
        """The net that a conductor of the geometry has at `point`."""
        name = next(n for n in self._wiring.conductors if self._geometry.region(n) is conductor)
        return self._index[self._engine.probe_net(self._layers[name], point).cluster_id]

    def region(self, net: int, conductor: str) -> db.Region:
        return self._engine.shapes_of_net(self._nets[net], self._layers[conductor], True).merged()

    def areas(self, expression: str, conductor: str) -> dict[int, tuple[float, float]]:
        """For each net, the area and perimeter of those shapes that lie on its `conductor`."""
        totals: dict[int, tuple[float, float]] = {}
        dbu, region = self._geometry.dbu, self._geometry.region(conductor)
        for shape in self._geometry.region(expression).each_merged():
            net = self.at(region, next(shape.each_point_hull()))
            area, perimeter = totals.get(net, (0.0, 0.0))
            totals[net] = area + shape.area() * dbu**2, perimeter + shape.perimeter() * dbu
        return totals

    def extraction(self) -> Extraction:
        devices = [self._device(device) for device in self._devices]
        channels = db.Region()
        for device_type in self._types.values():
            if device_type.kind == "mos":
                channels += self._geometry.region(device_type.body)
        return Extraction(
            shapes=tuple(map(self._shapes, range(len(self._nets)))),
            devices=tuple(sorted(devices, key=lambda device: device.position)),
            labels=tuple(self._labels()),
            substrate=next((k for k, net in enumerate(self._nets) if net.name == SUBSTRATE), None),
            channels=self._rectangles(channels),
            floating={name: self._rectangles(loose) for name, loose in self.floating.items()},
            malformed=tuple(self._malformed()),
        )

    def _loose(self, name: str) -> db.Region:
        geometry = self._geometry
        pairs = [pair for chain in self._wiring.joins for pair in pairwise(chain) if name in pair]
        anchors = [other for pair in pairs for other in pair if other != name]
        anchors += [kind.body for kind in self._types.values() if name in kind.terminals]
        labels = db.Texts(geometry.cell.shapes(geometry.layout.layer(*self._wiring.labels[name])))
        loose = geometry.region(name).not_interacting(labels)
        for anchor in anchors:
            loose = loose.not_interacting(geometry.region(anchor))
        return loose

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

    def _device(self, device: db.Device) -> DrawnDevice:
        model = device.device_class().name
        kind = self._types[model].kind
        nets = tuple(self._index[device.net_for_terminal(t).cluster_id] for t in _TERMINALS[kind])
        if kind == "capacitor":
            width, length = _sides(device.parameter("A"), device.parameter("P"))
        else:
            width, length = device.parameter("W"), device.parameter("L")
        centre = device.trans.disp
        wired = _TERMINALS[kind] if kind == "capacitor" else _TERMINALS[kind][:-1]
        landings = tuple(self._landing(device, terminal) for terminal in wired)
        return DrawnDevice(model, nets, width, length, (centre.x, centre.y), landings)

    def _landing(self, device: db.Device, terminal: str) -> Point:
        reference = device.terminal_ref(terminal)
        shapes = self._engine.shapes_of_terminal(reference).values()
        pieces = [
            piece for each in shapes for piece in each.decompose_trapezoids_to_region().each()
        ]
        centre = max(pieces, key=db.Polygon.area).bbox().center()
        return centre.x * self._geometry.dbu, centre.y * self._geometry.dbu

    def _shapes(self, net: int) -> dict[str, Rectangles]:
        regions = ((name, self.region(net, name)) for name in self._wiring.conductors)
        return {name: self._rectangles(region) for name, region in regions if not region.is_empty()}

    def _rectangles(self, region: db.Region) -> Rectangles:
        step = self._geometry.units(_STAIR_STEP_UM)
        boxes = [
            (box.left, box.bottom, box.right, box.top)
            for piece in region.decompose_trapezoids_to_region().each()
            for box in _staircase(piece, step)
        ]
        return np.reshape(np.array(boxes, dtype=float) * self._geometry.dbu, (-1, 4))

    def _labels(self) -> Iterator[Label]:
        layout, dbu = self._geometry.layout, self._geometry.dbu
        for conductor, gds_layer in self._wiring.labels.items():
            for shape in self._geometry.cell.shapes(layout.layer(*gds_layer)).each():
                if shape.is_text():
                    text = shape.text
                    net = self._engine.probe_net(self._layers[conductor], db.Point(text.x, text.y))
                    number = self._index[net.cluster_id] if net else None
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
