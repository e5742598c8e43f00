"""Finds the chain of shapes that joins two labels."""

from collections import deque
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from afeflow.layout._klayout.model import Label, Outline, Rectangles, Wiring, box_outline

_TOUCHING = 1e-6


def path_between(
    start: Label, end: Label, shapes: Mapping[str, Rectangles], wiring: Wiring
) -> tuple[Outline, ...]:
    """The fewest rectangles of a net that lead from one label to the other. The short is on them.

    It is empty if only the substrate joins the labels.
    """
    layers = np.array([name for name, boxes in shapes.items() for _ in boxes])
    boxes = np.concatenate(list(shapes.values()))
    joined = {name: {name} for name in wiring.conductors}
    for lower, upper in (pair for chain in wiring.joins for pair in pairwise(chain)):
        joined[lower].add(upper)
        joined[upper].add(lower)
    reachable = {name: np.isin(layers, list(others)) for name, others in joined.items()}

    def touching(box: Rectangles) -> np.ndarray:
        apart = (boxes[:, :2] > box[2:] + _TOUCHING) | (boxes[:, 2:] < box[:2] - _TOUCHING)
        return np.asarray(~apart.any(axis=1))

    def under(label: Label) -> list[int]:
        hits = touching(np.array(label.position * 2)) & (layers == label.layer)
        return list(np.flatnonzero(hits))

    goals = set(under(end))
    came_from: dict[int, int | None] = dict.fromkeys(under(start))
    queue = deque(came_from)
    while queue and queue[0] not in goals:
        index = queue.popleft()
        for neighbour in np.flatnonzero(touching(boxes[index]) & reachable[layers[index]]).tolist():
            if neighbour not in came_from:
                came_from[neighbour] = index
                queue.append(neighbour)
    path: list[Outline] = []
    step = queue[0] if queue else None
    while step is not None:
        path.append(box_outline(*boxes[step].tolist()))
        step = came_from[step]
    return tuple(reversed(path))
