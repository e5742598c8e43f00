"""Shrinks the resistor network of a net to a few nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse.csgraph import connected_components, laplacian, minimum_spanning_tree
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]

_LEAST_OHMS = 1e-4
# A resistor is left out if it carries less than this of the current between its own two nodes.
_LEAST_SHARE = 1e-3


class Reduced(NamedTuple):
    nodes: list[int]  # of each terminal
    resistors: tuple[tuple[int, int, float], ...]
    longest: float
    shorted: float


def reduce_network(
    elements: Sequence[tuple[int, int, float]], terminals: Sequence[int], least_ohms: float
) -> Reduced:
    """Let terminals that are at most `least_ohms` apart share a node. Terminal 0 is on node 0.

    The network's first nodes are landings, and `terminals` gives the terminal of each.
    """
    impedance = _impedance(elements, terminals)
    apart = _distances(impedance)
    count = len(apart)
    tree = linkage(apart[np.triu_indices(count, 1)], "complete")
    clusters = fcluster(tree, least_ohms, "distance").tolist()
    order = list(dict.fromkeys(clusters))
    nodes = np.array([order.index(cluster) for cluster in clusters])
    shorted = float(apart[nodes[:, None] == nodes].max())

    member = np.eye(len(order))[nodes][1:, 1:]
    inner = member.T @ np.linalg.solve(impedance, member)
    conductance = np.zeros((len(order), len(order)))
    conductance[0, 1:] = inner.sum(axis=0)
    conductance[1:, 1:] = -np.triu(inner, 1)
    share = np.maximum(conductance, 0) * _distances(np.linalg.inv(inner))
    is_kept = (share > _LEAST_SHARE) | (minimum_spanning_tree(-share).toarray() != 0)
    resistors = tuple(
        (int(a), int(b), 1 / float(conductance[a, b])) for a, b in np.argwhere(is_kept)
    )
    return Reduced(nodes.tolist(), resistors, float(apart.max()), shorted)


def _impedance(elements: Sequence[tuple[int, int, float]], terminals: Sequence[int]) -> Floats:
    """The volts at each other terminal for an ampere into each, with terminal 0 grounded."""
    count = max(terminals) + 1
    table = np.array(elements, dtype=float).reshape(-1, 3)
    ends = table[:, :2].astype(int)
    inner = max(int(ends.max(initial=0)) + 1 - len(terminals), 0)
    first, second = np.concatenate([terminals, count + np.arange(inner)]).astype(int)[ends].T
    size = count + inner
    graph = sparse.coo_array(
        (1 / np.maximum(table[:, 2], _LEAST_OHMS), (first, second)), (size, size)
    )
    matrix = laplacian((graph + graph.T).tocsr())
    # What only a well or the substrate joins to the rest counts as on the same node.
    _, starts = np.unique(connected_components(graph, directed=False)[1], return_index=True)
    ties = np.zeros(size)
    ties[starts] = 1 / _LEAST_OHMS
    grounded = sparse.csc_array(matrix + sparse.diags_array(ties))[1:, 1:]
    return np.asarray(splu(grounded).solve(np.eye(size - 1, count - 1))[: count - 1])


def _distances(impedance: Floats) -> Floats:
    """The ohms between each two terminals."""
    whole = np.pad(impedance, (1, 0))
    own = np.diag(whole)
    return np.asarray(np.maximum(own[:, None] + own - 2 * whole, 0))
