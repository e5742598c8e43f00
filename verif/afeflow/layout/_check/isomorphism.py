"""Pairs the nets of two circuits that are the same, however symmetric they are.

Each net is coloured by the colours around it until that tells no more nets apart. If some are
still alike, any one of them is paired with any one of the other circuit's, and colouring goes on.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from afeflow.layout._klayout.compare import Element

Colours = dict[str, int]


def pair_equal_nets(
    first: Sequence[Element], second: Sequence[Element], known: Mapping[str, str]
) -> dict[str, str] | None:
    """The net of `second` for each net of `first`, or None if the circuits seem to differ."""
    circuits = first, second
    colours = [{net: 0 for element in circuit for net in element.nets} for circuit in circuits]
    for colour, pair in enumerate(known.items(), 1):
        for own, net in zip(colours, pair, strict=True):
            own[net] = colour
    while True:
        before = len(set(colours[0].values()))
        palette: dict[Hashable, int] = {}
        colours = [_refined(*each, palette) for each in zip(circuits, colours, strict=True)]
        counts = Counter(colours[0].values())
        if counts != Counter(colours[1].values()):
            return None
        if len(counts) == len(colours[0]):
            nets = {colour: net for net, colour in colours[1].items()}
            return {net: nets[colour] for net, colour in colours[0].items()}
        if len(counts) == before:
            shared = next(colour for colour, count in counts.items() if count > 1)
            for own in colours:
                own[next(net for net, colour in own.items() if colour == shared)] = len(palette)


def _refined(circuit: Sequence[Element], colours: Colours, palette: dict[Hashable, int]) -> Colours:
    around: dict[str, list[tuple[int, str, tuple[tuple[int, int], ...]]]] = defaultdict(list)
    for element in circuit:
        one, other = element.swappable
        roles = [one if index == other else index for index in range(len(element.nets))]
        seen = tuple(sorted(zip(roles, (colours[net] for net in element.nets), strict=True)))
        for role, net in zip(roles, element.nets, strict=True):
            around[net].append((role, element.kind, seen))
    return {
        net: palette.setdefault((colour, *sorted(around[net])), len(palette))
        for net, colour in colours.items()
    }
